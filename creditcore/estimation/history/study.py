"""How good the estimators are: their bias and spread on simulated histories with a known correlation."""

from dataclasses import dataclass

import numpy as np

from creditcore.arrays import Floats, ReadOnlyArrays
from creditcore.bounds import within
from creditcore.correlation.joint import default_correlation
from creditcore.errors import InputError
from creditcore.estimation.history.pairs import conditional_pd, own_pairs

ESTIMATORS = ("without_replacement", "with_replacement")
_MOST_DRAWS = 10_000_000


@dataclass(frozen=True, eq=False)
class EstimatorStudy(ReadOnlyArrays):
    """`estimates`, shape (2, histories), holds the default correlation that each of ESTIMATORS found.

    `undefined` is the share of histories without a default or without a survivor, which give no
    estimate and are left out.
    """

    years: int
    obligors: int
    pd: float
    asset_correlation: float
    default_correlation: float
    estimates: Floats
    undefined: float

    def summary(self, estimator: str) -> dict[str, float]:
        """`low` and `high` enclose 95% of the estimates, and `negative` is the share below 0."""
        found = self.estimates[ESTIMATORS.index(estimator)]
        error = found - self.default_correlation
        figures = {
            "mean": found.mean(),
            "bias": error.mean(),
            "sd": found.std(),
            "rmse": np.sqrt((error**2).mean()),
            "low": np.quantile(found, 0.025),
            "high": np.quantile(found, 0.975),
            "negative": (found < -1e-12).mean(),
        }
        return {name: float(figure) for name, figure in figures.items()}

    def to_dict(self) -> dict[str, object]:
        given = ("years", "obligors", "pd", "asset_correlation", "default_correlation", "undefined")
        return {name: getattr(self, name) for name in given} | {name: self.summary(name) for name in ESTIMATORS}


def estimator_study(
    years: int, obligors: int, pd: float, correlation: float, *, histories: int = 10_000, seed: int = 1997
) -> EstimatorStudy:
    """Draw histories of one group from the one-factor model, whose asset correlation is `correlation`."""
    for name, count in (("years", years), ("obligors", obligors), ("histories", histories)):
        if float(within(f"the number of {name}", count, 2, 1e9)) % 1:
            raise InputError(f"the number of {name} must be whole, not {count}")
    within("the default probability", pd, 0, 1, strictly=True)
    within("the asset correlation", correlation, 0, 0.999)
    if years * histories > _MOST_DRAWS:
        raise InputError(f"years x histories may be at most {_MOST_DRAWS:,}, not {years * histories:,.0f}")
    random = np.random.default_rng(seed)
    rates = conditional_pd(pd, correlation, random.standard_normal((int(years), int(histories))))
    defaults, size = random.binomial(int(obligors), rates).astype(np.float64), np.full((int(years), 1), float(obligors))
    found = np.array([own_pairs(size, defaults, "size", replacement=way).averages()[1] for way in (False, True)])
    defined = ~np.isnan(found[0])
    if not defined.any():
        raise InputError("no simulated history held both a default and a survivor; raise the years or the obligors")
    true = float(default_correlation(pd, pd, correlation))
    return EstimatorStudy(
        int(years), int(obligors), pd, correlation, true, found[:, defined], float(1 - defined.mean())
    )
