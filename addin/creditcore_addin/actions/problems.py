"""The workbook that lists what is wrong with the input, with a link to each cell."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

from creditcore.errors import Problem
from creditcore.notices import Notice, counted
from creditcore.reports.style import BLUE, GREEN, RED, Styles, new_workbook, set_up_page, text_width, write_cell
from creditcore_addin.jobs import Job, Outcome

_HEADERS = {"Kind": 11, "Table": 18, "Cell": 10, "What": 105}
# Excel allows 65,530 links on a sheet.
_MOST_SHOWN = 10_000


def list_problems(job: Job, problems: Sequence[Problem], notices: Sequence[Notice] = (), verdict: str = "") -> Outcome:
    """Open the list. The user's workbook is not touched."""
    verdict = verdict or f"{counted(len(problems), 'problem')} in {job.name}. Nothing was calculated."
    rows = [("Problem", problem.table or problem.source, problem.cell, problem.message) for problem in problems]
    for notice in sorted(notices, key=lambda notice: not notice.warning):
        rows.append(("Warning" if notice.warning else "Note", notice.topic, "", notice.text))
    verdict += f" The first {_MOST_SHOWN:,} are listed." * (len(rows) > _MOST_SHOWN)
    path = job.scratch(f"check-{job.clock}.xlsx")
    with new_workbook(path, "Input check") as workbook:
        styles, sheet = Styles(workbook), workbook.add_worksheet("Check")
        set_up_page(sheet, landscape=True)
        write_cell(sheet, 0, 0, "Input check", styles("title"))
        write_cell(sheet, 1, 0, verdict, styles("body", bold=True, font_color=RED if problems else GREEN))
        for column, (header, width) in enumerate(_HEADERS.items()):
            sheet.set_column(column, column, width)
            write_cell(sheet, 3, column, header, styles("header"))
        sheet.freeze_panes(4, 0)
        for row, cells in enumerate(rows[:_MOST_SHOWN], 4):
            sheet.set_row(row, min(15 * math.ceil((text_width(cells[-1]) + 1) / _HEADERS["What"]) + 1, 409))
            for column, value in enumerate(cells):
                write_cell(
                    sheet, row, column, value, styles("warning" if cells[0] == "Warning" else "cell", text_wrap=True)
                )
        for row, problem in enumerate(problems[:_MOST_SHOWN], 4):
            _link(sheet, row, job, problem, styles("cell", font_color=BLUE, underline=1))
    return Outcome("open", path)


def _link(sheet: Any, row: int, job: Job, problem: Problem, style: Any) -> None:
    cell = re.match(r"(?:rows? )?([A-Z]{0,3})(\d+)", problem.cell)
    if cell and problem.source:
        # A text file's problems name the file, and its one sheet is named after it.
        name = Path(job.name).stem[:31] if problem.source == job.name else problem.source
        place = "'{}'!{}{}".format(name.replace("'", "''"), cell[1] or "A", cell[2])
        sheet.write_url(row, 2, f"{_address(job)}#{place}", style, problem.cell)


def _address(job: Job) -> str:
    """A workbook without a path, such as one on OneDrive, can only be named."""
    if job.location and not job.location.drive:
        # With a small f, XlsxWriter would turn the slashes round for Windows.
        return "F" + job.location.as_uri()[1:]
    return "external:" + re.sub(r"[%#\s]", lambda mark: quote(mark[0]), str(job.location or f"./{job.name}"))
