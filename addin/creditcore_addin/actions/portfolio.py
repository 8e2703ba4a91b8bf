"""New portfolio, Check inputs, Run simulation and What if."""

from creditcore_addin.jobs import Job, Outcome


def new(job: Job) -> Outcome:
    """Saves a new copy of the portfolio template among your documents, and opens it."""
    return job.open_template("portfolio")


def check(job: Job) -> Outcome:
    """Lists every problem in this workbook's input tables, with a link to its cell, and what was assumed."""
    raise NotImplementedError


def run(job: Job) -> Outcome:
    """Simulates this workbook's portfolio in the background, and opens the results as a new workbook."""
    raise NotImplementedError


def what_if(job: Job) -> Outcome:
    """Compares the portfolio with and without the Changes table, on the same scenarios."""
    raise NotImplementedError
