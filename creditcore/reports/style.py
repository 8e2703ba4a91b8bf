"""The house style, and the rules for what a cell may hold. Every workbook that creditcore writes uses them."""

import contextlib
import io
import math
import re
import tempfile
import traceback
import unicodedata
from collections.abc import Iterator
from datetime import date, datetime
from pathlib import Path
from typing import Any

import numpy as np
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from creditcore.reports.files import replacing
from creditcore.version import __version__

NAVY, BLUE, RED, AMBER, GREEN, GREY = "#1F3864", "#2F6FB2", "#B3261E", "#D98200", "#2E7D5B", "#666666"
PALETTE = (BLUE, RED, AMBER, GREEN, "#7B4FA3", GREY, NAVY, "#3AA6B9")
RULE = "#D9DEE7"
DATE_CODE = "yyyy-mm-dd"
LONGEST_TEXT = 32_767

_ROLES: dict[str, dict[str, Any]] = {
    "body": {},
    "title": {"bold": True, "font_size": 16, "font_color": NAVY},
    "heading": {"bold": True, "font_size": 12, "font_color": NAVY},
    "note": {"font_color": GREY},
    "warning": {"font_color": "#7A4100", "bg_color": "#FFF4DC"},
    "header": {"bold": True, "font_color": "#FFFFFF", "bg_color": NAVY, "text_wrap": True, "valign": "bottom"},
    "cell": {"bottom": 1, "bottom_color": RULE},
    "total": {"bold": True, "top": 1, "top_color": NAVY},
    "input": {"font_color": "#0000FF", "bg_color": "#FFFBE6", "border": 1, "border_color": RULE},
}
# Control characters, halves of surrogate pairs and non-characters, none of which XML can hold.
_UNFIT = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Styles:
    """A workbook's formats, each made once: `styles("header", align="right")`."""

    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self._made: dict[tuple[object, ...], Any] = {}

    def __call__(self, role: str = "body", **properties: Any) -> Any:
        key = (role, *sorted(properties.items()))
        if key not in self._made:
            self._made[key] = self.workbook.add_format({"valign": "top"} | _ROLES[role] | properties)
        return self._made[key]


@contextlib.contextmanager
def new_workbook(path: Path, title: str, *, streamed: bool = False, category: str = "") -> Iterator[Any]:
    """An XlsxWriter workbook that is saved atomically when the block ends.

    A `streamed` one keeps a single row in memory, so its rows must be written from the top down.
    """
    with (
        replacing(path) as temporary,
        tempfile.TemporaryDirectory(prefix="creditcore-", ignore_cleanup_errors=True) as scratch,
    ):
        # XlsxWriter leaves its archive open when it fails, and one on a full disk would fail again when collected.
        packed = io.BytesIO()
        options = {"constant_memory": streamed, "tmpdir": scratch, "use_zip64": True}
        workbook = xlsxwriter.Workbook(packed, options | {"strings_to_formulas": False, "strings_to_urls": False})
        workbook.set_properties({"title": fit_text(title), "author": f"creditcore {__version__}", "category": category})
        yield workbook
        try:
            workbook.close()
        except BaseException as error:
            cause = error.args[0] if isinstance(error, FileCreateError) else error
            traceback.clear_frames(cause.__traceback__)
            raise cause from None
        temporary.write_bytes(packed.getbuffer())


def set_up_page(worksheet: Any, *, landscape: bool) -> None:
    """A4, one page wide, with the sheet's name and the page number at the foot."""
    worksheet.hide_gridlines(2)
    worksheet.set_paper(9)
    if landscape:
        worksheet.set_landscape()
    worksheet.set_margins(left=0.5, right=0.5, top=0.6, bottom=0.7)
    worksheet.fit_to_pages(1, 0)
    worksheet.set_footer("&L&8&F: &A&R&8Page &P of &N")


def fit_text(text: str) -> str:
    """Text that a cell can hold: what it cannot is replaced by a visible mark, and the end of too much cut off."""
    if not text.isprintable():
        text = _UNFIT.sub("\ufffd", text.replace("\r\n", "\n").replace("\r", "\n"))
    # Excel counts UTF-16 units.
    if len(text) > LONGEST_TEXT // 2 and len(units := text.encode("utf-16-le")) > 2 * LONGEST_TEXT:
        text = units[: 2 * LONGEST_TEXT - 2].decode("utf-16-le", "ignore") + "\u2026"
    return text


def text_width(text: str) -> float:
    """About how many digits wide the longest line is."""
    if "\n" in text:
        return max(map(text_width, text.split("\n")))
    wide = 0 if text.isascii() else sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return len(text) + wide + 0.25 * sum(map(str.isupper, text))


def write_cell(worksheet: Any, row: int, column: int, value: object, style: Any = None) -> None:
    """Write one value. A string stays text whatever it looks like; NaN is blank, and infinity is text."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[D]").item()
    if isinstance(value, bool | np.bool_):
        value = "yes" if value else "no"
    if isinstance(value, int | float | np.integer | np.floating):
        if math.isfinite(value):
            worksheet.write_number(row, column, value + 0, style)
            return
        value = "" if math.isnan(value) else "+inf" if value > 0 else "-inf"
    elif isinstance(value, date):
        if value != value:
            value = ""
        elif value.year > 1900:
            worksheet.write_datetime(row, column, datetime(value.year, value.month, value.day), style)
            return
    text = "" if value is None else fit_text(str(value))
    if not text:
        worksheet.write_blank(row, column, None, style)
    elif text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own rich text and copy it into the XML as it stands.
        worksheet.write_rich_string(row, column, "<", "r", text[2:], *([style] if style else []))
    else:
        worksheet.write_string(row, column, text, style)
