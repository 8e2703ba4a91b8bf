"""Every kind of exposure, from the tables that a user writes."""

import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose

from creditcore import InputError, bond_values, built_in_curves, read_portfolio, simulate
from creditcore.valuation.kinds import KINDS

GRIDS = "grid,AAA,AA,A,BBB,BB,B,CCC\nStandard,0.3%,0.4%,0.7%,1.2%,2.5%,4%,6%"
OWN_SCALE = {"Transitions": "from,Good,Weak,D\nGood,90,9,1\nWeak,10,80,10", "Curves": "rating,1\nGood,4%\nWeak,9%"}


def read(*positions, transitions="sp-1996", settings=None, **tables):
    """Each position is a dict of its cells, and each other table is CSV text."""
    rows = [{"obligor": "Alder", "rating": "BBB", "amount": 100} | position for position in positions]
    header = list(dict.fromkeys(name for row in rows for name in row))
    source = {name: list(csv.reader(text.splitlines())) for name, text in tables.items()}
    source["Positions"] = [header, *([row.get(name) for name in header] for row in rows)]
    return read_portfolio(source, **({} if "Transitions" in tables else {"transitions": transitions}), **settings or {})


def notices(portfolio):
    return "\n".join(map(str, portfolio.notices))


def test_chapters_2_and_3():
    """Recomputed from the printed curves. With the print's own values the sds are 2.99, 3.18 and 3.37."""
    first = {"coupon": "6%", "maturity": 5, "recovery_mean": "51.13%", "recovery_sd": 0}
    second = first | {"obligor": "Birch", "rating": "A", "coupon": "5%", "maturity": 3}
    alone, uncertain = simulate(read(first)), simulate(read(first | {"recovery_sd": "25.45%"}))
    assert (round(alone.mean, 4), round(alone.sd, 2), round(uncertain.sd, 2)) == (107.0694, 2.99, 3.18)
    assert alone.level(0.99).value.value == pytest.approx(98.0859, abs=5e-5)
    both = simulate(read(first, second), correlation=0.3)
    assert both.level(0.99).value.value == pytest.approx(204.40, abs=0.025)
    assert round(both.sd, 2) == 3.37
    assert both.contributions().loc["Birch", "marginal_sd"] == pytest.approx(0.382, abs=0.001)


def custom(values, ratings, correlation):
    rows = [{"id": f"P{k}", "obligor": f"Firm {k + 1}", "rating": r, "type": "custom"} for k, r in enumerate(ratings)]
    table = "\n".join(["id,AAA,AA,A,BBB,BB,B,CCC,D", *(f"P{k},{row}" for k, row in enumerate(values))])
    return simulate(read(*rows, Values=table), correlation=correlation)


def test_chapter_3_from_its_printed_values():
    """The print's mean of 213.63 and sd of 3.35 come from a misprinted row. These are recomputed."""
    first, second = (
        "109.37,109.19,108.66,107.55,102.02,98.10,83.64,51.13",
        "106.59,106.49,106.30,105.64,103.15,101.39,88.71,51.13",
    )
    result = custom([first, second], ["BBB", "A"], 0.3)
    table = result.contributions()
    assert_allclose(table[["mean", "standalone_sd"]], [[107.0879, 2.9918], [106.1972, 1.4169]], rtol=0, atol=5e-5)
    assert_allclose([result.mean, result.sd], [213.2851, 3.3740], rtol=0, atol=5e-5)
    assert result.var(0.99) == pytest.approx(8.885, abs=5e-4)
    assert table.loc["Firm 2", "marginal_sd"] == pytest.approx(0.382, abs=5e-4)
    assert table.loc["Firm 2", "marginal_var"] == pytest.approx(-0.10, abs=5e-3)


def test_the_three_bonds_of_chapter_9_as_recomputed():
    """The recomputation takes the CCC row's extra 0.01% off AAA, where we divide the row by its sum: 1 in 10,000."""
    values = [
        "4.375,4.368,4.346,4.302,4.081,3.924,3.346,2.125",
        "2.132,2.130,2.126,2.113,2.063,2.028,1.774,1.023",
        "1.162,1.161,1.161,1.157,1.142,1.137,1.056,0.551",
    ]
    result = custom(values, ["BBB", "A", "CCC"], 0.3)
    table = result.contributions()
    assert_allclose(table["mean"], [4.28365, 2.12396, 0.96898], rtol=1e-4)
    assert_allclose(table["standalone_sd"] ** 2, [0.013682, 0.000802, 0.043991], rtol=1e-4, atol=5e-7)
    assert_allclose([result.mean, result.sd], [7.37659, 0.25535], rtol=1e-4)
    assert_allclose(table["marginal_sd"], [0.04215, 0.00355, 0.13362], rtol=1e-4, atol=5e-6)


