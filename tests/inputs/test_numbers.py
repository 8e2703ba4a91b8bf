"""Expected values are what a person reads in each cell."""

import pytest

from creditcore.inputs.cells import Percent
from tests.inputs.tables import problems, read, refusal, renamed, said, term, with_column


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,000.50", "2,500", "400"], [1000.5, 2500, 400]),
        (["1.000,50", "2.500", "400"], [1000.5, 2500, 400]),
        (["1 000,5", "2\u00a0500", "2\u202f500\u202f000"], [1000.5, 2500, 2_500_000]),
        (["1'000.5", "12,34,567", "1e3"], [1000.5, 1_234_567, 1000]),
        (["$1,000.00", "USD 25", "400 USD"], [1000, 25, 400]),
        (["(1,000.00)", "250-", "\u2212400"], [-1000, -250, -400]),
        (["$(5)", "-$6", "+7"], [-5, -6, 7]),
        (["1.5m", "250k", "2 bn"], [1_500_000, 250_000, 2e9]),
        (["\uff11\uff12", "'13", " 14 "], [12, 13, 14]),
    ],
)
def test_amounts(cells, expected):
    assert term("amount", with_column("amount", *cells)) == expected


@pytest.mark.parametrize(
    "cell",
    [None, "", "-", "#N/A", "#N/A N/A", "#DIV/0!", "n/a", "NaN", "inf", "1e999", "12 34", "1,23,4", "5%", "10²", True],
)
def test_an_amount_that_is_no_number_is_refused_by_its_cell(cell):
    (problem,) = problems(with_column("amount", 1000, cell, 400))
    assert (problem.table, problem.cell) == ("Positions", "D3")


def test_a_decimal_mark_that_nothing_shows_is_asked_for():
    book = with_column("amount", "1,000", "2,500", "400")
    assert "Set decimal" in refusal(book)
    assert term("amount", book, decimal="point") == [1000, 2500, 400]
    assert term("amount", book, decimal="comma") == [1, 2.5, 400]


def test_another_column_shows_the_decimal_mark():
    book = with_column("coupon", "6,5", "5", "9", table=with_column("amount", "1.000", "2.500", "400"))
    assert term("amount", book) == [1000, 2500, 400]


def test_two_decimal_marks_in_one_column_are_refused():
    assert "D4" in refusal(with_column("amount", "1000.5", "2500.25", "400,5"))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("coupon", [0.06, 0.005, 0.0725]),
        ("coupon", [6, 0.5, 7.25]),
        ("coupon", ["6%", "0.5 %", "7.25%"]),
        ("coupon", ["6%", 0.005, 0.0725]),
        ("coupon", [Percent(0.06), 0.5, 7.25]),
        ("coupon", ["600bp", "50 bps", "725bp"]),
        ("Coupon (%)", [6, 0.5, 7.25]),
        ("Coupon (%)", [Percent(0.06), Percent(0.005), Percent(0.0725)]),
        ("CPN, bp", [600, 50, 725]),
        ("coupon_pct", [6, 0.5, 7.25]),
    ],
)
def test_one_unit_serves_a_column(header, cells):
    assert term("coupon", renamed(with_column("coupon", *cells), coupon=header)) == [0.06, 0.005, 0.0725]


def test_the_unit_is_a_notice():
    assert "Read coupon as percent" in said(read(with_column("coupon", 6, 5, 9)))


def test_an_open_unit_is_asked_for_and_can_be_given():
    book = with_column("coupon", 0.5, 0.75, 0.125)
    assert '--column "coupon=coupon (percent)"' in refusal(book)
    assert term("coupon", book, columns={"coupon": "coupon (percent)"}) == [0.005, 0.0075, 0.00125]
    assert term("coupon", book, columns={"coupon": "coupon (fraction)"}) == [0.5, 0.75, 0.125]


def test_fractions_among_percents_are_refused():
    assert "E3" in refusal(with_column("coupon", 6, 0.05, 9))
    assert "G3" in refusal(with_column("recovery", 40, 0.4, 60))


def test_fractions_under_a_header_of_percent_are_warned_of():
    assert "tiny" in said(read(renamed(coupon="Coupon (%)")), warnings=True)


def test_a_systematic_weight_above_one_is_never_taken_for_a_percent():
    assert "G3" in refusal(with_column("systematic", 0.5, 1.5, 0.5))


def test_a_recovery_above_one_is_never_taken_for_a_percent():
    assert "G3" in refusal(with_column("recovery", 0.5, 1.5, 0.5))


def test_an_impossible_recovery_sd_is_refused_with_its_bound():
    book = with_column("recovery_sd", 0.1, 0.6, 0.1, table=with_column("recovery_mean", 0.5, 0.5, 0.5))
    assert "H3: recovery_sd must be below 0.5" in refusal(book)


def test_an_error_cell_in_an_optional_column_is_not_a_blank():
    assert "G3" in refusal(with_column("recovery", 0.5, "#REF!", None))


def test_every_problem_is_in_one_message():
    book = with_column("rating", "BBB", "A", "Q", table=with_column("amount", "x", 1, None))
    found = problems(with_column("coupon", 0.06, "#N/A", 0.01, table=book), seed=-1, Curves=[["rating", 1], ["A", "y"]])
    assert {(p.table, p.cell) for p in found} == {("", ""), ("Curves", "")} | {
        ("Positions", cell) for cell in ("D2", "D4", "E3", "C4")
    }


def test_a_long_list_of_one_problem_is_counted():
    book = [["obligor", "rating", "type", "amount"], *([f"N{k}", "A", "exposure", "x"] for k in range(500))]
    found = problems(book)
    assert len(found) == 50
    assert "450 more cells, down to D501" in found[-1].message
