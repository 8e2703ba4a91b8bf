"""history.xlsx: a simulated rating history, and its live estimates."""

from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

from creditcore.data import DEFAULT_TRANSITIONS, built_in_transitions
from creditcore.estimation.history.settings import HISTORY_SETTINGS, HistorySettings, shown_settings
from creditcore.estimation.history.simulated import simulate_history
from creditcore.fields import Field, Form
from creditcore.inputs.history.cycle import PHASE, YEAR
from creditcore.inputs.history.events import DATE, OBLIGOR
from creditcore.inputs.history.record import RATING_FIELD, SECTOR
from creditcore.notices import listed
from creditcore.reports.style import NAVY, RED, Styles, new_workbook
from creditcore_addin.templates.live_results import write_notices
from creditcore_addin.templates.page import Page
from creditcore_addin.templates.portfolio import input_sheet, settings_sheet
from creditcore_addin.templates.portfolio_tables import InputTable
from creditcore_addin.templates.terms import Term, cm, formula

SYSTEMATIC = {"Energy": 0.45, "Financials": 0.4, "Industrials": 0.3, "Technology": 0.35}
YEARS, RECESSIONS, OBLIGORS = range(2001, 2025), (2001, 2002, 2008, 2009, 2020), 600
_ENTRY = ("AAA", "AA", "A", "BBB", "BB", "BB", "B", "B", "B", "CCC")
# The tables on the Results sheet have a fixed size, since Calc's arrays do not grow.
_RATINGS, _GROUPS, _NOTICES = 8, 8, 5
_MARK = "The history is simulated, and no obligor in it is real."
_STEPS = (
    "Clear the Ratings sheet, and paste yours: a row for each rating, or yearly counts of obligors and defaults.",
    "On Cycle, list the years of recession, or clear its rows.",
    "Read the Results sheet, which follows every edit. If a cell is wrong, it says which and why.",
    "For every table, band and chart, choose creditcore > Estimate from history.",
    "Copy the Transitions, Indices and Scenarios sheets of the workbook that opens to your portfolio workbook.",
)
_SUMMARY = {
    "group": ("Group", "General"),
    "obligors": ("Members", "#,##0"),
    "defaults": ("Defaults", "#,##0"),
    "pd": ("PD", "0.00%"),
    "default_correlation": ("Default correlation", "0.00%"),
    "low": ("Low", "0.00%"),
    "high": ("High", "0.00%"),
    "asset_correlation": ("Asset correlation", "0.0%"),
    "asset_low": ("Low", "0.0%"),
    "asset_high": ("High", "0.0%"),
}


def build(path: Path) -> None:
    tables = _tables()
    with new_workbook(path, "Estimates from a rating history") as workbook:
        styles = Styles(workbook)
        start = Page(styles, "Start", (17, 100), landscape=False)
        results = Page(styles, "Results", (22, *[10.5] * 9), landscape=False)
        ranges = [input_sheet(styles, table) for table in tables]
        defaults = HistorySettings()
        lists = {name: text or None for name, text in shown_settings(defaults).items()}
        values = {name: lists[name] if isinstance(value, tuple) else value for name, value in vars(defaults).items()}
        settings = settings_sheet(styles, HISTORY_SETTINGS, SimpleNamespace(**values))
        _results_sheet(results, cm("CM_HISTORY", *ranges, settings))
        _start_sheet(start, tables)


def _tables() -> list[InputTable]:
    history = simulate_history(
        built_in_transitions(),
        SYSTEMATIC,
        YEARS,
        OBLIGORS,
        withdrawal=0.03,
        recessions=RECESSIONS,
        entry=_ENTRY,
        seed=1,
    ).sort_values(["obligor", "date"], kind="stable")
    rows = [
        {"obligor": obligor, "date": day.date(), "rating": rating, "sector": sector}
        for obligor, day, rating, sector in history.itertuples(index=False)
    ]
    group = Field("group", Form.TEXT, "The groups down and across. For series, call this column date.")
    return [
        InputTable(
            "Ratings",
            "The history, in any order. Other columns, such as agency or country, are read too.",
            (OBLIGOR, DATE, RATING_FIELD, SECTOR),
            rows,
        ),
        InputTable(
            "Cycle",
            "The years of recession, for VaR in growth and in recession.",
            (replace(YEAR, form=Form.TEXT), PHASE),
            [{"year": year, "phase": "recession"} for year in RECESSIONS],
        ),
        InputTable(
            "Equity",
            "Equity correlations between your groups, or series of returns. Without them, built-in industries serve.",
            (group,),
        ),
    ]


