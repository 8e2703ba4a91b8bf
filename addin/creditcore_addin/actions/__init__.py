"""The buttons of Excel's ribbon and Calc's menu, each written once.

An action takes a `Job` and returns an `Outcome` (see `jobs`). It runs in a process of its own, so it
may take long, and Cancel stops it. If it raises InputError the user gets the list of problems.
"""

from collections.abc import Callable
from dataclasses import dataclass

from creditcore.errors import InputError
from creditcore_addin.actions import history, portfolio, regimes, support
from creditcore_addin.actions.problems import list_problems
from creditcore_addin.jobs import Job, Outcome


@dataclass(frozen=True)
class Action:
    """`icon` is one of Office's imageMso names. The function's docstring is the button's tip.

    An action that `reads` gets a copy of the open workbook. Cancel has no function: the host does it.
    """

    name: str
    label: str
    group: str
    icon: str
    run: Callable[[Job], Outcome] | None
    reads: bool = True

    @property
    def tip(self) -> str:
        return " ".join((self.run.__doc__ or "").split()) if self.run else "Stops the work that is running."


ACTIONS = (
    Action("new", "New portfolio", "Portfolio", "FileNew", portfolio.new, reads=False),
    Action("check", "Check inputs", "Portfolio", "ErrorChecking", portfolio.check),
    Action("run", "Run simulation", "Portfolio", "MacroPlay", portfolio.run),
    Action("what_if", "What if", "Portfolio", "WhatIfAnalysisMenu", portfolio.what_if),
    Action("new_history", "New history", "History", "TableInsert", history.new, reads=False),
    Action("estimate_history", "Estimate from history", "History", "ChartInsert", history.estimate),
    Action("new_panel", "New panel", "Regimes", "TableInsert", regimes.new, reads=False),
    Action("regimes", "Estimate regimes", "Regimes", "ChartTypeLineInsertGallery", regimes.estimate),
    Action("cancel", "Cancel", "Support", "CancelRequest", None, reads=False),
    Action("self_test", "Self-test", "Support", "AcceptInvitation", support.self_test, reads=False),
    Action("help", "Help", "Support", "Help", support.show_help, reads=False),
)


def perform(name: str, job: Job) -> Outcome:
    run = next((action.run for action in ACTIONS if action.name == name), None)
    if run is None:
        return Outcome("tell", text="This button is from another version. Run: creditcore-addin install")
    try:
        return run(job)
    except InputError as error:
        return list_problems(job, error.problems)
