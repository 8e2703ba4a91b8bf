"""Writes a `Book` as an xlsx file, a row at a time."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from xlsxwriter.utility import quote_sheetname, xl_range_abs

from creditcore.reports.charts import DATA_SHEET, Charts
from creditcore.reports.document import Block, Book, Chart, Column, Figure, Sheet, Table, Text
from creditcore.reports.files import RESULTS_MARK
from creditcore.reports.layout import (
    ROW,
    Layout,
    header_lines,
    height,
    is_prose,
    lines,
    look_of,
    paged,
    wrapped_rows,
)
from creditcore.reports.style import GREY, RED, Styles, new_workbook, set_up_page, write_cell

# A workbook of more cells than this is streamed, so that memory does not grow with it.
STREAMED_CELLS = 100_000
# A table of more rows than this is long: it may run over pages, and its header is frozen and repeated.
_LONG = 30
_CHUNK = 2_000


def write_book(book: Book, path: Path) -> None:
    tables = [block for sheet in book.sheets for block in sheet.blocks if isinstance(block, Table)]
    streamed = sum(len(table) * len(table.columns) for table in tables) > STREAMED_CELLS
    with new_workbook(path, book.title, streamed=streamed, category=RESULTS_MARK) as workbook:
        styles = Styles(workbook)
        charts = Charts(styles)
        for sheet in paged(book, DATA_SHEET):
            _SheetWriter(sheet, styles, charts).write()
        charts.finish()


class _SheetWriter:
    def __init__(self, sheet: Sheet, styles: Styles, charts: Charts) -> None:
        self.sheet, self.styles, self.charts = sheet, styles, charts
        self.layout = Layout(sheet)
        self.worksheet = styles.workbook.add_worksheet(sheet.name)
        self.row = 0
        self.filled = 0.0
        self.breaks: list[int] = []
        self.sections = _sections(sheet.blocks)
        long = [len(block) - 5 for block in sheet.blocks if isinstance(block, Table) and len(block) > _LONG]
        self.paper = self.layout.paper(
            ROW * (3 + len(self.sections) + sum(long)) + sum(map(self._height, sheet.blocks))
        )

    def write(self) -> None:
        sheet, worksheet = self.sheet, self.worksheet
        set_up_page(worksheet, landscape=self.paper.landscape)
        if math.isinf(self.paper.height):
            worksheet.fit_to_pages(1, 1)
        # Labels such as "99%" and ids such as "007" are text on purpose.
        worksheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        for place, pixels in enumerate(self.layout.pixels):
            worksheet.set_column_pixels(place, place, pixels)
        self._prose(sheet.title, "title", 1.6)
        if sheet.subtitle:
            self._prose(sheet.subtitle, "note")
        for number, section in enumerate(self.sections):
            self._gap(ROW * 0.7)
            needed = sum(map(self._height, section))
            # Printers and fonts differ, so a page is not filled to its last row.
            if number and self.filled + needed > 0.95 * self.paper.height > needed:
                self.breaks.append(self.row)
                self.filled = 0
            for block in section:
                if isinstance(block, Text):
                    self._prose(block.text, block.style, 1.2 if block.style == "heading" else 1)
                elif isinstance(block, Figure):
                    self._figure(block)
                elif isinstance(block, Table):
                    self._table(block)
                else:
                    self._chart(block)
        worksheet.set_h_pagebreaks(self.breaks[:1000])
        worksheet.print_area(0, 0, self.row - 1, len(self.layout.widths) - 1)

    def _height(self, block: Block) -> float:
        """The room that a block needs on the page where it starts."""
        if isinstance(block, Table):
            rows = (
                5 if len(block) > _LONG else len(block) + sum(n - 1 for n in wrapped_rows(block, self.layout).values())
            )
            return ROW * (header_lines(block, self.layout) + 1 + rows)
        if isinstance(block, Text):
            return height(lines(block.text, self.layout.room(0))) + 3
        return ROW * block.rows if isinstance(block, Chart) else self._figure_height(block)

    def _next(self, points: float) -> None:
        self.worksheet.set_row(self.row, points)
        self.row += 1
        self.filled = self.filled + points if self.filled + points <= self.paper.height else points

    def _gap(self, points: float) -> None:
        """A streamed sheet keeps the height of a row only if the row has a cell."""
        self.worksheet.write_blank(self.row, 0, None, self.styles())
        self._next(points)

    def _across(self, first: int, text: object, style: Any) -> None:
        if self.layout.last > first:
            self.worksheet.merge_range(self.row, first, self.row, self.layout.last, "", style)
        write_cell(self.worksheet, self.row, first, text, style)

    def _prose(self, text: str, role: str, size: float = 1) -> None:
        self._across(0, text, self.styles(role, text_wrap=True))
        self._next(height(lines(text, self.layout.room(0) / size), ROW * size) + 3)

    def _figure_height(self, figure: Figure) -> float:
        text, first = (str(figure.value), 1) if is_prose(figure) else (figure.note, 2)
        label = lines(figure.label, self.layout.widths[0] - 1)
        return height(max(label, lines(text, max(self.layout.room(first) - 2, 1)))) + 1

    def _figure(self, figure: Figure) -> None:
        role = "warning" if figure.warning else "cell"
        write_cell(self.worksheet, self.row, 0, figure.label, self.styles(role, text_wrap=True))
        if is_prose(figure):
            self._across(1, figure.value, self.styles(role, text_wrap=True))
        else:
            code = look_of([figure.value], figure.unit).code or "@"
            style = self.styles(role, num_format=code, align="right", bold=True)
            write_cell(self.worksheet, self.row, 1, figure.value, style)
            self._across(2, figure.note, self.styles(role, text_wrap=True, align="left", indent=1, font_color=GREY))
        self._name(figure.name, self.row, 1, self.row, 1)
        self._next(self._figure_height(figure))

    def _table(self, table: Table) -> None:
        worksheet, columns, top, last = self.worksheet, table.columns, self.row, len(table.columns) - 1
        only = sum(isinstance(block, Table) for block in self.sheet.blocks) == 1
        filtered = only and len(table) > _LONG and not table.heat
        for place, column in enumerate(columns):
            write_cell(worksheet, top, place, column.header, self._style("header", column, place, raised=filtered))
        # A filter's buttons get a line of their own, since they would cover the ends of the headers.
        self._next(height(header_lines(table, self.layout) + filtered) + 3)
        self._rows(table)
        bottom = self.row - 1
        if any(column.total is not None for column in columns):
            if filtered:
                # Without a gap, sorting would take the total for one more row.
                self._gap(3)
            for place, column in enumerate(columns):
                write_cell(worksheet, self.row, place, column.total, self._style("total", column, place))
            self._next(ROW)
        self._name(table.name, top, 0, bottom, last)
        for place, column in enumerate(columns):
            for row, name in enumerate(column.names, top + 1):
                self._name(name, row, place, row, place)
            for alert in column.alerts if len(table) else ():
                style = self.styles.workbook.add_format({"font_color": "#FFFFFF", "bg_color": RED, "bold": True})
                rule = {"type": "cell", "criteria": "==", "value": '"' + alert.replace('"', '""') + '"'}
                worksheet.conditional_format(top + 1, place, bottom, place, rule | {"format": style})
        if table.heat and len(table) and last:
            worksheet.conditional_format(top + 1, 1, bottom, last, _heat(table))
        if only and top < 8 and table is self.sheet.blocks[-1]:
            worksheet.freeze_panes(top + 1, int(self.layout.last < last))
        if only and len(table) > _LONG:
            worksheet.repeat_rows(top)
        if filtered:
            worksheet.autofilter(top, 0, bottom, last)

    def _rows(self, table: Table) -> None:
        worksheet, tall = self.worksheet, wrapped_rows(table, self.layout)
        styles = [self._style("cell", column, place) for place, column in enumerate(table.columns)]
        varied = [(place, column) for place, column in enumerate(table.columns) if column.units]
        for start in range(0, len(table), _CHUNK):
            parts = [column.values[start : start + _CHUNK] for column in table.columns]
            plain = [p.tolist() if isinstance(p, np.ndarray) and p.dtype.kind != "M" else p for p in parts]
            for number, cells in enumerate(zip(*plain, strict=True), start):
                row = self.row + number
                if number in tall:
                    worksheet.set_row(row, height(tall[number]))
                for place, column in varied:
                    styles[place] = self._style("cell", column, place, column.units[number].code)
                for place, value in enumerate(cells):
                    if type(value) is float and value - value == 0:
                        worksheet.write_number(row, place, value + 0, styles[place])
                    else:
                        write_cell(worksheet, row, place, value, styles[place])
        self.row += len(table)
        self.filled += ROW * (len(table) + sum(tall.values()) - len(tall))
        self.filled %= self.paper.height

    def _style(self, role: str, column: Column, place: int, code: str = "", *, raised: bool = False) -> Any:
        look, top = self.layout.looks[column], {"valign": "top"} if raised else {}
        if look.code:
            code = "General" if role == "header" else code or look.code
            return self.styles(role, align="right", num_format=code, bold=column.bold or role != "cell", **top)
        wrap = role == "header" or look.width + 2 > column.widest
        # The text format keeps '=1+1' text even after someone edits the cell.
        return self.styles(role, align="left", indent=min(place, 1), text_wrap=wrap, num_format="@", **top)

    def _chart(self, chart: Chart) -> None:
        drawn = self.charts.draw(chart)
        if drawn is None:
            self._prose(f"{chart.title}: there is nothing to draw.", "note")
            return
        drawn.set_size({"width": sum(self.layout.pixels[: self.layout.last + 1]) - 4, "height": 20 * chart.rows - 4})
        self.worksheet.insert_chart(self.row, 0, drawn, {"description": chart.title, "object_position": 2})
        for _ in range(chart.rows):
            self._gap(ROW + 0.1)

    def _name(self, name: str, *corners: int) -> None:
        if name:
            self.styles.workbook.define_name(name, f"={quote_sheetname(self.sheet.name)}!{xl_range_abs(*corners)}")


def _sections(blocks: list[Block]) -> list[list[Block]]:
    """Runs of blocks that belong together. A gap comes before each, and a page break never within one that fits."""
    sections: list[list[Block]] = []
    for before, block in zip([None, *blocks], blocks, strict=False):
        introduced = isinstance(before, Text) and not (isinstance(block, Chart) and before.style == "body")
        follows = isinstance(block, Text) and block.style == "note" and before is not None
        joined = introduced or follows or (isinstance(before, Figure) and isinstance(block, Figure))
        if not joined or (isinstance(block, Text) and block.style == "heading"):
            sections.append([])
        sections[-1].append(block)
    return sections


def _heat(table: Table) -> dict[str, Any]:
    if table.heat == "sequential":
        return {"type": "2_color_scale", "min_color": "#FFFFFF", "max_color": "#7FB0E0"}
    sizes = np.abs(np.array([column.values for column in table.columns[1:]], dtype=np.float64))
    reach = float(sizes[np.isfinite(sizes)].max(initial=0)) or 1.0
    rule: dict[str, Any] = {"type": "3_color_scale"}
    for end, value, colour in (("min", -reach, "#E8938C"), ("mid", 0, "#FFFFFF"), ("max", reach, "#7FB0E0")):
        rule |= {f"{end}_type": "num", f"{end}_value": value, f"{end}_color": colour}
    return rule
