"""New portfolio, Check inputs, Run simulation and What if."""

from dataclasses import replace
from typing import TYPE_CHECKING

import creditcore
from creditcore.errors import InputError
from creditcore.notices import counted
from creditcore_addin.actions.problems import list_problems
from creditcore_addin.jobs import Job, Outcome

if TYPE_CHECKING:
    from creditcore.portfolio import Portfolio
    from creditcore.risk.result import Result
    from creditcore.risk.whatif import WhatIf


def new(job: Job) -> Outcome:
    """Saves a new copy of the portfolio template among your documents, and opens it."""
    return job.open_template("portfolio")


def check(job: Job) -> Outcome:
    """Lists every problem in this workbook's input tables, with a link to its cell, and what was assumed."""
    from creditcore.inputs.reading import Reading

    job.report("reading")
    reading = Reading()
    try:
        portfolio = creditcore.read_portfolio(job.copy, reading=reading)
    except InputError as error:
        return list_problems(job, error.problems, reading.notices)
    sizes = f"{counted(len(portfolio.positions), 'position')} and {counted(len(portfolio.obligors), 'obligor')}"
    return list_problems(job, (), portfolio.notices, f"No problems in {job.name}. It has {sizes}.")


def run(job: Job) -> Outcome:
    """Simulates this workbook's portfolio in the background, and opens the results as a new workbook."""
    return _saved(job, creditcore.simulate(read(job), progress=job.progress("simulating")), "results")


def what_if(job: Job) -> Outcome:
    """Compares the portfolio before and after the Changes table, on the same scenarios, in a new workbook."""
    return _saved(job, creditcore.what_if(read(job), progress=job.progress("simulating")), "what-if")


def read(job: Job) -> "Portfolio":
    """The workbook's portfolio as it stands, under the workbook's own name."""
    job.report("reading")
    return replace(creditcore.read_portfolio(job.copy), source=str(job.location or job.name))


def _saved(job: Job, result: "Result | WhatIf[Result]", ending: str) -> Outcome:
    from creditcore.reports.results import results_book

    book = results_book(result, progress=job.progress("finding where the risk comes from"))
    job.report("saving")
    return Outcome("open", book.save(job.beside(ending)))
