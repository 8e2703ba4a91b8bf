"""A table in any ordinary layout is the same portfolio as the clean one, whose amounts sum to 3,900."""

import pandas as pd
import pytest

import creditcore
from creditcore.inputs.reading import Reading
from tests.inputs.tables import BOOK, HEADER, ROWS, read, refusal, renamed, said, term, with_column, without

ONE, TWO, THREE = ROWS
LAYOUTS = {
    "titles": [["Holdings report"], ["As of:", "31 May"], ["Rating:", "all"], [], *BOOK],
    "empty first and last columns": [[None, *row, None, None] for row in BOOK],
    "blank rows": [HEADER, [], ONE, [None] * 6, TWO, THREE, []],
    "repeated header": [HEADER, ONE, TWO, HEADER, THREE],
    "total": [*BOOK, ["Total", None, None, 3900]],
    "total with averages": [*BOOK, [None, "Grand total", None, 3900, 0.057, 4]],
    "total without a label": [*BOOK, [None, None, None, 3900]],
    "total on top": [HEADER, ["Total", None, None, 3900], *ROWS],
    "subtotals": [
        *(HEADER, ["Investment grade"], ONE, TWO, ["Investment grade total", None, None, 3500]),
        *(["High yield"], THREE, ["Subtotal HY", None, None, 400], ["TOTAL", None, None, 3900]),
    ],
    "footnotes": [*BOOK, [], ["Source:", "custodian"], ["Past performance is no guide to the future."]],
    "units row": [HEADER, [None, None, None, "USD", "%", "years"], *with_column("coupon", 6, 5, 9)[1:]],
    "ruled line": [HEADER, ["---"] * 6, *ROWS],
    "reversed": [row[::-1] for row in BOOK],
    "other names": renamed(id="Trade ID", obligor="COUNTERPARTY ", rating="S&P Rating", amount="Par_Value (USD)"),
    "frame": pd.DataFrame(ROWS, columns=HEADER),
    "frame with an index": pd.DataFrame(ROWS, columns=HEADER).set_index("id"),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(name):
    portfolio = read(LAYOUTS[name])
    assert portfolio.amount == 3900
    assert portfolio.fingerprint == read().fingerprint


def test_every_skipped_row_is_reported():
    text = said(read(LAYOUTS["subtotals"]))
    assert "totals: rows 5 ('Investment grade total'), 8 ('Subtotal HY') and 9 ('TOTAL')" in text
    assert "rows 2 ('Investment grade') and 6 ('High yield')" in text


def test_a_header_of_two_rows():
    top = ["id", "obligor", "rating", "amount", "coupon", "maturity", "Recovery", None]
    book = [top, [None] * 6 + ["Mean", "SD"], *([*row, 0.4, 0.2] for row in ROWS)]
    assert (term("recovery_mean", book), term("recovery_sd", book)) == ([0.4] * 3, [0.2] * 3)


@pytest.mark.parametrize("name", ["Total", "TOTAL SA", "Total Capital"])
@pytest.mark.parametrize("amount", [77, 3900])
def test_a_firm_named_total_is_a_position(name, amount):
    assert read([*BOOK, ["P4", name, "AA", amount, 0.03, 4]]).amount == 3900 + amount


def test_a_total_that_does_not_add_up_is_a_warning():
    portfolio = read([*BOOK, ["Total", None, None, 5000]])
    assert portfolio.amount == 3900
    assert "not the sum" in said(portfolio, warnings=True)


def test_an_amount_without_an_obligor_is_never_dropped():
    assert "B5: obligor is needed" in refusal([*BOOK, [None, None, None, 123, 0.05, 2]])


def test_of_two_candidates_the_one_taken_is_named():
    portfolio = read(with_column("Notional", 1, 2, 3, table=renamed(amount="Face value")))
    assert portfolio.amount == 3900
    assert "'Face value' was taken and not 'Notional'" in said(portfolio)
    assert read(with_column("Notional", 1, 2, 3), columns={"notional": "amount"}).amount == 6


def test_one_header_over_two_different_columns_is_refused():
    assert "D and G are both amount" in refusal(with_column("Amount ", 1, 2, 3))


def test_a_missing_column_is_named_with_the_likeliest_header():
    assert '--column "ammount=amount"' in refusal(renamed(amount="ammount"))
    assert "coupon is needed" in refusal(without("coupon"))


def test_a_misspelt_optional_column_is_a_warning():
    assert "is not recovery_mean" in said(read(with_column("recovry_mean", 0.1, 0.1, 0.1)), warnings=True)


def test_columns_are_mapped_by_a_table_too():
    assert read(renamed(amount="Volumen"), Columns=[["theirs", "ours"], ["Volumen", "amount"]]).amount == 3900
    assert "Betrug" in refusal(columns={"Betrug": "amount"})


def test_other_columns_are_tags():
    assert read(with_column("Desk", "=1+1", 7, None)).positions.tags["Desk"].tolist() == ["=1+1", "7", ""]


def test_a_reading_records_each_column_even_when_it_fails():
    reading = Reading()
    with pytest.raises(creditcore.InputError):
        read(renamed(with_column("coupon", 6, "x", 9), obligor="Issuer"), reading=reading)
    columns = {column.header: column for column in reading.tables[0].columns}
    assert columns["Issuer"].meaning == "obligor"
    assert "percent" in columns["coupon"].unit


def test_an_unknown_table_is_refused():
    assert "Did you mean 'Transitions'" in refusal(Transitons=[["from", "A", "D"], ["A", 0.9, 0.1]])
