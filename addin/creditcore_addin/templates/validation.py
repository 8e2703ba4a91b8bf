"""validation.xlsx: every function against a value from elsewhere, with one verdict."""

import math
import re
from importlib import import_module
from pathlib import Path

from xlsxwriter.utility import xl_rowcol_to_cell

from creditcore.reports.style import Styles, new_workbook, text_width
from creditcore_addin.cells import Cells
from creditcore_addin.templates.checks import MODULES, Check
from creditcore_addin.templates.page import LINE, Page
from creditcore_addin.templates.terms import Term, cm, formula, reference

_WIDTHS = (50, 28, 16, 16, 10, 8, 58)
_HEADERS = ("Check", "Function", "Reference", "Live", "Tolerance", "Result", "Source of the reference")


def families() -> dict[str, list[Check]]:
    modules = (import_module(f"creditcore_addin.templates.checks.{name}") for name in MODULES)
    return {(module.__doc__ or "").splitlines()[0].rstrip("."): list(module.checks()) for module in modules}


def passes(check: Check) -> bool:
    live = check.live.cells.first
    if isinstance(check.reference, str):
        return live == check.reference
    return isinstance(live, float) and abs(live - check.reference) <= check.tolerance


def build(path: Path) -> None:
    grouped = families()
    checks = [check for family in grouped.values() for check in family]
    with new_workbook(path, "creditcore validation") as workbook:
        page = Page(Styles(workbook), "Validation", _WIDTHS)
        page.title(
            "Validation",
            "Every CM_ function against a value from a paper, a closed form or another program. The Live column is"
            " formulas, and the Data sheet has their inputs.",
        )
        page.text(
            "The values saved here are those of the build. To test this installation, choose creditcore > Self-test,"
            " or recalculate everything (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in Calc).",
            "note",
        )
        top, page.row = page.row + 1, page.row + 5
        page.header(_HEADERS[:5], texts=2)
        page.put(page.row - 1, 5, _HEADERS[5], "header", align="center")
        page.put(page.row - 1, 6, _HEADERS[6], "header")
        page.sheet.freeze_panes(page.row, 0)
        page.sheet.repeat_rows(page.row - 1)
        first = page.row
        for title, family in grouped.items():
            page.sheet.set_row(page.row, 26)
            page.put(page.row, 0, title, "heading", valign="bottom")
            page.row += 1
            for check in family:
                _row(page, check)
        results = reference(Cells(((None,),) * (page.row - first), page.name, (first, 5)))
        page.row = top
        _verdict(page, results, sum(map(passes, checks)), len(checks))
        _data(page.styles, list(dict.fromkeys(table for check in checks for table in check.live.tables)))


def _row(page: Page, check: Check) -> None:
    row = page.row
    wanted, live, tolerance = (xl_rowcol_to_cell(row, column) for column in (2, 3, 4))
    test = f"EXACT({live},{wanted})" if isinstance(check.reference, str) else f"ABS({live}-{wanted})<={tolerance}"
    names = ", ".join(dict.fromkeys(re.findall(r"\bCM_\w+", check.live.text)[:1]))
    code = _code(check)
    page.put(row, 0, check.what, "cell", text_wrap=True)
    page.put(row, 1, names, "cell", shrink=True)
    page.put(row, 2, check.reference, "cell", num_format=code, align="right", shrink=True)
    page.put(row, 3, check.live, "cell", num_format=code, align="right", shrink=True)
    page.put(row, 4, check.tolerance, "cell", num_format='0.0E+00;;"exact"')
    result = formula(f'IF(IFERROR({test},FALSE),"pass","FAIL")', "pass" if passes(check) else "FAIL")
    page.put(row, 5, result, "cell", align="center", bold=True)
    page.put(row, 6, check.source, "cell", text_wrap=True, font_color="#666666")
    lines = max(math.ceil(text_width(text) / _WIDTHS[at]) for text, at in ((check.what, 0), (check.source, 6)))
    page.sheet.set_row(row, LINE * lines + 1)
    page.row += 1


def _code(check: Check) -> str:
    """A digit more than the tolerance calls for, as far as the column holds it."""
    if isinstance(check.reference, str) or not check.tolerance or 0 < abs(check.reference) < 1e-5:
        return "General"
    room = 11 - len(f"{abs(check.reference):,.0f}")
    decimals = min(1 - math.floor(math.log10(check.tolerance)), room)
    return "#,##0" + ("." + "0" * decimals) * (decimals > 0)


def _verdict(page: Page, results: Term, passed: int, count: int) -> None:
    page.row += 1
    counted = page.figure(f"Checks passed, of {count}", formula('COUNTIF({},"pass")', passed, results), name="Passed")
    page.figure("Version that answered", cm("CM_VERSION"))
    page.row -= 3
    page.sheet.set_row(page.row, 24)
    page.put(page.row, 0, "Verdict", "cell", bold=True, font_size=14)
    verdict = formula(f'IF({{}}={count},"PASS","FAIL")', "PASS" if passed == count else "FAIL", counted)
    cell = page.named("Verdict", page.put(page.row, 1, verdict, "cell", bold=True, font_size=14, align="right"))
    for term in (results, cell):
        page.highlight(term, "==", '"pass"', good=True)
        page.highlight(term, "==", '"FAIL"')


def _data(styles: Styles, tables: list[Term]) -> None:
    if len({table.text.casefold() for table in tables}) < len(tables):
        raise ValueError(f"two different tables have one name among {sorted(table.text for table in tables)}")
    columns = range(max((table.cells.shape[1] for table in tables), default=1))
    cells = ([row[j] for table in tables for row in table.cells.rows if j < len(row)] for j in columns)
    widths = [max(12, *(text_width(cell) + 2 for cell in column if isinstance(cell, str)), 0) for column in cells]
    page = Page(styles, "Data", [*widths, *[12] * (8 - len(widths))])
    page.title(
        "Data", "The inputs of the checks. Each heading is the defined name by which formulas refer to its table."
    )
    for table in tables:
        page.heading(table.text)
        labelled = any(isinstance(cell, str) for cell in table.cells.rows[0])
        page.named(table.text, page.inputs(table.cells.rows, header=labelled))
