"""One sheet of a template, written from the top down in the house style."""

import math
import re
import textwrap
from collections.abc import Callable, Sequence
from datetime import datetime
from itertools import cycle, product
from typing import Any

from xlsxwriter.utility import quote_sheetname

from creditcore.reports.style import (
    BLUE,
    DATE_CODE,
    GREEN,
    GREY,
    NAVY,
    PALETTE,
    RED,
    RULE,
    Styles,
    set_up_page,
    text_width,
    write_cell,
)
from creditcore_addin.cells import Cells
from creditcore_addin.templates.terms import Term, reference

LINE = 15
_MOST_PICKED = 130
Codes = str | Sequence[str]


class Page:
    """Blocks go at `row`, which then moves below them. `codes` are number formats, one for all or one a column.

    Whatever writes cells returns a Term that refers to them, for use in later formulas.
    """

    def __init__(self, styles: Styles, name: str, widths: Sequence[float], *, landscape: bool = True) -> None:
        self.styles, self.name, self.widths, self.row = styles, name, list(widths), 0
        self.sheet: Any = styles.workbook.add_worksheet(name)
        self._written: dict[tuple[int, int], Cells] = {}
        set_up_page(self.sheet, landscape=landscape)
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)

    @property
    def pixels(self) -> int:
        """The page's width, for a chart that spans it."""
        return sum(int(7 * width + 5) for width in self.widths) - 4

    def title(self, text: str, subtitle: str = "") -> None:
        self.sheet.set_row(self.row, 26)
        self.put(self.row, 0, text, "title")
        self.row += 1
        if subtitle:
            self.text(subtitle, "note")

    def heading(self, text: str, note: str = "") -> None:
        self.sheet.set_row(self.row + 1, 18)
        self.put(self.row + 1, 0, text, "heading")
        self.row += 2
        if note:
            self.text(note, "note")

    def text(self, content: str | Term, role: str = "body", *, left: int = 0, lines: int = 0, **style: Any) -> Term:
        """A paragraph from column `left` to the page's edge, as high as it needs or as `lines`."""
        words = content if isinstance(content, str) else str(content.cells.first or "")
        lines = lines or math.ceil((text_width(words) + 1) / (1.08 * sum(self.widths[left:])))
        self.sheet.set_row(self.row, LINE * lines + 2)
        if left < len(self.widths) - 1:
            look = self.styles(role, text_wrap=True, **style)
            self.sheet.merge_range(self.row, left, self.row, len(self.widths) - 1, "", look)
        self.row += 1
        return self.put(self.row - 1, left, content, role, text_wrap=True, **style)

    def figure(self, label: str, content: object, code: str = "General", note: str = "", name: str = "") -> Term:
        """A label and one value: a formula if it is a Term, else an input. `name` becomes a defined name."""
        self.put(self.row, 0, label, "cell")
        role = "cell" if isinstance(content, Term) else "input"
        cell = self.put(self.row, 1, content, role, num_format=code, align="right")
        if note:
            self.put(self.row, 2, note, "note", align="left", indent=1)
        self.row += 1
        return self.named(name, cell) if name else cell

    def header(self, labels: Sequence[str], texts: int = 1) -> None:
        """A header row, of which the first `texts` columns hold text."""
        self._fit_header(labels, 0)
        for column, label in enumerate(labels):
            self.put(self.row, column, label, "header", align="left" if column < texts else "right")
        self.row += 1

    def inputs(self, rows: Sequence[Sequence[object]], codes: Codes = "General", *, header: bool = True) -> Term:
        """A table for the user to change."""
        cells = Cells.of(list(rows))
        return self._table(cells, lambda i, j: cells.rows[i][j], codes, "input", header, 0)

    def table(self, result: Term, codes: Codes = "General", *, header: bool = True, left: int = 0) -> Term:
        """A function's whole result, or a copy of a range, from the column `left`.

        It is not an array formula, since Calc recalculates those on opening, and without the add-in would show
        #NAME? in place of the saved values. A small result is picked cell by cell, and a large one is `worked`.
        """
        source = result if result.cells.corner or math.prod(result.cells.shape) <= _MOST_PICKED else self.worked(result)

        def cell(i: int, j: int) -> Term:
            return source.part(i, j) if source.cells.corner else source.pick(i + 1, j + 1)

        placed = self._table(result.cells, cell, codes, "cell", header, left)
        return Term(placed.text, placed.cells, result.tables)

    @property
    def workings(self) -> "Page":
        """The workbook's hidden sheet, for arrays and the points of charts."""
        if not hasattr(self.styles.workbook, "workings"):
            self.styles.workbook.workings = Page(self.styles, "Workings", [14] * 20)
            self.styles.workbook.workings.sheet.hide()
        page: Page = self.styles.workbook.workings
        return page

    def worked(self, result: Term) -> Term:
        """One array formula on the hidden sheet. Returns its range."""
        page, (height, width) = self.workings, result.cells.shape
        for i, j in product(range(height), range(width)):
            page.put(page.row + i, j, result.cells.rows[i][j])
        cells, page.row = page.block(page.row, 0, height, width), page.row + height + 1
        page.sheet.write_dynamic_array_formula(*cells.area, f"={result.text}", None, _cached(result.cells.first))
        return cells

    def put(self, row: int, column: int, content: object, role: str = "body", **style: Any) -> Term:
        """One cell anywhere."""
        cells = content.cells if isinstance(content, Term) else Cells.of(content)
        if isinstance(cells.first, datetime):
            style["num_format"] = DATE_CODE
        look = self.styles(role, **style)
        if isinstance(content, Term):
            self.sheet.write_formula(row, column, self._formula(content), look, _cached(cells.first))
        elif isinstance(content, bool):
            self.sheet.write_boolean(row, column, content, look)
        else:
            write_cell(self.sheet, row, column, content, look)
        percent = "%" in style.get("num_format", "") and isinstance(cells.first, float)
        written = Cells(((cells.first,),), self.name, (row, column), frozenset({(0, 0)} if percent else ()))
        self._written[row, column] = written
        return reference(written)

    def block(self, top: int, left: int, height: int, width: int) -> Term:
        """A reference to cells that have been written."""
        blank = Cells.of(None)
        found = [[self._written.get((top + i, left + j), blank) for j in range(width)] for i in range(height)]
        percents = frozenset((i, j) for i, row in enumerate(found) for j, cell in enumerate(row) if cell.percents)
        return reference(
            Cells(tuple(tuple(cell.first for cell in row) for row in found), self.name, (top, left), percents)
        )

    def link(self, sheet: str, role: str = "body") -> None:
        """A link to another sheet, in the current row."""
        look = self.styles(role, font_color=BLUE, underline=1)
        self.sheet.write_url(self.row, 0, f"internal:{quote_sheetname(sheet)}!A1", look, sheet)

    def shade(self, cells: Term) -> None:
        """Darker where the number is larger."""
        colours = {"min_color": "#FFFFFF", "mid_color": "#E3EEF9", "max_color": "#7FB0E0"}
        rule = {"type": "3_color_scale", "mid_type": "percentile", "mid_value": 80}
        self.sheet.conditional_format(*cells.area, rule | colours)

    def highlight(self, cells: Term, criteria: str, value: str, *, good: bool = False) -> None:
        """Red, or green if `good`, where a cell compares so with the value."""
        colour, fill = (GREEN, "#E6F4EA") if good else (RED, "#FCE8E6")
        look = self.styles.workbook.add_format({"font_color": colour, "bg_color": fill})
        self.sheet.conditional_format(
            *cells.area, {"type": "cell", "criteria": criteria, "value": value, "format": look}
        )

    def when(self, cells: Term, condition: str, **style: Any) -> None:
        """Another look for these cells while a formula is true. Relative references are those of the first cell."""
        rule = {"type": "formula", "criteria": f"={condition}", "format": self.styles.workbook.add_format(style)}
        self.sheet.conditional_format(*cells.area, rule)

    def named(self, name: str, cells: Term) -> Term:
        self.styles.workbook.define_name(name, f"={cells.text}")
        return Term(name, cells.cells)

    def choices(self, cell: Term, options: Sequence[str], *, insist: bool = True) -> None:
        """A drop-down on an input."""
        self.sheet.data_validation(*cell.area, {"validate": "list", "source": list(options), "show_error": insist})

    def chart(
        self,
        kind: str,
        title: str,
        x: dict[str, Any],
        y: dict[str, Any],
        series: Sequence[tuple[str, Term, Term]],
        *,
        at: tuple[int, int] | None = None,
        size: tuple[int, int] = (720, 300),
        offset: int = 0,
        marked: Sequence[int] = (),
    ) -> Any:
        """A live chart of (name, x range, y range). `kind` is column or line, and `x` and `y` are XlsxWriter axes.

        It starts `offset` pixels right of its cell. The series at the places `marked` are points without a line.
        """
        chart = self.styles.workbook.add_chart(
            {"type": "column"} if kind == "column" else {"type": "scatter", "subtype": "straight"}
        )
        for place, (colour, (name, across, up)) in enumerate(zip(cycle(PALETTE), series, strict=False)):
            fill = {"fill": {"color": colour}}
            look: dict[str, Any] = fill | {"gap": 20} if kind == "column" else {"line": {"color": colour, "width": 2}}
            if place in marked:
                look = {
                    "line": {"none": True},
                    "marker": {"type": "circle", "size": 7, "border": {"none": True}} | fill,
                }
            points = {"categories": f"={across.text}", "values": f"={up.text}"}
            cached = {
                f"{key}_data": [c for row in t.cells.rows for c in row]
                for key, t in zip(points, (across, up), strict=True)
            }
            chart.add_series({"name": name} | points | cached | look)
        plain = {
            "name_font": {"size": 10, "bold": False, "color": GREY},
            "num_font": {"size": 9, "color": GREY},
            "line": {"color": GREY},
            "label_position": "low",
        }
        chart.set_x_axis(plain | {"major_gridlines": {"visible": False}} | x)
        chart.set_y_axis(plain | {"major_gridlines": {"visible": True, "line": {"color": RULE}}} | y)
        chart.set_title({"name": title, "name_font": {"size": 12, "color": NAVY}})
        chart.set_legend({"position": "bottom"} if len(series) > 1 else {"none": True})
        chart.set_chartarea({"border": {"color": RULE}})
        chart.set_size({"width": size[0], "height": size[1]})
        self.sheet.insert_chart(*(at or (self.row + 1, 0)), chart, {"description": title, "x_offset": offset})
        self.row += 0 if at else 2 + size[1] // 20
        return chart

    def _table(
        self, cells: Cells, content: Callable[[int, int], object], codes: Codes, role: str, header: bool, left: int
    ) -> Term:
        (height, width), top = cells.shape, self.row
        codes = [codes] * width if isinstance(codes, str) else [*codes, *[codes[-1]] * width]
        numeric = [any(isinstance(row[j], float | datetime) for row in cells.rows[header:]) for j in range(width)]
        if header:
            self._fit_header(cells.rows[0], left)
        for i, j in product(range(height), range(width)):
            part, code = ("header", "General") if header and i == 0 else (role, codes[j])
            style: dict[str, Any] = {"num_format": code, "align": "right" if numeric[j] else "left"}
            style |= {"indent": 1} if j and numeric[j - 1] and not numeric[j] else {}
            self.put(top + i, left + j, content(i, j), part, **style)
        self.row += height
        return self.block(top, left, height, width)

    def _fit_header(self, labels: Sequence[object], left: int) -> None:
        pairs = zip(labels, self.widths[left:], strict=False)
        needed = (len(textwrap.wrap(label, max(int(width), 1))) for label, width in pairs if isinstance(label, str))
        self.sheet.set_row(self.row, LINE * max([1, *needed]) + 2)

    def _formula(self, term: Term) -> str:
        own = re.escape(quote_sheetname(self.name))
        return "=" + re.sub(rf"(?<![\w']){own}!", "", term.text)


def _cached(value: object) -> object:
    """On opening, Calc calculates a formula whose saved text is empty or a plain space, add-in or not."""
    return "\N{NO-BREAK SPACE}" if value is None else value
