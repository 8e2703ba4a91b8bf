"""Expected terms are counted on a calendar, from 15 May 2026."""

from datetime import date, datetime

import pytest

from creditcore.inputs.dates import years_between
from tests.inputs.tables import read, refusal, renamed, said, term, with_column

AS_OF = "2026-05-15"


def maturities(*cells, **settings):
    return term("maturity", with_column("maturity", *cells), as_of=AS_OF, **settings)


@pytest.mark.parametrize(
    "cell",
    [
        *("2056-05-15", "2056/5/15", "15-May-56", "15 May 2056", "May 15, 2056", "15MAY2056", "15th May 2056"),
        *("5/15/2056", "15/05/56", "15.05.2056", "15. Mai 2056", "15 de mayo de 2056", "2056年5月15日", "20560515"),
        *("Monday, May 15, 2056", "2056-05-15T00:00:00Z", "5/15/2056 12:00:00 AM", 20560515, 57115, "57115"),
        *(date(2056, 5, 15), datetime(2056, 5, 15, 9, 30), 30, "30Y", "360M", "30 years"),
    ],
)
def test_thirty_years_however_written(cell):
    assert maturities(cell, 1, 1)[0] == 30


def test_one_date_settles_the_order_of_its_column():
    assert maturities("11/05/2027", "15/05/2030", 1) == pytest.approx([1 - 4 / 372, 4, 1])
    assert maturities("11/05/2027", "05/15/2030", 1) == pytest.approx([1.5 - 10 / 372, 4, 1])


def test_an_open_order_is_asked_for():
    book = with_column("maturity", "01/02/2030", "03/04/2031", 1)
    assert "Set date_order" in refusal(book, as_of=AS_OF)
    assert term("maturity", book, as_of="2026-02-01", date_order="day_first")[0] == 4
    assert term("maturity", book, as_of="2026-01-02", date_order="month_first")[0] == 4
    assert term("maturity", renamed(book, maturity="Maturity (mm/dd/yyyy)"), as_of="2026-01-02")[0] == 4


def test_two_orders_in_one_column_are_refused():
    assert "F4" in refusal(with_column("maturity", "15/05/2030", "16/05/2030", "05/17/2030"), as_of=AS_OF)


def test_dates_that_a_spreadsheet_half_converted_are_warned_of():
    book = with_column("maturity", datetime(2030, 1, 2), "15/05/2030", datetime(2031, 4, 3))
    assert "swaps day and month" in said(read(book, as_of=AS_OF), warnings=True)


def test_dates_need_as_of():
    assert "Set as_of" in refusal(with_column("maturity", "2030-01-01", "2031-01-01", 1))


@pytest.mark.parametrize("cell", [2030, "perpetual", "31/02/2030", "2030-13-01", 0, -1, "1956-05-15", 250])
def test_what_is_no_maturity_is_refused(cell):
    assert "F2" in refusal(with_column("maturity", cell, 1, 1), as_of=AS_OF)


def test_a_header_may_count_in_months():
    assert term("maturity", renamed(with_column("maturity", 60, 18, 3), maturity="Term (months)")) == [5, 1.5, 0.25]


def test_a_matured_position_is_cash_and_is_reported():
    portfolio = read(with_column("maturity", "2026-01-15", 3, 7), as_of=AS_OF)
    assert portfolio.valuation.values[0].tolist() == [1000] * 8
    assert portfolio.obligors.names == ("Birch", "Cedar")
    assert "1 position (P1) matured" in said(portfolio, warnings=True)


@pytest.mark.parametrize(
    ("start", "end", "years"),
    [
        (date(2025, 12, 31), date(2030, 12, 31), 5),
        (date(2025, 6, 30), date(2030, 12, 31), 5.5),
        (date(2024, 2, 29), date(2025, 2, 28), 1),
        (date(2026, 1, 10), date(2026, 1, 11), 1 / 372),
    ],
)
def test_anniversaries_are_whole_terms(start, end, years):
    assert years_between(start, end) == pytest.approx(years, abs=1e-15)
