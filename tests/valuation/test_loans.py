"""Loans, letters of credit and commitments, against their flows written out and against chapter 4."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from creditcore import Curves, InputError, bond_values, built_in_curves, built_in_usage, commitment_changes
from creditcore.valuation.interest import FIXED, FLOATING
from creditcore.valuation.loan import AMORTISING, ANNUITY, BULLET

CURVES = built_in_curves()
SPREADS = np.array([0.002, 0.004, 0.008, 0.015, 0.03, 0.05, 0.11])
FLAT = Curves(CURVES.ratings, [1], 0.04 + SPREADS[:, None], riskless=[0.04])


def test_a_fixed_bullet_loan_is_chapter_2s_bond(values):
    recomputed = [109.3529, 109.1724, 108.6430, 107.5309, 102.0064, 98.0859, 83.6258, 51.13]
    for kind in ("loan", "letter_of_credit"):
        assert_allclose(values(kind, coupon=0.06, maturity=5), recomputed, rtol=0, atol=5e-5)


@pytest.mark.parametrize("horizon", [0.25, 1, 5])
def test_equal_instalments(values, worth, horizon):
    flows = [(0.3, 25 + 4), (0.8, 25 + 3), (1.3, 25 + 2), (1.8, 25 + 1)]
    found = values("loan", coupon=0.08, frequency=2, maturity=1.8, repayment=AMORTISING, horizon=horizon)
    assert_allclose(found, [*worth(flows, horizon=horizon), 51.13], rtol=1e-13)


@pytest.mark.parametrize(("coupon", "payment"), [(0.06, 1_110.21), (0, 833.33)])
def test_level_payments_are_those_of_a_mortgage_table(values, worth, coupon, payment):
    """100,000 at 6% over ten years costs 1,110.21 a month."""
    found = values("loan", amount=100_000, coupon=coupon, frequency=12, maturity=10, repayment=ANNUITY)
    assert_allclose(found[:-1], worth([(month / 12, payment) for month in range(1, 121)]), rtol=5e-6)


def test_a_floating_loan_pays_the_riskless_forward_rates(values, worth):
    spots = np.array([0.02, 0.03, 0.035, 0.038])
    curves = replace(CURVES, spot=True, riskless=spots)
    grown = np.append(1, (1 + spots) ** [1, 2, 3, 4])
    flows = [(year, 100 * (grown[year] / grown[year - 1] - 1 + 0.02)) for year in (1, 2, 3, 4)]
    assert_allclose(values("loan", spread=0.02, maturity=4, curves=curves)[:-1], worth([*flows, (4, 100)], curves))


@pytest.mark.parametrize("repayment", [BULLET, AMORTISING, ANNUITY])
def test_a_floating_loan_without_a_spread_is_at_par_on_the_riskless_curve(values, repayment):
    """Without a riskless curve AAA stands in, whose first rate is 3.6%."""
    assert values("loan", spread=0, maturity=6, repayment=repayment)[0] == pytest.approx(103.6, abs=1e-12)


@pytest.mark.parametrize("repayment", [BULLET, AMORTISING, ANNUITY])
def test_on_a_flat_curve_floating_is_fixed_at_the_sum(values, repayment):
    terms = {"coupon": 0.06, "spread": 0.02, "maturity": 4.5, "repayment": repayment, "curves": FLAT}
    assert_allclose(values("loan", rate_type=FLOATING, **terms), values("loan", rate_type=FIXED, **terms), rtol=1e-13)


@pytest.mark.parametrize("rate", [{}, {"spread": 0.015}, {"coupon": 0.055}])
@pytest.mark.parametrize("repayment", [BULLET, AMORTISING])
def test_a_grid_at_market_spreads_leaves_only_default_risk(values, rate, repayment):
    found = values("loan", "BBB", grid=SPREADS, maturity=7, repayment=repayment, curves=FLAT, **rate)
    assert_allclose(found, [105.5] * 7 + [51.13], rtol=1e-13)


def test_a_grid_moves_only_the_interest_after_the_horizon(values, worth):
    found = values("loan", "BBB", coupon=0.06, grid=SPREADS, maturity=2.25)
    step = 100 * (SPREADS[4] - SPREADS[3])
    assert found[4] == pytest.approx(worth([(0.25, 6), (1.25, 6 + step / 4), (2.25, 106 + step)])[4])


def test_a_letter_of_credit_earns_its_fee_over_the_riskless_rate(values, worth):
    found = values("letter_of_credit", fee=0.01, maturity=2, curves=FLAT)
    assert_allclose(found, [*worth([(1, 5), (2, 105)], FLAT), 51.13])


DRAWN = [0.4, 7.0, 20.0, 32.9, 55.4, 69.6, 79.0, 76.8]


def test_the_commitment_of_chapter_4():
    """Its price changes are those of the 5% bond over 106, and its totals add columns that are already rounded."""
    changes = bond_values(0.05, 3, CURVES, recovery=0.5113) / 106 - 1
    assert (100 * changes).round(1).tolist() == [0.6, 0.5, 0.3, -0.3, -2.7, -4.3, -16.3, -51.8]
    found = commitment_changes(100, 20, 0.0006, "A", changes, built_in_usage())
    assert found.drawn.round(1).tolist() == DRAWN
    assert found.value.round(1).tolist() == [0.0, 0.0, 0.1, -0.1, -1.5, -3.0, -12.9, -39.8]
    assert found.fees.round(2).tolist() == [0.01, 0.01, 0.00, -0.01, -0.02, -0.03, -0.04, -0.05]
    assert_allclose(found.total, [0.01, 0.01, 0.10, -0.11, -1.52, -3.03, -12.94, -39.85], rtol=0, atol=0.055)
    assert found.total[2].round(3) == 0.057


def test_the_same_commitment_as_a_position(values, worth):
    """The bank holds a loan of the new drawn amount, less what it paid out, plus a year's interest and fees."""
    u = np.array([0.1, 1.6, 4.6, 20, 46.8, 63.7, 75]) / 100
    drawn = np.where(u < u[2], 20 * u / u[2], 20 + 80 * (1 - (1 - u) / (1 - u[2])))
    rated = drawn * worth([(2, 0.06), (3, 1.06)]) - (drawn - 20) + 20 * 0.06 + 0.0006 * (100 - drawn)
    found = values("commitment", "A", drawn=20, coupon=0.06, fee=0.0006, maturity=3)
    assert drawn.round(1).tolist() == DRAWN[:-1]
    assert_allclose(found, [*rated, 0.5113 * 76.8 - 56.8], rtol=1e-13)
    assert_allclose(values("commitment", "A", amount=-100, drawn=-20, coupon=0.06, fee=0.0006, maturity=3), -found)


