"""`creditcore estimate migration` and `creditcore estimate defaults`."""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from creditcore.cli.frame import Columns, Input, Json, Out, Request, Sets, Tables
from creditcore.cli.terminal import say, say_notices, say_table

if TYPE_CHECKING:
    import pandas as pd

    from creditcore.estimation.history.defaults import DefaultEstimate
    from creditcore.estimation.history.migration import MigrationEstimate


def migration(
    source: Input,
    out: Out = None,
    json: Json = False,
    sets: Sets = None,
    tables: Tables = None,
    columns: Columns = None,
) -> None:
    """Transition matrices and joint moves from a rating history.

    INPUT has rows of obligor, date and rating, or is a matrix of counted moves. The workbook's Transitions
    sheet is ready for: creditcore run BOOK --table Transitions=RESULTS.xlsx

    Usual settings: horizon, method (cohort or duration), start, end, scale, agency, first, second.
    """
    from creditcore.history import estimate_migration

    request = Request.of(source, out=out, json=json, sets=sets, tables=tables, columns=columns)
    _deliver(request, estimate_migration, _show_migration)


def defaults(
    source: Input,
    out: Out = None,
    json: Json = False,
    sets: Sets = None,
    tables: Tables = None,
    columns: Columns = None,
) -> None:
    """Default and asset correlations from a rating history or yearly counts.

    INPUT has rows of obligor, date, rating and any tags, or of year, group, obligors and defaults. The tables
    Cycle and Equity are optional. The workbook's Indices and Scenarios sheets are ready for:
    creditcore run BOOK --table Indices=RESULTS.xlsx --table Scenarios=RESULTS.xlsx

    Usual settings: group, ratings, weights (size or equal), horizon, recessions, start, end, agency.
    """
    from creditcore.history import estimate_defaults

    request = Request.of(source, out=out, json=json, sets=sets, tables=tables, columns=columns)
    _deliver(request, estimate_defaults, _show_defaults)


def _deliver(request: Request, estimator: Callable[[Any], Any], show: Callable[[Any], None]) -> None:
    from creditcore.inputs.history.evidence import read_evidence
    from creditcore.reports.history.book import history_book

    found = estimator(read_evidence(request.source, request.settings, request.tables, request.columns))
    request.deliver(data=found.to_dict, book=lambda: history_book(found), show=lambda: show(found))


def _show_migration(found: "MigrationEstimate") -> None:
    from creditcore.reports.history.migration import span
    from creditcore.reports.units import COUNT, PERCENT

    estimate, table = found.estimate, found.matrix()
    say(f"Migration over {span(estimate)}, by the {estimate.method} method", "")
    rows = zip(table.index, table.to_numpy(), estimate.exposure, strict=True)
    header = ["From", *table.columns, "Members" if estimate.method == "cohort" else "Years"]
    say_table([header, *([name, *(PERCENT(cell) or "-" for cell in row), COUNT(size)] for name, row, size in rows)])
    say_notices(found.notices)


def _show_defaults(found: "DefaultEstimate") -> None:
    from creditcore.reports.history.defaults import SUMMARY, headline
    from creditcore.reports.units import COUNT, SHARE, level_name

    say(headline(found), "")
    table = found.summary().reset_index()
    _show(table["group"], "Group", table, {name: shown for name, shown in SUMMARY.items() if shown[1]})
    if found.cycle is not None and (risk := found.cycle.risk) is not None:
        say("", f"Defaults among {risk.bonds:,} alike bonds", "")
        shown = {f"{case}_loss": (case.capitalize(), COUNT) for case in ("growth", "hybrid", "recession")}
        shown["share_of_loss"] = "Due to correlation", SHARE
        _show(map(level_name, risk.confidence), "Confidence", risk.table(), shown)
    say_notices(found.notices)


def _show(names: Iterable[str], corner: str, table: "pd.DataFrame", shown: Mapping[str, tuple[str, Any]]) -> None:
    """`shown` has the header and the unit of each column to print."""
    cells = [[unit(value) or "-" for value in table[name]] for name, (_, unit) in shown.items()]
    say_table([[corner, *(header for header, _ in shown.values())], *zip(names, *cells, strict=True)])