@pytest.mark.parametrize("kind", [kind for kind in KINDS.values() if kind.example], ids=lambda kind: kind.name)
def test_each_example_is_valid_and_two_halves_are_the_whole(kind):
    whole = {"type": kind.name, **kind.example}
    half = whole | {name: whole[name] / 2 for name in ("amount", *kind.money) if name in whole}
    one, two = (simulate(read(*rows, {"type": "exposure"}), scenarios=20_000) for rows in ([whole], [half, half]))
    assert_allclose([two.mean, two.sd, two.var(0.999), two.es(0.99)], [one.mean, one.sd, one.var(0.999), one.es(0.99)])
    assert [notice.topic for notice in one.portfolio.notices if notice.warning] in ([], ["Curves"])


def test_a_bond_with_its_cds_has_almost_no_default_risk():
    """With recovery uncertain. What default still costs is the year's net interest and the premium over par."""
    bond, cds = (
        {"rating": "B", "coupon": "7%", "maturity": 5},
        {"rating": "B", "type": "cds", "spread": "3%", "maturity": 5},
    )
    alone, hedged = simulate(read(bond)), simulate(read(bond, cds))
    assert hedged.distribution.values.min() == pytest.approx(100, abs=1e-9)
    assert hedged.var(0.999) < 0.05 * alone.var(0.999)
    assert hedged.sd < 0.05 * alone.sd


def test_bank_facilities_recover_more_unless_the_row_says_otherwise():
    loan = {"type": "loan", "coupon": "5%", "maturity": 3}
    portfolio = read(loan, loan | {"seniority": "Subordinated"}, loan | {"type": "bond"})
    assert_allclose(portfolio.valuation.values[:, -1], [65.21, 32.74, 51.13])


@pytest.mark.parametrize("grids", [GRIDS, "\n".join(map(",".join, zip(*csv.reader(GRIDS.splitlines()), strict=True)))])
def test_a_grid_with_the_ratings_across_or_down(grids):
    loan = {"type": "loan", "coupon": "6%", "maturity": 2}
    gridded, plain = read(loan | {"grid": "standard"}, loan, Grids=grids).valuation.values
    assert gridded[[0, 3, 5]] == pytest.approx([6 + 105.1 / 1.036, 6 + 106 / 1.041, 6 + 108.8 / 1.0605])
    assert plain[5] == pytest.approx(6 + 106 / 1.0605)


def test_a_notch_takes_its_letters_margin_and_none_in_between():
    loan = {"type": "loan", "grid": "Standard", "maturity": 2}
    portfolio = read(loan, Grids=GRIDS, transitions="sp-1981-2016-notched")
    margins = [0.3, *[0.4] * 3, *[0.7] * 3, *[1.2] * 3, *[2.5] * 3, *[4] * 3, 6]
    assert_allclose(100 * portfolio.positions.terms["grid"][0], margins)
    assert "takes its letter's" in notices(portfolio)


LINE = {"type": "commitment", "drawn": 20, "coupon": "6%", "fee": "6bp", "maturity": 3, "recovery_mean": "40%"}


@pytest.mark.parametrize(
    ("transitions", "rating"), [("sp-1996", "A"), ("moodys-1996", "A2"), ("sp-1981-2016-notched", "A")]
)
def test_the_built_in_usage_serves_any_agencys_scale(transitions, rating):
    portfolio = read(LINE | {"rating": rating}, transitions=transitions)
    assert portfolio.valuation.values[0, -1] == pytest.approx(20 - 0.6 * 76.8)
    assert "Asarnow and Marker" in notices(portfolio)


def test_usage_on_a_scale_of_ones_own():
    portfolio = read(LINE | {"rating": "Good"}, Usage="rating,usage,drawdown\nWeak,60,30\nGood,20,50", **OWN_SCALE)
    weak = 20 * 0.06 + 60 * (0.06 / 1.09 + 1.06 / 1.09**2) - 40 + 0.0006 * 40
    assert portfolio.valuation.values[0, 1:] == pytest.approx([weak, 20 - 0.6 * 60])
    with pytest.raises(InputError, match="Usage: commitments need this table"):
        read(LINE | {"rating": "Good"}, **OWN_SCALE)


@pytest.mark.parametrize("horizon", [1 / 12, 2.5, 10])
def test_the_horizon_moves_the_valuation_and_reports_the_matrixs_error(horizon):
    portfolio = read({"coupon": "6%", "maturity": 5}, settings={"horizon": horizon})
    assert_allclose(
        portfolio.valuation.values[0], bond_values(0.06, 5, built_in_curves(), recovery=0.5113, horizon=horizon)
    )
    assert any(notice.topic == "Transitions" and "years" in notice.text for notice in portfolio.notices)


SWAP = {"type": "swap", "maturity": 3, "expected_exposure": 5, "average_exposure": 3}
LOAN = {"type": "loan", "maturity": 3}