def _start_sheet(page: Page, tables: list[InputTable]) -> None:
    page.sheet.set_tab_color(NAVY)
    page.title("Estimates from a rating history", "Migration and default correlation, ready for the simulation.")
    weights = listed(f"{weight:g} in {sector}" for sector, weight in SYSTEMATIC.items())
    page.text(
        f"{_MARK} It was drawn from the matrix {DEFAULT_TRANSITIONS} with systematic weights of {weights}. The years"
        " on the Cycle sheet were made worse and more volatile, which raises the correlations that it shows.",
        "warning",
    )
    page.heading("What to do")
    for number, step in enumerate(_STEPS, 1):
        page.text(f"{number}.  {step}")
    commands = "Without the add-in, creditcore estimate migration and creditcore estimate defaults read this file."
    page.text(f"If Results shows #NAME?, run creditcore-addin install. {commands}", "note")
    page.heading("The input sheets", "Only Ratings is needed. A sheet that has only its header counts as left out.")
    about = {table.name: table.about for table in tables}
    for name, text in (about | {"Settings": "The horizon, the grouping, your own rating scale and more."}).items():
        page.link(name, "cell")
        page.text(text, "cell", left=1)


def _results_sheet(page: Page, handle: Term) -> None:
    history = Term("ThisHistory", handle.cells)
    page.sheet.set_tab_color(NAVY)
    page.sheet.fit_to_pages(1, 1)
    page.title("Estimates from history")
    page.text(formula(f'IF(LEFT(Ratings!$A$2,10)="Simulated ","{_MARK}","")', _MARK), "note", font_color=RED)

    matrix = cm("CM_MIGRATION_MATRIX", history)
    _heading(page, "Transition matrix", matrix, _RATINGS, "ratings")
    top = page.row
    for row in range(1, _RATINGS + 2):
        for column in range(1, _RATINGS + 3):
            look = {"num_format": "0.00%" if row > 1 and column > 1 else "General"}
            look["align"] = "right" if column > 1 else "left"
            page.put(page.row, column - 1, _cell(matrix, row, column), "cell" if row > 1 else "header", **look)
        page.row += 1
    page.shade(page.block(top + 1, 1, _RATINGS, _RATINGS + 1))

    summary = cm("CM_DEFAULT_SUMMARY", history)
    _heading(page, "Two obligors of one group, with 95% bands", summary, _GROUPS, "groups")
    page.header([header for header, _ in _SUMMARY.values()])
    top = page.row
    for row in range(2, _GROUPS + 2):
        for left, (name, (_, code)) in enumerate(_SUMMARY.items()):
            cell = _cell(summary, row, summary.cells.rows[0].index(name) + 1)
            page.put(page.row, left, cell, "cell", num_format=code, align="right" if left else "left")
        page.row += 1
    groups = page.block(top, 0, _GROUPS, 1)
    bars = [
        (text, groups, page.block(top, left, _GROUPS, 1)) for text, left in (("Low", 8), ("Estimate", 7), ("High", 9))
    ]
    y = {"name": "Asset correlation", "num_format": "0%"}
    page.chart("column", "Asset correlation and its 95% band", {"name": "Group"}, y, bars, size=(page.pixels, 260))

    write_notices(page, cm("CM_HISTORY_NOTICES", history, _NOTICES))
    page.heading("For your own formulas", "This handle is named ThisHistory, as in =CM_DEFAULT_MATRIX(ThisHistory).")
    page.named("ThisHistory", page.text(handle, "cell"))


def _heading(page: Page, title: str, table: Term, rows: int, what: str) -> None:
    """Below the title stands why there is no table, or that it is cut short."""
    page.heading(title)
    workings = page.workings
    corner = workings.put(workings.row, 0, table.pick(1, 1))
    beyond = workings.put(workings.row, 1, _cell(table, rows + 2, 1))
    workings.row += 2
    more = f"Only the first {rows} {what} are shown. Estimate from history gives them all."
    line = formula(f'IF(ISERROR({{0}}),CM_WHY({{0}}),IF({{1}}="","","{more}"))', "", corner, beyond)
    page.text(line, "note", lines=2, font_color=RED)


def _cell(table: Term, row: int, column: int) -> Term:
    """Counted from 1, and blank beyond the table."""
    height, width = table.cells.shape
    value = table.cells.rows[row - 1][column - 1] if row <= height and column <= width else None
    return formula(f'IFERROR(INDEX({{}},{row},{column}),"")', value, table)
