import numpy as np
import pandas as pd
import pytest

from creditcore.estimation.intensities.comovement import (
    correlation_matrix,
    exceedance_correlations,
    principal_components,
    summarise_pairs,
)


def shocks(dates, firms, seed=0):
    rng = np.random.default_rng(seed)
    return 0.5 * rng.standard_normal((dates, 1)) + rng.standard_normal((dates, firms))


@pytest.mark.parametrize("firms", [2, 6, 300])
@pytest.mark.parametrize("gaps", [0, 0.001, 0.6])
def test_pairs_agree_with_pandas(firms, gaps):
    values = 100 + shocks(40, firms)
    values[np.random.default_rng(1).random(values.shape) < gaps] = np.nan
    matrix = pd.DataFrame(values).corr(min_periods=4).to_numpy()
    np.testing.assert_allclose(correlation_matrix(values), matrix, atol=1e-10)
    pairs = matrix[np.triu_indices(firms, 1)]
    pairs, found = pairs[~np.isnan(pairs)], summarise_pairs(values)
    assert found.pairs == len(pairs)
    assert (found.median, found.mean, found.positive) == pytest.approx(
        (np.median(pairs), pairs.mean(), (pairs > 0).mean())
    )


def test_thousands_of_firms_agree_with_pandas_to_six_decimals():
    values = 100 + shocks(12, 2010)
    values[:3, :400] = np.nan
    values[3:, -1] = 100.1
    pairs = pd.DataFrame(values).corr().to_numpy()[np.triu_indices(2010, 1)]
    pairs, found = pairs[~np.isnan(pairs)], summarise_pairs(values)
    assert found.pairs == len(pairs) == 2010 * 2009 // 2 - 400
    expected = np.median(pairs), pairs.mean(), (pairs > 0).mean()
    assert (found.median, found.mean, found.positive) == pytest.approx(expected, abs=1e-6)


def test_a_constant_firm_or_too_few_dates_give_no_pair():
    assert summarise_pairs(np.column_stack([shocks(20, 2), np.full(20, 0.1)])).pairs == 1
    for values in (shocks(3, 5), shocks(0, 5), shocks(20, 1), shocks(20, 0)):
        assert summarise_pairs(values).pairs == 0


@pytest.mark.parametrize("dates", [80, 9])
@pytest.mark.parametrize("sign", [1, -1])
def test_components_are_the_covariance_matrix_eigenvalues_and_the_first_rises_with_the_average(sign, dates):
    values = sign * shocks(dates, 12)
    eigenvalues = np.linalg.eigvalsh(np.cov(values.T))[::-1]
    found = principal_components(values)
    np.testing.assert_allclose(found.explained, np.cumsum(eigenvalues)[:dates] / eigenvalues.sum())
    assert found.first.var(ddof=1) == pytest.approx(eigenvalues[0])
    loadings = np.linalg.eigh(np.cov(values.T))[1][:, -1]
    np.testing.assert_allclose(found.first, (values - values.mean(axis=0)) @ loadings * np.sign(loadings.sum()))
    assert np.corrcoef(found.first, values.mean(axis=1))[0, 1] > 0


def test_exceedances_follow_equation_6():
    levels, residuals = shocks(400, 2, seed=1), shocks(399, 2, seed=2)
    total = levels.sum(axis=1)
    index = ((total - total.mean()) / total.std())[1:]
    found = exceedance_correlations(levels, residuals)
    masks = [index <= -1.5, index <= -1, index <= -0.5, index <= 0, index >= 0, index >= 0.5, index >= 1, index >= 1.5]
    assert [e.observations for e in found] == [mask.sum() for mask in masks]
    assert [e.correlations.median for e in found] == pytest.approx([np.corrcoef(residuals[m].T)[0, 1] for m in masks])