@pytest.mark.parametrize(
    ("position", "column", "words"),
    [
        (LINE | {"drawn": 120}, "drawn", "must not be above the amount"),
        (LINE | {"drawn": -5}, "drawn", "must have the sign of the amount"),
        (LINE | {"drawn": None}, "drawn", "is needed"),
        (LINE | {"drawdown": "120%"}, "drawdown", "at most 100%"),
        (LINE | {"fee": "-1%"}, "fee", "at least 0%"),
        (LOAN | {"coupon": None}, "coupon", "for a floating one give a spread"),
        (LOAN | {"coupon": "5%", "spread": "1%", "rate_type": None}, "rate_type", "must say fixed or floating"),
        (LOAN | {"coupon": "5%", "spread": None, "rate_type": "floating"}, "spread", "is needed where the rate floats"),
        (LOAN | {"coupon": "5%", "repayment": "balloon"}, "repayment", "bullet, amortising, annuity"),
        (LOAN | {"coupon": "5%", "frequency": 0}, "frequency", "above 0"),
        (LOAN | {"grid": "Standerd"}, "grid", "Did you mean 'Standard'"),
        (LOAN | {"type": "letter_of_credit", "coupon": None}, "coupon", "give a fee"),
        (SWAP | {"expected_exposure": -1}, "expected_exposure", "at least 0"),
        (SWAP | {"average_exposure": "#N/A"}, "average_exposure", "#N/A"),
        ({"type": "cds", "maturity": 5, "spread": "-1%"}, "spread", "a negative amount sells protection"),
        ({"type": "cds", "maturity": 5, "spread": None}, "spread", "is needed"),
        ({"coupon": "5%", "maturity": 5, "frequency": 0}, "frequency", "where there is a coupon"),
        ({"type": "receivable", "maturity": -1}, "maturity", "above 0"),
        ({"type": "exposure", "recovery_mean": 0.5, "recovery_sd": 0.6}, "recovery_sd", "below"),
        ({"type": "swaption"}, "type", "must be one of"),
    ],
)
def test_impossible_terms_are_refused_once_by_cell(position, column, words):
    with pytest.raises(InputError) as refusal:
        read({"type": "exposure"}, position, Grids=GRIDS)
    (problem,) = refusal.value.problems
    letter = chr(ord("A") + list(dict.fromkeys(["obligor", "rating", "amount", "type", *position])).index(column))
    assert (problem.table, problem.cell) == ("Positions", f"{letter}3")
    assert words in problem.message


@pytest.mark.parametrize(
    ("table", "text", "cell"),
    [
        ("Grids", GRIDS.replace("2.5%", ""), "F2"),
        ("Grids", GRIDS.replace("2.5%", "#REF!"), "F2"),
        ("Grids", "grid,A,BBB\nStandard,1%,2%", ""),
        ("Usage", "rating,usage,drawdown\nBBB,20%,165%", "C2"),
        ("Usage", "rating,usage,drawdown\nBBB,20%,65%\nBBB,30%,65%", "A3"),
        ("Usage", "rating,usage,drawdown\nBBB,20%,65%", ""),
    ],
)
def test_a_fault_in_a_table_by_rating_is_blamed_on_it_alone(table, text, cell):
    with pytest.raises(InputError) as refusal:
        read(LINE | {"coupon": None, "grid": "Standard"}, **{"Grids": GRIDS, table: text})
    assert [(problem.table, problem.cell) for problem in refusal.value.problems] == [(table, cell)]


@pytest.mark.parametrize(
    ("position", "words"),
    [
        ({"coupon": "5%", "maturity": 5, "frequency": 0.5}, "half-yearly payments write 2"),
        ({"coupon": "5%", "maturity": 5, "repayment": "amortising"}, "repayment is not used"),
        (LOAN | {"spread": "1%"}, "the AAA curve stands in"),
        (LOAN | {"spread": "1%", "coupon": "5%", "rate_type": "floating"}, "the coupon is not used"),
        (LOAN | {"spread": "1%", "coupon": "5%", "rate_type": "fixed"}, "the coupon alone is used"),
        ({"type": "cds", "spread": "1%", "maturity": 0.5}, "as if it were renewed"),
        ({"type": "cds", "spread": "15%", "maturity": 5}, "valued far from 0"),
        ({"type": "cds", "spread": "2%", "coupon": "1%", "maturity": 5}, "The premium is the coupon"),
        ({"coupon": "5%", "maturity": 5, "grid": "Standard"}, "grid is not used"),
    ],
)
def test_what_was_assumed_or_left_unused_is_said(position, words):
    assert words in notices(read(position))
    assert words not in notices(read({"coupon": "5%", "maturity": 5}))


@pytest.mark.parametrize("kind", ["bond", "loan", "receivable", "commitment", "swap", "cds"])
def test_every_value_is_finite_for_every_rating_and_horizon(kind):
    rows = [
        {"type": kind, **KINDS[kind].example, "obligor": rating, "rating": rating} for rating in ("AAA", "CCC", "D")
    ]
    for horizon in (1 / 12, 10):
        portfolio = read(*rows, settings={"horizon": horizon})
        assert np.isfinite(portfolio.valuation.values).all()
        assert portfolio.valuation.unchanged[-1] == portfolio.valuation.values[-1, -1]
