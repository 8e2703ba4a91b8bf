"""Whether the average default probability predicts the number of defaults (section 3)."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from creditcore.arrays import Floats
from creditcore.bounds import within
from creditcore.errors import InputError
from creditcore.notices import counted

TERMS = ("intercept", "lagged mean PD", "lagged defaults")
_LEAST_STEPS, _LEAST_EVENTS = 12, 5


@dataclass(frozen=True, eq=False)
class DefaultRegression:
    """ln E[defaults(t)] = b0 + b1 mean PD(t-1) + b2 defaults(t-1), with the PD as a fraction.

    `likelihood_ratio` tests b1 = 0. `pseudo_r_squared` is McFadden's. A `dispersion` well above 1
    means that the counts vary more than Poisson counts do, and the standard errors are too small.
    """

    coefficients: Floats
    standard_errors: Floats
    p_values: Floats
    likelihood_ratio: float
    likelihood_ratio_p_value: float
    pseudo_r_squared: float
    dispersion: float
    lagged_pd: Floats
    defaults: Floats
    expected: Floats


def regress_defaults(defaults: ArrayLike, mean_pd: ArrayLike) -> DefaultRegression:
    """The Poisson regression, from two series over the same dates. NaN is a gap."""
    from statsmodels.genmod.families import Poisson
    from statsmodels.genmod.generalized_linear_model import GLM

    counts, pd = np.asarray(defaults, dtype=np.float64), np.asarray(mean_pd, dtype=np.float64)
    if counts.ndim != 1 or counts.shape != pd.shape:
        raise InputError(f"defaults and the mean PD must be two series of one length, not {counts.size} and {pd.size}")
    within("a mean PD", pd[~np.isnan(pd)], 0, 1)
    if (known := within("a number of defaults", counts[~np.isnan(counts)], 0, 1e9))[known % 1 != 0].size:
        raise InputError(f"a number of defaults must be whole, not {known[known % 1 != 0][0]:g}")
    rows = np.column_stack([counts[1:], np.ones(len(counts[1:])), pd[:-1], counts[:-1]])
    rows = rows[~np.isnan(rows).any(axis=1)]
    y, x = rows[:, 0], rows[:, 1:]
    if len(y) < _LEAST_STEPS or np.count_nonzero(y) < _LEAST_EVENTS:
        raise InputError(
            f"the regression of defaults needs {_LEAST_STEPS} dates after the first, {_LEAST_EVENTS} of them with a"
            f" default; there are {counted(len(y), 'date')}, {np.count_nonzero(y)} with a default"
        )
    if not np.ptp(x[:, 1:], axis=0).all():
        raise InputError("the regression of defaults cannot be done: the mean PD or the number of defaults is constant")
    failed = InputError("the regression of defaults did not converge; look for an outlier in the mean PD")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            full, without_pd, constant = (GLM(y, x[:, terms], Poisson()).fit() for terms in ([0, 1, 2], [0, 2], [0]))
    except ValueError:
        raise failed from None
    if not full.converged or not np.isfinite(full.bse).all():
        raise failed
    ratio = max(2 * float(full.llf - without_pd.llf), 0)
    return DefaultRegression(
        full.params,
        full.bse,
        full.pvalues,
        ratio,
        float(chdtrc(1, ratio)),
        float(1 - full.llf / constant.llf),
        float(full.pearson_chi2 / full.df_resid),
        x[:, 1],
        y,
        full.fittedvalues,
    )
