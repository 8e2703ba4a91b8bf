from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose

from creditcore import Curves, InputError, bond_values, built_in_curves, built_in_transitions
from creditcore.inputs.dates import years_between
from creditcore.valuation.bond import BOND
from creditcore.valuation.kind import Market

CURVES = built_in_curves()


def test_the_five_year_bond_of_chapter_2():
    """The print is up to 0.02 above what its own curves give."""
    found = bond_values(0.06, 5, CURVES, recovery=0.5113)
    assert_allclose(found, [109.37, 109.19, 108.66, 107.55, 102.02, 98.10, 83.64, 51.13], rtol=0, atol=0.025)
    recomputed = [109.3529, 109.1724, 108.6430, 107.5309, 102.0064, 98.0859, 83.6258, 51.13]
    assert_allclose(found, recomputed, rtol=0, atol=5e-5)
    assert built_in_transitions("sp-1996").row("BBB") @ found == pytest.approx(107.0694, abs=5e-5)


def test_the_three_year_bond_of_chapter_3():
    printed = [106.59, 106.49, 106.30, 105.64, 103.15, 101.39, 88.71, 51.13]
    assert_allclose(bond_values(0.05, 3, CURVES, recovery=0.5113), printed, rtol=0, atol=0.005)


@pytest.mark.parametrize(
    ("amount", "coupon", "maturity", "printed", "slack"),
    [
        (4, 0.06, 5, [4.375, 4.368, 4.346, 4.302, 4.081, 3.924, 3.346], 0.025 * 4 / 100),
        (2, 0.05, 3, [2.132, 2.130, 2.126, 2.113, 2.063, 2.028, 1.774], 0),
        (1, 0.10, 2, [1.162, 1.161, 1.161, 1.157, 1.142, 1.137, 1.056], 0),
    ],
)
def test_the_three_bonds_of_chapter_9(values, amount, coupon, maturity, printed, slack):
    """The first is chapter 2's bond, and inherits the excess of its print."""
    found = values("bond", amount=amount, coupon=coupon, maturity=maturity)
    assert_allclose(found[:-1], printed, rtol=0, atol=0.0005 + slack)


@pytest.mark.parametrize("spot", [False, True])
@pytest.mark.parametrize("horizon", [1 / 12, 1, 2.5, 10])
@pytest.mark.parametrize(
    ("maturity", "frequency", "times"),
    [
        (2.2, 2, [0.2, 0.7, 1.2, 1.7, 2.2]),
        (0.5, 4, [0.25, 0.5]),
        (0.01, 1, [0.01]),
        (7, 0.5, [1, 3, 5, 7]),
        (0.1 + 0.2, 10, [0.1, 0.2, 0.3]),
        (30, 12, np.arange(1, 361) / 12),
    ],
)
def test_coupons_run_back_from_maturity(values, worth, spot, horizon, maturity, frequency, times):
    curves = replace(CURVES, spot=spot)
    expected = worth([(maturity, -250), *((time, -250 * 0.07 / frequency) for time in times)], curves, horizon)
    terms = {"amount": -250, "frequency": frequency, "horizon": horizon, "recovery": 0.4}
    assert_allclose(bond_values(0.07, maturity, curves, **terms), [*expected, -100], rtol=1e-13)
    assert_allclose(values("bond", coupon=0.07, maturity=maturity, curves=curves, **terms), [*expected, -100])


def test_many_bonds_at_once_are_each_worth_what_they_are_alone():
    """More payments than one batch holds, with schedules that repeat."""
    generator = np.random.default_rng(5)
    maturity, frequency = generator.uniform(0.1, 40, 600).round(1), generator.choice([1.0, 2, 12, 52], 600)
    terms = {"amount": np.ones(600), "coupon": np.linspace(0, 0.1, 600), "frequency": frequency, "maturity": maturity}
    together = BOND.value(terms, np.zeros(600, int), Market(built_in_transitions(), CURVES, 1)).rated
    for row, (_, coupon, frequency, maturity) in zip(together, zip(*terms.values(), strict=True), strict=True):
        assert_allclose(row, bond_values(coupon, maturity, CURVES, recovery=0, amount=1, frequency=frequency)[:-1])


