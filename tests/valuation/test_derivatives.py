import numpy as np
import pytest
from numpy.testing import assert_allclose

from creditcore import Curves, built_in_curves

SWAP = {"amount": 10_000_000, "average_exposure": 61_627, "expected_exposure": 101_721, "recovery": 0.5}
SPREADS = np.array([0.002, 0.004, 0.008, 0.015, 0.03, 0.05, 0.11])
FLAT = Curves(built_in_curves().ratings, [1], 0.04 + SPREADS[:, None], riskless=[0.04])


@pytest.mark.parametrize("kind", ["swap", "forward"])
def test_the_swap_of_chapter_4(values, kind):
    """The print has 10,304 for CCC, from a slip in its default rate.

    The recomputed figures use Table 6.2 as printed. Dividing its rows by their sums moves them by up to 2 in 10,000.
    """
    deductions = 25_000 - values(kind, maturity=3, forward_value=25_000, **SWAP)
    recomputed = [0.55, 5.45, 45.58, 148.16, 796.69, 3_209.22, 10_241.78, 50_860.5]
    assert_allclose(deductions, recomputed, rtol=2e-4, atol=0.005)
    assert deductions[:5].round().tolist() == [1, 5, 46, 148, 797]


def test_a_swaps_remaining_life_starts_at_the_horizon(values):
    one_year = -0.5 * 61_627 * np.array([0, 0, 0.0006, 0.0018, 0.0106])
    assert_allclose(values("swap", maturity=3, horizon=2, **SWAP)[:5], one_year, rtol=1e-13)
    assert values("swap", maturity=0.5, **SWAP).tolist() == [0] * 7 + [-50_860.5]


def test_protection_is_worth_the_spread_over_its_premium(values):
    """The usual mark to market: (spread - premium) x the risky annuity, less the premium paid so far."""
    annuity = (1 - (1.04 + SPREADS) ** -4) / (0.04 + SPREADS)
    found = values("cds", spread=0.015, maturity=5, curves=FLAT, recovery=0.4)
    assert_allclose(found, [*(100 * (SPREADS - 0.015) * annuity - 1.5), 60], rtol=1e-13)
    assert_allclose(values("cds", amount=-100, spread=0.015, maturity=5, curves=FLAT, recovery=0.4), -found)


def test_a_standard_contract_pays_its_coupon_whatever_the_quote(values):
    expected = values("cds", spread=0.01, maturity=5)
    for terms in ({"coupon": 0.01}, {"coupon": 0.01, "spread": 0.03}, {"coupon": 0, "spread": 0.01}):
        assert_allclose(values("cds", maturity=5, **terms), expected)


@pytest.mark.parametrize("recovery", [0, 0.4, 1])
def test_a_par_bond_with_its_cds_is_riskless_but_for_the_years_interest(values, recovery):
    terms = {"maturity": 5, "curves": FLAT, "recovery": recovery}
    hedged = values("bond", coupon=0.055, **terms) + values("cds", spread=0.015, **terms)
    assert_allclose(hedged, [104] * 7 + [100], rtol=1e-13)


def test_protection_that_ends_by_the_horizon_costs_its_premiums(values):
    assert_allclose(values("cds", spread=0.02, frequency=4, maturity=0.75), [-1.5] * 7 + [48.87])
