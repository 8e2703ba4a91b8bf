"""Self-test and Help."""

import shutil

from creditcore_addin.jobs import Job, Outcome


def self_test(job: Job) -> Outcome:
    """Opens the validation workbook and recalculates it: every function against its reference value."""
    from creditcore.reports.templates import template_path

    copy = job.scratch(f"validation-{job.clock}.xlsx")
    shutil.copyfile(template_path("validation"), copy)
    return Outcome("recalculate", copy, "Every check has been recalculated on this machine. The verdict is at the top.")


def show_help(job: Job) -> Outcome:
    """Opens a workbook that describes every button, function and argument."""
    from creditcore_addin.manual import help_book

    return Outcome("open", help_book().save(job.scratch(f"creditcore-help-{job.clock}.xlsx")))