def test_negative_rates_and_zero_coupons():
    curves = Curves(("A",), [5], [[-0.005]])
    assert bond_values(0, 3, curves, recovery=0, frequency=0)[0] == pytest.approx(100 / 0.995**2)
    assert bond_values(-0.005, 3, curves, recovery=0)[0] == pytest.approx(99.5)


def test_spot_curves_give_the_forward_curves_that_they_imply():
    """(1 + s_t)^t = (1 + s_1) (1 + f_(t-1))^(t-1), for any first year's rate."""
    years = np.arange(1, 6)
    spots = (1.03 * (1 + np.column_stack([np.zeros(7), CURVES.rates])) ** (years - 1)) ** (1 / years) - 1
    found = bond_values(0.06, 5, Curves(CURVES.ratings, years, spots, spot=True), recovery=0)
    assert found[[0, 3, 6]] == pytest.approx([109.3529, 107.5309, 83.6258], abs=5e-5)


def test_a_receivable_is_a_zero_coupon_bond(values, worth):
    assert values("receivable", amount=1e6, maturity=0.5, recovery=0.3).tolist() == [1e6] * 7 + [300_000]
    assert_allclose(values("receivable", maturity=2.5), [*worth([(2.5, 100)]), 51.13])


def test_cash_exposures_and_given_values(values):
    assert values("cash", amount=-7).tolist() == [-7] * 8
    assert values("exposure", recovery=0.25).tolist() == [100] * 7 + [25]
    assert values("custom", amount=3, values=np.arange(8)).tolist() == list(range(8))


@pytest.mark.parametrize(
    "terms",
    [{"coupon": 6}, {"maturity": 0}, {"maturity": 46_000}, {"recovery": 40}, {"frequency": 0}, {"amount": np.nan}],
)
def test_impossible_terms_are_refused_by_name(terms):
    with pytest.raises(InputError, match=next(iter(terms))):
        bond_values(**{"coupon": 0.06, "maturity": 5, "curves": CURVES, "recovery": 0.4} | terms)


@pytest.mark.parametrize(
    ("tenors", "rates"),
    [([2, 1], [[0.1, 0.1]]), ([], [[]]), ([1, 2], [[0.1]]), ([1], [[-1]]), ([1], [[np.nan]]), ([-1], [[0.1]])],
)
def test_what_is_no_curve_is_refused(tenors, rates):
    with pytest.raises(InputError):
        Curves(("A",), tenors, rates)


@pytest.mark.parametrize(
    ("today", "due", "months"),
    [
        ("2025-12-31", "2030-12-31", 60),
        ("2023-03-01", "2024-03-01", 12),
        ("2025-02-28", "2028-02-29", 36),
        ("2025-06-30", "2026-12-31", 18),
        ("2025-12-31", "2026-01-01", 1 / 31),
        ("2025-01-15", "2025-03-01", 1 + 17 / 31),
        ("2026-02-28", "2030-08-30", 54),
        ("2025-12-31", "2026-06-30", 6),
        ("2025-01-15", "2025-01-15", 0),
        ("2025-01-15", "2024-12-15", -1),
    ],
)
def test_dates_count_in_calendar_months(today, due, months):
    found = years_between(date.fromisoformat(today), date.fromisoformat(due))
    assert found == pytest.approx(months / 12, abs=1e-15)


@pytest.mark.parametrize("today", ["2024-01-31", "2024-02-29", "2025-06-15"])
def test_a_later_date_is_never_nearer_and_never_days_off(today):
    start, days = date.fromisoformat(today), np.arange(1, 4000)
    years = np.array([years_between(start, start + timedelta(day)) for day in days.tolist()])
    assert np.diff(years).min() >= 0
    assert np.abs(365.25 * years - days).max() < 4
