"""The series for the exact variance, against every pair's joint default probability by Owen's T function."""

import numpy as np
import pytest
from scipy.special import ndtr, ndtri, owens_t

import creditcore


def joint_default(h, k, rho):
    """Owen (1956), for two negative limits."""
    root = np.sqrt(1 - rho**2)
    return (ndtr(h) + ndtr(k)) / 2 - owens_t(h, (k / h - rho) / root) - owens_t(k, (h / k - rho) / root)


@pytest.mark.parametrize(
    ("count", "low", "high"), [(1100, 0.1, 0.7), (60, 0.9, 0.9999), (200, 0, 0.9999), (1800, 0.2, 0.9)]
)
def test_obligors_with_mixes_of_their_own(count, low, high):
    rng, names = np.random.default_rng(count), [f"N{i:04}" for i in range(count)]
    pd, size, alpha = rng.uniform(0.001, 0.1, count), rng.uniform(-0.3, 1, count), rng.uniform(low, high, count)
    alpha[:6], shares = high, rng.dirichlet([1, 0.2, 0.2], count)
    if count > 1500:
        # Most are on two indices, some of them short, so that their mixes are condensed.
        shares[np.arange(100, count), rng.integers(3, size=count - 100)] = 0
        shares[1::3, 1] *= -1
        shares += 0.05 * np.sign(shares)
    correlations = np.array([[1, 0.6, -0.3], [0.6, 1, 0.1], [-0.3, 0.1, 1]])
    tables = {
        "Positions": [
            ["obligor", "pd", "amount", "systematic", "recovery", "half"],
            *zip(names, pd, size, alpha, [0] * count, np.arange(count) % 2, strict=True),
        ],
        "Indices": [["index", *"XYZ"], *([name, *row] for name, row in zip("XYZ", correlations, strict=True))],
        "Weights": [["obligor", *"XYZ"], *([name, *row] for name, row in zip(names, shares, strict=True))],
    }
    result = creditcore.simulate(creditcore.read_portfolio(tables), scenarios=100)

    weights = shares * (alpha / np.sqrt(np.einsum("ij,jk,ik->i", shares, correlations, shares)))[:, None]
    covariance = joint_default(ndtri(pd)[:, None], ndtri(pd), weights @ correlations @ weights.T) - np.outer(pd, pd)
    np.fill_diagonal(covariance, pd * (1 - pd))
    covariance *= np.outer(size, size)
    assert result.sd**2 == pytest.approx(covariance.sum(), rel=1e-9)
    assert result.contributions()["sd"].to_numpy() * result.sd == pytest.approx(covariance.sum(axis=1), abs=1e-9)
    assert result.contributions("half")["standalone_sd"]["0"] ** 2 == pytest.approx(
        covariance[::2, ::2].sum(), rel=1e-9
    )
