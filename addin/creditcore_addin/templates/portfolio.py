"""portfolio.xlsx: a start sheet, live results, and the input tables."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from creditcore.fields import Field, Form
from creditcore.reports.style import AMBER, DATE_CODE, GREY, NAVY, RULE, Styles, new_workbook, text_width
from creditcore.settings import SETTINGS, Settings, shown
from creditcore.valuation.kinds import KINDS
from creditcore_addin.registry import functions
from creditcore_addin.templates import live_results
from creditcore_addin.templates.page import LINE, Page
from creditcore_addin.templates.portfolio_tables import InputTable, input_tables
from creditcore_addin.templates.terms import Term, cm

_STEPS = (
    "On Positions, delete the invented rows and paste in yours, under our headers or with your own.",
    "Replace the example Curves with today's. Each header on an input sheet has a note that explains it.",
    "Read the Results sheet, which follows every edit. If a cell is wrong, its top line says which and why.",
    "For a report with contributions, limits and stress tests, choose creditcore > Run simulation.",
    "To try a deal, put it on the Changes sheet and choose creditcore > What if.",
)
_SETTINGS_ABOUT = "The horizon, the number of scenarios and more. A blank value means the default."
# A workbook may not set the first, and the others are for text files.
_UNSHOWN = ("scheduler", "encoding")
_CODES = {Form.RATE: "0.00%", Form.SHARE: "0.00%", Form.DATE: DATE_CODE}
# A percent format would turn a coupon of 5, or an amount that is pasted into its column, into a percentage.
_PASTED_OVER = ("Positions", "Obligors", "Changes")
_MONEY = {"amount", "income", "size", "marginal_risk", *(name for kind in KINDS.values() for name in kind.money)}
# Lists that suggest and do not insist, since the reader knows more spellings.
_LISTS = {"rating": "=Transitions!$A$2:$A$40", "seniority": "=Recoveries!$A$2:$A$40"}
# All that Calc had before version 7.4.
_COLUMNS = "$A:$AMJ"
_LAST_ROW = 1_048_575


def build(path: Path) -> None:
    tables = input_tables()
    with new_workbook(path, "Credit portfolio") as workbook:
        styles = Styles(workbook)
        start = Page(styles, "Start", (17, 100), landscape=False)
        results = Page(styles, "Results", live_results.WIDTHS, landscape=False)
        ranges = {tables[0].name: input_sheet(styles, tables[0]), "Settings": settings_sheet(styles)}
        ranges |= {table.name: input_sheet(styles, table) for table in tables[1:]}
        arguments = [ranges.get(argument.name.title()) for argument in functions()["CM_PORTFOLIO"].arguments]
        while arguments[-1] is None:
            arguments.pop()
        live_results.write(results, cm("CM_PORTFOLIO", *arguments))
        _start_sheet(start, tables)


def _start_sheet(page: Page, tables: Sequence[InputTable]) -> None:
    page.sheet.set_tab_color(NAVY)
    page.title("Credit portfolio", "What a portfolio can lose to downgrades and defaults, by the CreditMetrics method.")
    page.heading("What to do")
    for number, step in enumerate(_STEPS, 1):
        page.text(f"{number}.  {step}")
    page.text(
        "If Results shows #NAME?, run creditcore-addin install. Without the add-in, creditcore run reads this file.",
        "note",
    )
    page.heading("The input sheets", "Only Positions is needed. A sheet that has only its header counts as left out.")
    about = {table.name: table.about for table in tables}
    for name, text in {"Positions": "", "Settings": _SETTINGS_ABOUT, **about}.items():
        page.link(name, "cell")
        page.text(text, "cell", left=1)
    page.heading("Kinds of exposure", "The values of the column type. Positions has an example of each.")
    for kind in KINDS.values():
        page.put(page.row, 0, kind.name, "cell")
        page.text(kind.help, "cell", left=1)


def input_sheet(styles: Styles, table: InputTable) -> Term:
    """Returns whole columns, so that rows and columns which are added later are picked up."""
    rows = [[row.get(field.name) for field in table.fields] for row in table.rows]
    texts = (
        [field.name, *(str(row[j]) for row in rows if isinstance(row[j], str))] for j, field in enumerate(table.fields)
    )
    widths = [max(12, *(text_width(text) + 3 for text in column)) for column in texts]
    page = Page(styles, table.name, widths)
    page.sheet.set_tab_color(AMBER if rows else RULE)
    page.sheet.freeze_panes(1, 0)
    page.sheet.repeat_rows(0)
    page.sheet.hide_gridlines(1)
    for j, field in enumerate(table.fields):
        worded = field.form in (Form.TEXT, Form.CHOICE)
        money = field.name in _MONEY or (table.name == "Values" and j > 0)
        code = "General" if table.name in _PASTED_OVER else _CODES.get(field.form, "General")
        style = {"num_format": "#,##0" if money else code}
        style |= {"align": "left" if worded else "right"}
        page.sheet.set_column(j, j, widths[j], styles("body", font_color="#0000FF", indent=min(j, 1) * worded, **style))
        header = float(field.name) if field.name.isdigit() else field.name
        page.put(0, j, header, "header", align=style["align"], indent=min(j, 1) * worded)
        _note(page, 0, j, field.help if field.form is Form.TEXT else f"{field.help}\n\nIt takes {field.accepts}.")
        _offer(page, (1, j, _LAST_ROW, j), field)
        for i, row in enumerate(rows, 1):
            page.put(i, j, row[j], "input", indent=min(j, 1) * worded, **style)
    if not rows:
        look = {"font": {"size": 10, "color": GREY}, "line": {"color": RULE}, "width": 380, "height": 64}
        page.sheet.insert_textbox(1, len(widths) + 1, f"Optional. {table.about}", look | {"description": table.about})
    return Term(f"{table.name}!{_COLUMNS}", page.block(0, 0, len(rows) + 1, len(widths)).cells)


def settings_sheet(styles: Styles, declared: Mapping[str, Field] = SETTINGS, values: object = Settings) -> Term:
    page = Page(styles, "Settings", (22, 22, 100))
    page.sheet.set_tab_color(AMBER)
    page.sheet.freeze_panes(1, 0)
    page.header(["setting", "value", "meaning"], texts=3)
    _note(page, 0, 1, _SETTINGS_ABOUT)
    for field in (field for field in declared.values() if field.name not in _UNSHOWN):
        default: Any = getattr(values, field.name, getattr(Settings, field.name, None))
        value = shown(default) if isinstance(default, tuple) else default
        code = "#,##0" if field.name == "scenarios" else _CODES.get(field.form, "General")
        page.put(page.row, 0, field.name, "cell")
        cell = page.put(page.row, 1, value, "input", num_format=code, align="left")
        _offer(page, cell.area, field)
        page.text(field.help, "cell", left=2, font_color=GREY)
    return Term("Settings!$A:$C", page.block(0, 0, page.row, 3).cells)


def _note(page: Page, row: int, column: int, text: str) -> None:
    lines = sum(len(paragraph) // 42 + 1 for paragraph in text.split("\n"))
    page.sheet.write_comment(row, column, text, {"width": 300, "height": (LINE + 2) * lines + 14, "font_size": 9})


def _offer(page: Page, area: tuple[int, int, int, int], field: Field) -> None:
    listed = _LISTS.get(field.name) if page.name not in ("Recoveries", "Transitions", "Ratings") else None
    if source := listed or list(field.choices):
        page.sheet.data_validation(*area, {"validate": "list", "source": source, "show_error": False})
