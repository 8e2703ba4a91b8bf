"""The workbook that lists what is wrong with the input, with a link to each cell."""

import re
from collections.abc import Sequence
from typing import Any

from creditcore.errors import Problem
from creditcore.notices import Notice, counted
from creditcore.reports.style import BLUE, Styles, new_workbook, set_up_page, write_cell
from creditcore_addin.jobs import Job, Outcome

_WIDTHS = (12, 22, 12, 100)
# Excel allows 65,530 links on a sheet.
_MOST_SHOWN = 10_000


def list_problems(job: Job, problems: Sequence[Problem], notices: Sequence[Notice] = (), verdict: str = "") -> Outcome:
    """Open the list. The user's workbook is not touched."""
    verdict = verdict or f"{counted(len(problems), 'problem')} in {job.name}. Nothing was calculated."
    rows = [("Problem", problem.table or problem.source, problem.cell, problem.message) for problem in problems]
    for notice in sorted(notices, key=lambda notice: not notice.warning):
        rows.append(("Warning" if notice.warning else "Note", notice.topic, "", notice.text))
    path = job.scratch(f"check-{job.copy.stem}-{job.clock}.xlsx")
    with new_workbook(path, "Input check") as workbook:
        styles, sheet = Styles(workbook), workbook.add_worksheet("Check")
        set_up_page(sheet, landscape=True)
        write_cell(sheet, 0, 0, "Input check", styles("title"))
        write_cell(sheet, 1, 0, verdict + f" The first {_MOST_SHOWN:,} are listed." * (len(rows) > _MOST_SHOWN))
        for column, (header, width) in enumerate(zip(("Kind", "Table", "Cell", "What"), _WIDTHS, strict=True)):
            sheet.set_column(column, column, width)
            write_cell(sheet, 3, column, header, styles("header"))
        sheet.freeze_panes(4, 0)
        for row, cells in enumerate(rows[:_MOST_SHOWN], 4):
            for column, value in enumerate(cells):
                write_cell(sheet, row, column, value, styles("cell", text_wrap=True))
        for row, problem in enumerate(problems[:_MOST_SHOWN], 4):
            _link(sheet, row, job, problem, styles("cell", font_color=BLUE, underline=1))
    return Outcome("open", path)


def _link(sheet: Any, row: int, job: Job, problem: Problem, style: Any) -> None:
    cell = re.match(r"[A-Z]{1,3}\d+", problem.cell)
    if cell and (name := sheet_of(problem)):
        target = job.location.as_uri() if job.location else quote(job.name)
        place = "'{}'!{}".format(name.replace("'", "''"), cell[0])
        sheet.write_url(row, 2, "https://placeholder", style, problem.cell)
