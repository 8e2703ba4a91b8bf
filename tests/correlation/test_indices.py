import statistics

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from creditcore import (
    Indices,
    InputError,
    country_industry_participations,
    index_statistics,
    obligor_correlations,
    standard_weights,
)
from creditcore.correlation.factors import FactorModel
from creditcore.correlation.indices import mix_volatility

TABLE_8_11 = Indices(
    ("US chemicals", "German insurance", "German banking"),
    [0.0203, 0.0209, 0.0125],
    [[1, 0.16, 0.08], [0.16, 1, 0.34], [0.08, 0.34, 1]],
)
ABC_AND_XYZ = np.array([[1, 0, 0], [0, 0.75, 0.25]])


def test_equations_8_12_to_8_17():
    """Recomputed to more digits than the print, whose 0.11 is 0.11685 cut short."""
    assert mix_volatility(ABC_AND_XYZ[1], TABLE_8_11) == pytest.approx(0.016994, abs=5e-7)
    weights = standard_weights(ABC_AND_XYZ, [0.9, 0.8], TABLE_8_11)
    assert_allclose(weights, [[0.9, 0, 0], [0, 0.73793, 0.14711]], rtol=0, atol=5e-6)
    assert_allclose(obligor_correlations(weights, TABLE_8_11), [[1, 0.11685], [0.11685, 1]], rtol=0, atol=5e-6)


def test_equations_8_20_and_8_21_with_the_obligors_own_returns_written_out():
    generator = np.random.default_rng(2)
    shares, alpha = generator.dirichlet(np.ones(3), 5), np.array([0, 0.3, 0.6, 0.9, 1])
    shares[3] = shares[1]
    weights = standard_weights(shares, alpha, TABLE_8_11)
    w, c = np.vstack([weights.T, np.diag(np.sqrt(1 - alpha**2))]), np.eye(8)
    c[:3, :3] = TABLE_8_11.correlations
    assert_allclose(obligor_correlations(weights, TABLE_8_11), w.T @ c @ w, atol=1e-15)
    model = FactorModel.from_indices(TABLE_8_11, shares, np.array([0, 1, 2, 1, 4]), alpha)
    assert_allclose(model.obligor_correlations(), w.T @ c @ w, atol=1e-15)
    assert model.obligor_correlations()[1, 3] == pytest.approx(0.3 * 0.9)


def test_participations_may_be_in_any_unit():
    assert_allclose(standard_weights([0, 75, 25], 0.8, TABLE_8_11), [0, 0.73793, 0.14711], rtol=0, atol=5e-6)


def test_the_country_by_industry_example_of_section_8_5():
    assert_allclose(country_industry_participations([0.8, 0.2], [0.7, 0.3]), [[0.56, 0.24], [0.14, 0.06]])


@pytest.mark.parametrize(
    ("shares", "alpha", "words"),
    [
        ([1, 0, 0], 1.5, "systematic weight must be from 0 to 1, not 1.5"),
        ([1, 0, 0], -0.1, "systematic weight"),
        ([0, 0, 0], 0.5, "form no index"),
        ([1, 0], 0.5, "3 indices need as many"),
        ([1, np.nan, 0], 0.5, "participation"),
        (ABC_AND_XYZ, [0.5, 0.5, 0.5], "one systematic weight for each"),
    ],
)
def test_impossible_weights_are_refused(shares, alpha, words):
    with pytest.raises(InputError, match=words):
        standard_weights(shares, alpha, TABLE_8_11)


def test_a_mix_that_cancels_is_refused():
    with pytest.raises(InputError, match="cancel"):
        standard_weights([0.3, -0.1], 0.5, Indices(("a", "b"), [0.1, 0.3], np.ones((2, 2))))


def test_weights_that_explain_more_than_everything_are_refused():
    with pytest.raises(InputError, match="variance that the indices explain"):
        obligor_correlations([[0.9, 0.9, 0]], TABLE_8_11)


def test_equations_8_7_to_8_10_against_the_standard_library():
    a, b = [0.02, -0.01, 0.03, -0.04, 0.015], [0.01, 0.005, 0.02, -0.03, -0.01]
    levels = 100 * np.cumprod(1 + np.array([[0, *a], [0, *b]]).T, axis=0)
    for found in (index_statistics(pd.DataFrame({"a": a, "b": b})), index_statistics(levels, "ab", prices=True)):
        assert found.names == ("a", "b")
        assert_allclose(found.volatilities, [statistics.stdev(a), statistics.stdev(b)], rtol=1e-13)
        assert found.correlations[0, 1] == pytest.approx(statistics.correlation(a, b), abs=1e-13)
    assert index_statistics(a).volatilities == pytest.approx([statistics.stdev(a)])


def test_real_price_levels_against_pandas(shared_data):
    levels = pd.read_csv(shared_data / "country-index-levels-weekly.csv", index_col=0).tail(191)
    found, returns = index_statistics(levels, prices=True), levels.pct_change()
    assert_allclose(found.volatilities, returns.std(), rtol=1e-12)
    assert_allclose(found.correlations, returns.corr(), rtol=1e-12)


def test_fewer_periods_than_indices_give_a_singular_matrix_that_serves():
    found = index_statistics(np.random.default_rng(3).normal(0, 0.02, (4, 9)))
    root = FactorModel.from_indices(found, np.eye(9), np.arange(9), np.ones(9)).root
    assert np.linalg.matrix_rank(found.correlations, tol=1e-10) == 3
    assert_allclose(root @ root.T, found.correlations, atol=1e-12)


@pytest.mark.parametrize(
    ("series", "options", "words"),
    [
        ([[0.01, 0.02]], {}, "at least two returns"),
        ([100, 101], {"prices": True}, "at least two returns"),
        (100, {"prices": True}, "at least two returns"),
        ([100, 0, 101], {"prices": True}, "price level"),
        ([0.01, np.nan, 0.02], {}, "a return"),
        ([[0.01, 0.02], [0.03, 0.02]], {"names": "ab"}, "returns of b never vary"),
        ([[0.01, 0.02], [0.03, 0.01]], {"names": "a"}, "as many names"),
    ],
)
def test_series_without_statistics_are_refused(series, options, words):
    with pytest.raises(InputError, match=words):
        index_statistics(series, **options)


@pytest.mark.parametrize("correlation", [-0.5, -0.1, 0, 0.3, 1])
def test_a_flat_correlation(correlation):
    model = FactorModel.flat(correlation, ("a", "b", "c"))
    assert_allclose(model.obligor_correlations(), np.where(np.eye(3), 1, correlation), atol=1e-15)
    assert_allclose(model.root @ model.root, model.correlations, atol=1e-14)


def test_too_negative_a_flat_correlation_is_refused_with_the_least():
    with pytest.raises(InputError, match=r"the least is -0\.5"):
        FactorModel.flat(-0.6, ("a", "b", "c"))
