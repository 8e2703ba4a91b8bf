"""What the writer puts in a file, as openpyxl reads it back."""

import math
import zipfile
from datetime import date, datetime
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest

from creditcore.reports import layout, writer
from creditcore.reports.document import Axis, Book, Column, Figure, Series
from creditcore.reports.units import COUNT, PERCENT, Unit, spoken, unit_for
from tests.reports.workbooks import named

TEXTS = [
    *("=1+1", "+1", "-1", "@SUM(A1)", "{=1+1}", "007", "1e5", "TRUE", "#N/A", "https://example.org", "Sheet1!A1"),
    *("<r><t>x</t></r>", "A & B <c>", " padded ", "two\nlines", "\u682a\u5f0f\u4f1a\u793e", "'quoted'"),
]


@pytest.fixture(params=["in memory", "streamed"])
def saved(request, tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "STREAMED_CELLS", 0 if request.param == "streamed" else 10**9)
    return lambda book: book.save(tmp_path / "book.xlsx")


def test_text_stays_text_wherever_it_stands(saved):
    book = Book("=1+1")
    sheet = book.sheet("Texts", "=1+1", "=2+2")
    sheet.figures("=3+3", [Figure(text, text, note=text) for text in TEXTS])
    sheet.table("", [Column("=4+4", TEXTS, total="=5+5", alerts=['="x"'])], name="Texts")
    sheet.chart("=Texts!A1", Axis("Texts!A1"), Axis("=1"), [Series("=6+6", [1], [1], "points", labels=["=Texts!A1"])])
    path = saved(book)
    workbook = openpyxl.load_workbook(path)
    assert [row[0] for row in named(workbook, "Texts")] == ["=4+4", *TEXTS]
    cells = [cell for sheet in workbook for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert not any(cell.hyperlink for cell in cells)
    with zipfile.ZipFile(path) as archive:
        chart = ElementTree.fromstring(archive.read("xl/charts/chart1.xml"))
    references = [element.text for element in chart.iter() if element.tag.endswith("}f")]
    assert len(references) == 3
    assert all(reference.startswith("'Chart data'!") for reference in references)


def test_text_that_no_cell_can_hold_is_marked(saved):
    book = Book("Title")
    book.sheet("Texts").table("", [Column("Text", ["a\x00b\x1b", "\ud800", "x" * 40_000])], name="Texts")
    _, control, surrogate, long = (row[0] for row in named(openpyxl.load_workbook(saved(book)), "Texts"))
    assert (control, surrogate, long) == ("a\ufffdb\ufffd", "\ufffd", "x" * 32_766 + "\u2026")


def test_numbers_keep_their_digits_and_gaps_stay_gaps(saved):
    book = Book("Title")
    numbers = Column("Number", np.array([math.pi, np.nan, np.inf, -0.0]), COUNT)
    days = Column("Day", [date(2025, 12, 31), None, None, None])
    book.sheet("Numbers").table("", [numbers, days], name="Numbers")
    rows = named(openpyxl.load_workbook(saved(book)), "Numbers")
    assert rows[1:] == [[math.pi, datetime(2025, 12, 31)], [None, None], ["+inf", None], [0, None]]


def test_columns_are_as_wide_as_their_numbers(saved):
    book = Book("Title")
    book.sheet("Wide").table("", [Column("a", ["x"]), Column("b", [-1e12], COUNT), Column("c", [1], COUNT, total=1e15)])
    widths = openpyxl.load_workbook(saved(book))["Wide"].column_dimensions
    assert widths["B"].width > len("-1,000,000,000,000")
    assert widths["C"].width > len("1,000,000,000,000,000")


def test_a_long_table_has_a_frozen_header_and_a_filter_that_leaves_out_the_total(saved):
    book = Book("Title")
    book.sheet("Long").table("", [Column("n", np.arange(200.0), total=19_900.0)])
    sheet = openpyxl.load_workbook(saved(book))["Long"]
    assert (sheet.freeze_panes, sheet.auto_filter.ref, sheet.print_title_rows) == ("A4", "A3:A203", "$3:$3")
    assert [sheet["A204"].value, sheet["A205"].value] == [None, 19_900]


def test_rows_past_the_end_of_a_sheet_go_on_to_the_next(saved, monkeypatch):
    monkeypatch.setattr(layout, "MOST_ROWS", 60)
    book = Book("Title")
    book.sheet("Long").table("", [Column("n", np.arange(130.0))])
    workbook = openpyxl.load_workbook(saved(book))
    assert workbook.sheetnames == ["Long", "Long (2)", "Long (3)"]
    assert max(sheet.max_row for sheet in workbook) <= 60
    assert [c.value for sheet in workbook for c in sheet["A"] if isinstance(c.value, int)] == list(range(130))


def test_sheets_get_names_that_excel_allows(saved):
    book = Book("Title")
    for name in ("a/b:c", "A B C", "History", "x" * 40, "''"):
        book.sheet(name)
    assert openpyxl.load_workbook(saved(book)).sheetnames == ["a b c", "A B C (2)", "History (2)", "x" * 31, "Sheet"]


@pytest.mark.parametrize(
    ("amount", "words"),
    [(0, "0"), (8.9912, "8.99"), (45_712.3, "45,712"), (999_900, "1.00 million"), (-12_345_678_901, "-12.3 billion")],
)
def test_amounts_in_words(amount, words):
    assert spoken(amount) == words


def test_units():
    assert (PERCENT(0.12345), PERCENT.code, Unit(1)(-0.01), COUNT(math.nan)) == ("12.35%", "#,##0.00%", "0.0", "")
    assert [unit_for([size]).decimals for size in (0.0123, 3.2, 1e6)] == [5, 3, 0]


@pytest.mark.parametrize("first", [date(1987, 3, 1), date(2000, 1, 1), date(2003, 12, 31)])
def test_the_ticks_of_a_long_date_axis_fall_on_new_years(first, tmp_path):
    book = Book("Title")
    book.sheet("Line").chart("Line", Axis("Date"), Axis("y"), [Series("y", [first, date(2019, 6, 30)], [1, 2])])
    with zipfile.ZipFile(book.save(tmp_path / "book.xlsx")) as archive:
        axis = ElementTree.fromstring(archive.read("xl/charts/chart1.xml")).find(".//{*}valAx")
    start, end, step = (float(axis.find(f".//{{*}}{tag}").get("val")) for tag in ("min", "max", "majorUnit"))
    ticks = [openpyxl.utils.datetime.from_excel(tick) for tick in np.arange(start, end, step)]
    assert ticks[0].year == first.year
    assert {(tick.month, tick.day) for tick in ticks} <= {(1, 1), (1, 2)}
