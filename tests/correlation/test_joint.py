import numpy as np
import pytest
from numpy.testing import assert_allclose

from creditcore import (
    InputError,
    asset_correlation,
    built_in_transitions,
    default_correlation,
    joint_default_probability,
    joint_migration,
    probabilities_from_thresholds,
)

ROW = built_in_transitions("sp-1996").row


def test_table_3_2():
    printed = [
        [0.00, 0.00, 0.02, 0.00, 0.00, 0.00, 0.00, 0.00],
        [0.00, 0.04, 0.29, 0.00, 0.00, 0.00, 0.00, 0.00],
        [0.02, 0.39, 5.44, 0.08, 0.01, 0.00, 0.00, 0.00],
        [0.07, 1.81, 79.69, 4.55, 0.57, 0.19, 0.01, 0.04],
        [0.00, 0.02, 4.47, 0.64, 0.11, 0.04, 0.00, 0.01],
        [0.00, 0.00, 0.92, 0.18, 0.04, 0.02, 0.00, 0.00],
        [0.00, 0.00, 0.09, 0.02, 0.00, 0.00, 0.00, 0.00],
        [0.00, 0.00, 0.13, 0.04, 0.01, 0.00, 0.00, 0.00],
    ]
    table = 100 * joint_migration(ROW("BBB"), ROW("A"), 0.3)
    assert_allclose(table, printed, rtol=0, atol=0.008)
    assert (table[3, 2].round(4), table[-1, -1].round(4)) == (79.6914, 0.0016)


def test_table_8_7_from_the_rounded_thresholds_that_it_was_printed_from():
    printed = [
        [0.00, 0.00, 0.03, 0.00, 0.00, 0.00, 0.00, 0.00],
        [0.00, 0.01, 0.13, 0.00, 0.00, 0.00, 0.00, 0.00],
        [0.00, 0.04, 0.61, 0.01, 0.00, 0.00, 0.00, 0.00],
        [0.02, 0.35, 7.10, 0.20, 0.02, 0.01, 0.00, 0.00],
        [0.07, 1.79, 73.65, 4.24, 0.56, 0.18, 0.01, 0.04],
        [0.00, 0.08, 7.80, 0.79, 0.13, 0.05, 0.00, 0.01],
        [0.00, 0.01, 0.85, 0.11, 0.02, 0.01, 0.00, 0.00],
        [0.00, 0.01, 0.90, 0.13, 0.02, 0.01, 0.00, 0.00],
    ]
    first = probabilities_from_thresholds([3.43, 2.93, 2.39, 1.37, -1.23, -2.04, -2.30])
    second = probabilities_from_thresholds([3.12, 1.98, -1.51, -2.30, -2.72, -3.19, -3.24])
    assert_allclose(100 * joint_migration(first, second, 0.2), printed, rtol=0, atol=0.005)


def test_table_8_7_as_recomputed_without_rounding():
    table = (100 * joint_migration(ROW("BB"), ROW("A"), 0.2)).round(4)
    assert (table[4, 2], table[-1, -1]) == (73.6363, 0.0031)


@pytest.mark.parametrize("correlation", [-1, -0.4, 0, 0.2, 0.999, 1])
@pytest.mark.parametrize("ratings", [("AAA", "CCC"), ("B", "B"), ("D", "AA")])
def test_the_margins_are_the_rows_and_impossible_states_stay_so(ratings, correlation):
    first, second = map(ROW, ratings)
    table = joint_migration(first, second, correlation)
    assert_allclose(table.sum(axis=1), first, atol=2e-15)
    assert_allclose(table.sum(axis=0), second, atol=2e-15)
    assert not table[first == 0].any()
    assert not table[:, second == 0].any()


def test_independent_and_identical_obligors():
    assert_allclose(joint_migration(ROW("BB"), ROW("A"), 0), np.outer(ROW("BB"), ROW("A")), atol=1e-15)
    assert_allclose(joint_migration(ROW("BB"), ROW("BB"), 1), np.diag(ROW("BB")), atol=1e-15)


def test_obligors_on_different_scales():
    """Sheppard: two medians at correlation 1/2 are both missed a third of the time."""
    assert joint_migration([0.5, 0.5], [0.2, 0.3, 0.5], 0.5)[-1, -1] == pytest.approx(1 / 3, abs=1e-15)


def test_a_table_of_rows_is_refused():
    with pytest.raises(InputError, match="one row"):
        joint_migration([ROW("A"), ROW("B")], ROW("A"), 0.2)


def test_two_pds_of_two_percent():
    """A textbook case, recomputed by quadrature."""
    assert joint_default_probability(0.02, 0.02, 0.25) == pytest.approx(0.00136, abs=5e-6)
    assert default_correlation(0.02, 0.02, 0.25) == pytest.approx(0.049, abs=5e-4)


def test_the_two_to_four_percent_of_section_8_4_holds_for_good_ratings_only():
    pd = np.array([0.0018, 0.0106])
    assert (100 * default_correlation(pd, pd, 0.4)).round(3).tolist() == [3.694, 7.926]


def test_the_ends_of_chart_8_3_are_exact():
    assert joint_default_probability(0.0106, 0.0006, [0, 1, -1]).tolist() == [0.0106 * 0.0006, 0.0006, 0]
    assert joint_default_probability([0, 1, 1], [0.3, 0.3, 1], 0.5) == pytest.approx([0, 0.3, 1], abs=1e-15)
    assert default_correlation(0.0106, 0.0006, 0) == 0
    assert asset_correlation(0.0106, 0.0006, 0) == 0


def test_even_odds_have_a_closed_form_both_ways():
    rho = np.linspace(-1, 1, 41)
    assert_allclose(default_correlation(0.5, 0.5, rho), 2 * np.arcsin(rho) / np.pi, atol=1e-15)
    assert_allclose(asset_correlation(0.5, 0.5, rho), np.sin(np.pi * rho / 2), atol=1e-14)


def test_asset_correlation_inverts_default_correlation():
    a, b, rho = np.meshgrid([1e-4, 0.01, 0.3], [6e-4, 0.05, 0.9], [-0.2, 0.01, 0.2, 0.5])
    assert_allclose(asset_correlation(a, b, default_correlation(a, b, rho)), rho, atol=1e-8)


def test_every_default_correlation_that_two_pds_allow_is_reached():
    pds = [1e-6, 1e-3, 0.05, 0.5, 0.99]
    a, b, share = np.meshgrid(pds, pds, [0, 1e-6, 1e-3, 0.3, 0.9, 1 - 1e-6, 1])
    joint = (1 - share) * np.maximum(a + b - 1, 0) + share * np.minimum(a, b)
    target = np.clip((joint - a * b) / np.sqrt(a * (1 - a) * b * (1 - b)), -1, 1)
    assert_allclose(default_correlation(a, b, asset_correlation(a, b, target)), target, rtol=0, atol=1e-9)


def test_a_default_correlation_that_the_pds_do_not_allow_is_refused_with_the_range():
    """Appendix E: at most sqrt(0.01 x 0.8 / (0.2 x 0.99))."""
    with pytest.raises(InputError, match=r"from -0\.0502519 to 0\.201008, not 0\.3"):
        asset_correlation(0.01, 0.2, 0.3)


@pytest.mark.parametrize("function", [default_correlation, asset_correlation])
@pytest.mark.parametrize("pd", [0, 1, 2, -0.1, np.nan])
def test_a_default_that_is_certain_or_impossible_has_no_correlation(function, pd):
    with pytest.raises(InputError, match="default probability"):
        function(pd, 0.02, 0.1)
