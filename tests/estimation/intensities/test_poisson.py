import numpy as np
import pytest
from scipy.optimize import root
from scipy.stats import poisson

from creditcore import InputError
from creditcore.estimation.intensities.poisson import regress_defaults


def test_the_regression_solves_the_poisson_score_equations_and_finds_the_true_coefficients():
    rng = np.random.default_rng(0)
    pd, counts = rng.uniform(0.005, 0.02, 400), [3]
    for lagged in pd[:-1]:
        counts.append(rng.poisson(np.exp(0.2 + 80 * lagged + 0.02 * counts[-1])))
    found, y = regress_defaults(counts, pd), np.array(counts[1:])
    x = np.column_stack([np.ones(399), pd[:-1], counts[:-1]])

    def peak(x):
        coefficients = root(lambda b: x.T @ (y - np.exp(x @ b)), np.zeros(x.shape[1])).x
        return coefficients, poisson.logpmf(y, np.exp(x @ coefficients)).sum()

    (coefficients, full), (_, without), (_, constant) = peak(x), peak(x[:, [0, 2]]), peak(x[:, :1])
    assert found.coefficients == pytest.approx(coefficients, rel=1e-6)
    information = x.T @ (x * np.exp(x @ coefficients)[:, None])
    assert found.standard_errors == pytest.approx(np.sqrt(np.diag(np.linalg.inv(information))), rel=1e-4)
    assert (found.likelihood_ratio, found.pseudo_r_squared) == pytest.approx(
        (2 * (full - without), 1 - full / constant)
    )
    assert (np.abs(found.coefficients - [0.2, 80, 0.02]) < 3 * found.standard_errors).all()


@pytest.mark.parametrize(
    ("defaults", "pd", "message"),
    [
        ([0] * 29 + [1], np.linspace(0.01, 0.02, 30), "1 with a default"),
        ([1, 2] * 15, [0.01] * 30, "is constant"),
        ([1.5, 2] * 15, [0.01] * 30, "must be whole, not 1.5"),
        ([1, 2] * 15, [2.0] * 30, "a mean PD must be from 0 to 1"),
        ([1, 2], [0.01], "one length"),
    ],
)
def test_counts_that_cannot_be_regressed_are_refused(defaults, pd, message):
    with pytest.raises(InputError, match=message):
        regress_defaults(defaults, pd)
