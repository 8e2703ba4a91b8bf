"""The results workbook: what a committee reads first, then the detail, then the long lists."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from creditcore.names import name_key
from creditcore.reports import assumptions, contributors, decisions, losses, regime_risk, summary
from creditcore.reports.document import Book
from creditcore.reports.files import output_path
from creditcore.reports.report import Report
from creditcore.risk.result import Result
from creditcore.risk.whatif import WhatIf
from creditcore.risk.workers import Progress


def results_book(result: Result | WhatIf[Result], *, by: Sequence[str] = (), progress: Progress | None = None) -> Book:
    """Every sheet that this result has something for. A what-if puts its sheet before its base's workbook."""
    report = Report(result.before if isinstance(result, WhatIf) else result, by, progress)
    book = Book("Credit risk report")
    if isinstance(result, WhatIf):
        decisions.add_what_if(book, report, result)
    summary.add_summary(book, report)
    losses.add_distribution(book, report)
    contributors.add_contributors(book, report)
    contributors.add_groups(book, report)
    losses.add_worst_scenarios(book, report)
    decisions.add_capital(book, report)
    decisions.add_limits(book, report)
    decisions.add_stress(book, report)
    if any(name_key(scenario.name) == "hybrid" for scenario in report.portfolio.scenarios):
        from creditcore.reports.history.cycle import add_portfolio_cycle

        add_portfolio_cycle(book, report)
    regime_risk.add_regime_risk(book, report)
    assumptions.add_assumptions(book, report)
    contributors.add_obligors(book, report)
    contributors.add_positions(book, report)
    return book


def save_results(
    result: Result | WhatIf[Result],
    path: str | PathLike[str],
    *,
    by: Sequence[str] = (),
    progress: Progress | None = None,
) -> Path:
    """Write the results workbook, and return where. `by` names the tags to group by, in place of the usual ones.

    An earlier file at `path` is replaced in one step or not at all, and the portfolio's own input never.
    """
    portfolio = (result.before if isinstance(result, WhatIf) else result).portfolio
    source = Path(portfolio.source)
    inputs = [*[source] * bool(portfolio.source), *(portfolio.origin.paths if portfolio.origin else ())]
    target = output_path(Path(path), f"{source.stem or 'portfolio'}-results.xlsx", inputs)
    return results_book(result, by=by, progress=progress).save(target)
