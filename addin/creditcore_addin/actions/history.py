"""New history, and Estimate from history."""

from creditcore_addin.jobs import Job, Outcome


def new(job: Job) -> Outcome:
    """Saves a new copy of the history template among your documents, and opens it."""
    return job.open_template("history")


def estimate(job: Job) -> Outcome:
    """Estimates migration and default correlation from this workbook's history, and opens them as a new workbook."""
    from creditcore.history import estimates_of
    from creditcore.inputs.history.evidence import read_history
    from creditcore.reports.history.book import history_book

    job.report("reading the history")
    evidence = read_history(job.copy)
    job.report("estimating")
    return Outcome("open", history_book(*estimates_of(evidence)).save(job.beside("estimates")))
