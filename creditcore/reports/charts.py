"""Native charts, and the hidden sheet that holds their points."""

from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from creditcore.reports.document import Axis, Cells, Chart, Series
from creditcore.reports.style import DATE_CODE, GREY, NAVY, PALETTE, RULE, Styles, fit_text, write_cell

DATA_SHEET = "Chart data"
_TYPES = {"columns": {"type": "column"}, "bars": {"type": "bar"}}
_LINES: dict[str, dict[str, Any]] = {"dashes": {"dash_type": "dash", "width": 1.25}, "stems": {"width": 4.5}}


class Charts:
    """Draws a workbook's charts. `finish` writes their points, a pair of columns for each series."""

    def __init__(self, styles: Styles) -> None:
        self.styles = styles
        self.columns: list[list[Any]] = []

    def draw(self, chart: Chart) -> Any:
        """The XlsxWriter chart, or None if there is nothing to show."""
        shown = [series for series in chart.series if len(series.y)]
        if not shown:
            return None
        kind = shown[0].kind
        drawn = self.styles.workbook.add_chart(_TYPES.get(kind, {"type": "scatter", "subtype": "straight"}))
        for place, series in enumerate(shown):
            colour = PALETTE[(place if series.colour is None else series.colour) % len(PALETTE)]
            drawn.add_series(
                self._points(_stems(series, chart.y.low or 0) if series.kind == "stems" else series)
                | _look(series, colour)
            )
        x, y = _axis(chart.x), _axis(chart.y) | {"major_gridlines": {"visible": True, "line": {"color": RULE}}}
        days = [day for series in shown for day in _plain(series.x) if isinstance(day, date)]
        if days:
            scale = _calendar(min(days), max(days))
            x |= {"num_format": scale["num_format"]} if kind in _TYPES else scale
        if kind == "bars":
            # XlsxWriter calls the horizontal axis x. The first category goes on top, and the scale stays below.
            x, y = y | {"label_position": "next_to"}, x | {"reverse": True, "interval_unit": 1}
            y["crossing"] = "max"
        elif kind not in _TYPES:
            x["crossing"] = y["crossing"] = "min"
        drawn.set_x_axis(x)
        drawn.set_y_axis(y)
        drawn.set_title({"name": _literal(chart.title), "name_font": {"size": 12, "color": NAVY}})
        unlisted = [place for place, series in enumerate(shown) if not series.legend]
        listed = len(shown) - len(unlisted) > 1
        drawn.set_legend({"position": "bottom", "delete_series": unlisted} if listed else {"none": True})
        drawn.set_chartarea({"border": {"color": RULE}})
        return drawn

    def _points(self, series: Series) -> dict[str, Any]:
        if len(series.x) != len(series.y):
            raise ValueError(f"the series {series.name!r} needs as many x as y")
        first, count = len(self.columns), len(series.y)
        self.columns += [[None, *_plain(series.x)], [series.name, *_plain(series.y)]]
        return {
            "name": [DATA_SHEET, 0, first + 1],
            "categories": [DATA_SHEET, 1, first, count, first],
            "values": [DATA_SHEET, 1, first + 1, count, first + 1],
        }

    def finish(self) -> None:
        if not self.columns:
            return
        worksheet = self.styles.workbook.add_worksheet(DATA_SHEET)
        worksheet.hide()
        worksheet.set_column(0, len(self.columns), 18)
        day = self.styles(num_format=DATE_CODE)
        for row in range(max(map(len, self.columns))):
            for place, column in enumerate(self.columns):
                if row < len(column):
                    write_cell(worksheet, row, place, column[row], day if isinstance(column[row], date) else None)


def _plain(cells: Cells) -> list[Any]:
    """Python's own numbers and dates, with a gap for a number that cannot be drawn."""
    array = np.asarray(cells)
    values = (array.astype("datetime64[D]") if array.dtype.kind == "M" else array).tolist()
    return [None if isinstance(value, float) and not np.isfinite(value) else value for value in values]


def _stems(series: Series, floor: float) -> Series:
    """A line up to each point, then a gap. They make a histogram on a true scale, where marks can be exact."""
    heights = np.column_stack([np.full(len(series.y), floor), series.y, np.full(len(series.y), np.nan)])
    return replace(series, x=np.repeat(series.x, 3), y=heights.ravel())


def _calendar(first: date, last: date) -> dict[str, Any]:
    """Ticks are equally far apart, so they start where no drift can carry one into another year or month."""
    span = (last - first).days
    if span > 4 * 365:
        code, start, period = "yyyy", _serial(date(first.year, 1, 1)) + 0.75, 365.25
        count = next((k for k in (1, 2, 5, 10, 20) if span <= 12 * k * period), 100)
    elif span > 120:
        code, start, period = "yyyy-mm", _serial(first.replace(day=15)) - 30 * (first.day < 15), 365.25 / 12
        count = next(k for k in (1, 2, 3, 6) if span <= 9 * k * period)
    else:
        code, start, period, count = DATE_CODE, _serial(first), 1, span // 8 + 1
    return {"num_format": code, "min": start, "max": _serial(last) + 1, "major_unit": count * period}


def _serial(day: date) -> int:
    return day.toordinal() - date(1899, 12, 30).toordinal()


def _literal(text: str) -> str:
    """XlsxWriter takes a title or label like Sheet!A1 for a reference. A word joiner prevents that."""
    return fit_text(text)[:250].replace("!", "!\u2060")


def _look(series: Series, colour: str) -> dict[str, Any]:
    look: dict[str, Any]
    if series.kind in _TYPES:
        look = {"fill": {"color": colour}, "border": {"none": True}, "gap": 50}
    elif series.kind == "points":
        marker = {"type": "circle", "size": 5, "fill": {"color": colour}, "border": {"color": colour}}
        look = {"line": {"none": True}, "marker": marker}
    else:
        dashes = _LINES.get(series.kind, {})
        look = {"line": {"color": colour, "width": 1.75} | dashes, "marker": {"type": "none"}}
    if len(series.labels):
        labels = [*series.labels, *[""] * (len(series.y) - len(series.labels))]
        font = {"size": 8, "color": colour}
        custom = [{"value": _literal(label), "font": font} if label else {"delete": True} for label in labels]
        position = "outside_end" if series.kind in _TYPES else "above" if series.kind == "points" else "right"
        look["data_labels"] = {"value": True, "custom": custom, "position": position, "font": font}
        if series.kind == "dashes":
            look["data_labels"]["fill"] = {"color": "#FFFFFF"}
    return look


def _axis(axis: Axis) -> dict[str, Any]:
    return {
        "name": _literal(axis.title),
        "name_font": {"size": 10, "bold": False, "color": GREY},
        "num_font": {"size": 9, "color": GREY},
        "num_format": axis.unit.code if axis.unit else "General",
        "min": axis.low,
        "max": axis.high,
        "major_unit": axis.step,
        "log_base": 10 if axis.log else None,
        "label_position": "low",
        "line": {"color": GREY},
        "major_gridlines": {"visible": False},
    }
