"""The marks of an Excel 97 to 2003 workbook."""

import io

import xlrd

from creditcore.inputs.files.marks import BINARY_ERRORS, Marks, shows_percent


class Xls:
    def __init__(self, data: bytes) -> None:
        self._book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
        )
        self.is_1904 = self._book.datemode == 1
        formats = self._book.format_map
        self._percent = [shows_percent(formats[xf.format_key].format_str or "") for xf in self._book.xf_list]

    def marks(self, sheet: str) -> Marks:
        cells = self._book.sheet_by_name(sheet)
        marks = Marks(hidden={row for row, info in cells.rowinfo_map.items() if info.hidden})
        for row in range(cells.nrows):
            for column, cell in enumerate(cells.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    marks.errors[row, column] = BINARY_ERRORS.get(cell.value, "#VALUE!")
                elif cell.ctype == xlrd.XL_CELL_NUMBER and self._percent[cell.xf_index]:
                    marks.percents.append((row, column))
        return marks
