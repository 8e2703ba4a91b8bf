"""Writes the demo's input tables as a workbook that a user can edit and run again."""

from pathlib import Path

from creditcore.demo import demo_tables
from creditcore.reports.layout import look_of
from creditcore.reports.style import Styles, new_workbook, set_up_page, text_width, write_cell
from creditcore.reports.units import COUNT, NUMBER, PERCENT, Unit

_UNITS = {
    **dict.fromkeys(("amount", "drawn", "income", "size", "marginal_risk"), COUNT),
    **dict.fromkeys(("spread", "fee", "percent_risk"), PERCENT),
    "coupon": Unit(3, percent=True),
    "systematic": NUMBER,
}
_ABOUT = (
    "Every name, position and curve here is invented.",
    "Each sheet is one input table. Change any cell, or paste in your own rows, and save.",
    "Then run: creditcore run {name}",
    "The transition matrix, the recoveries and the sectors' correlations are the built-in ones.",
)


def write_demo(path: Path) -> None:
    with new_workbook(path, "creditcore demo portfolio") as workbook:
        styles, about = Styles(workbook), workbook.add_worksheet("Start")
        set_up_page(about, landscape=False)
        about.set_column(0, 0, 90)
        write_cell(about, 0, 0, "Demo portfolio", styles("title"))
        for row, line in enumerate(_ABOUT, 2):
            write_cell(about, row, 0, line.format(name=path.name), styles())
        for name, rows in demo_tables().items():
            worksheet = workbook.add_worksheet(name)
            set_up_page(worksheet, landscape=len(rows[0]) > 6)
            worksheet.freeze_panes(1, 0)
            worksheet.repeat_rows(0)
            for place, (header, *cells) in enumerate(zip(*rows, strict=True)):
                unit = PERCENT if name == "Curves" and place else _UNITS.get(str(header))
                look = look_of(cells, unit)
                align = {"align": "right"} if look.code else {"align": "left", "indent": 1}
                worksheet.set_column(
                    place, place, max(look.width, text_width(str(header)), 14 * (name == "Settings")) + 3
                )
                write_cell(worksheet, 0, place, header, styles("header", **align))
                for row, cell in enumerate(cells, 1):
                    code = "General" if unit is None and isinstance(cell, int | float) else look.code or "@"
                    write_cell(worksheet, row, place, cell, styles("input", num_format=code, **align))
