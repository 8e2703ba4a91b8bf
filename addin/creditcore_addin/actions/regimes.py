"""New panel and Estimate regimes."""

from dataclasses import replace

import creditcore
from creditcore_addin.jobs import Job, Outcome


def new(job: Job) -> Outcome:
    """Saves a new copy of the template for a panel of default probabilities or spreads, and opens it."""
    return job.open_template("regimes")


def estimate(job: Job) -> Outcome:
    """Analyses this workbook's panel: correlations, regimes, joint default, and the VaR of any positions in it."""
    from creditcore.inputs.panels.positions import positions_in_regimes
    from creditcore.reports.panel_results import panel_book

    job.report("reading")
    panel = replace(creditcore.read_panel(job.copy), source=str(job.location or job.name))
    intensities = creditcore.estimate_intensities(panel, progress=job.progress("correlating"))
    regimes = creditcore.estimate_regimes(panel, progress=job.progress("fitting regimes"))
    portfolio = positions_in_regimes(job.copy, regimes)
    risk = creditcore.simulate(portfolio, progress=job.progress("simulating")) if portfolio else None
    job.report("saving")
    return Outcome("open", panel_book(regimes, intensities, risk=risk).save(job.beside("results")))