def test_a_fully_drawn_commitment_is_a_loan_unless_it_is_upgraded(values):
    loan = values("loan", spread=0.02, frequency=4, maturity=4)
    assert_allclose(values("commitment", drawn=100, spread=0.02, frequency=4, fee=0.01, maturity=4)[3:], loan[3:])


def test_an_undrawn_commitment_loses_on_its_own_drawdown(values):
    found = values("commitment", drawn=0, coupon=0.05, fee=0.01, maturity=0.5, drawdown=0.75, recovery=0.4)
    assert found[[0, 3, -1]] == pytest.approx([0.5, 0.5, -45])


@pytest.mark.parametrize("average", [0, 1])
def test_a_rating_whose_borrowers_draw_nothing_or_everything(values, average):
    found = values("commitment", drawn=30, coupon=0.06, maturity=5, usage=np.full(7, average))
    assert_allclose(found[:-1], 0.3 * values("loan", coupon=0.06, maturity=5)[:-1])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((100, 120, 0, "A", [0] * 8), "drawn amount must be from 0 to 100, not 120"),
        ((0, 0, 0, "A", [0] * 8), "limit"),
        ((100, 20, 6, "A", [0] * 8), "fee"),
        ((100, 20, 0, "D", [0] * 8), "rating must be one of"),
        ((100, 20, 0, "A", [0] * 7), "8 states"),
        ((100, 20, 0, "A", [-51.8] * 8), "price change"),
    ],
)
def test_an_impossible_commitment_is_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        commitment_changes(*arguments, built_in_usage())
