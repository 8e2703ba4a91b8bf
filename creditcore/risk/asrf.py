"""The asymptotic single risk factor model behind Basel's capital formula, as a check on a simulation."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from creditcore.arrays import Floats
from creditcore.bounds import within
from creditcore.correlation.factors import FactorModel
from creditcore.migration.thresholds import thresholds
from creditcore.portfolio import NO_OBLIGOR, Portfolio
from creditcore.risk.holdings import Recoveries, holdings

BASEL_CONFIDENCE = 0.999
BASEL_PD_FLOOR = 0.0005


@dataclass(frozen=True)
class Asrf:
    """Unexpected losses if there were one normal factor, and every obligor were infinitely many small ones.

    `var` counts migration and default, and `default_var` default alone, both with the portfolio's own
    correlations. `basel` is the corporate IRB formula at 99.9%, or None if the horizon is not a year.
    """

    confidence: float
    var: float
    default_var: float
    basel: float | None


def conditional_pd(pd: ArrayLike, correlation: ArrayLike, confidence: ArrayLike = BASEL_CONFIDENCE) -> Floats:
    """The default rate of an infinite pool at this confidence: N((G(pd) + sqrt(r) G(c)) / sqrt(1 - r))."""
    loading = np.sqrt(within("the correlation", correlation, 0, 1))
    factor = -ndtri(within("the confidence level", confidence, 0, 1, strictly=True))
    return _below(ndtri(within("the default probability", pd, 0, 1)), loading, factor)


def basel_capital(pd: ArrayLike, lgd: ArrayLike, maturity: ArrayLike = 2.5) -> Floats:
    """Basel's capital K for 1 of corporate exposure. The PD is at least 0.05%, and the maturity 1 to 5 years."""
    pds = np.maximum(within("the default probability", pd, 0, 1), BASEL_PD_FLOOR)
    years = np.clip(within("the maturity", maturity, 0, 1000), 1, 5)
    weight = np.expm1(-50 * pds) / math.expm1(-50)
    slope = (0.11852 - 0.05478 * np.log(pds)) ** 2
    unexpected = conditional_pd(pds, 0.12 * weight + 0.24 * (1 - weight)) - pds
    capital: Floats = within("the LGD", lgd, 0, 1) * unexpected * (1 + (years - 2.5) * slope) / (1 - 1.5 * slope)
    return capital


def asrf(portfolio: Portfolio, confidence: float) -> Asrf:
    """The one-factor figures. Regimes are averaged into one, and recoveries stand at their means."""
    factor = float(ndtri(within("the confidence level", confidence, 0, 1, strictly=True)))
    probabilities = np.sum([p * case.obligors.probabilities for p, case in portfolio.cases], axis=0)
    losses = -holdings(portfolio, Recoveries.of(portfolio)).changes
    risk = np.sqrt((probabilities * losses**2).sum(axis=1))
    loadings = np.sum([p * single_factor_loadings(case.factors, risk) for p, case in portfolio.cases], axis=0)
    levels = thresholds(np.minimum(probabilities, 1))
    # A portfolio that is short on balance loses when the factor rises.
    rises = [_below(levels, loadings[:, None], np.array(side * factor)) - ndtr(levels) for side in (-1, 1)]
    return Asrf(
        confidence,
        max(math.fsum((rise * np.diff(losses, axis=1)).sum(axis=1)) for rise in rises),
        max(math.fsum(rise[:, -1] * losses[:, -1]) for rise in rises),
        _basel(portfolio, np.minimum(probabilities[:, -1], 1)) if portfolio.settings.horizon == 1 else None,
    )


def single_factor_loadings(factors: FactorModel, weights: Floats) -> Floats:
    """Loadings a on one factor, such that a_i a_j best fits the correlations of different obligors.

    It is a least-squares fit with pair (i, j) weighted by w_i w_j, and exact for a one-factor model.
    """
    alpha, mix = factors.systematic, factors.mix
    if len(np.unique(mix)) <= 1:
        return alpha
    weights = np.maximum(weights / (weights.max() or 1), 1e-6)
    between = factors.mixes @ factors.correlations
    loadings = 0.5 * alpha
    for _ in range(500):
        weighted = weights * loadings
        pooled = np.bincount(mix, weighted * alpha, len(between)) @ factors.mixes
        with_others = alpha * (between @ pooled)[mix] - weighted * alpha**2
        others = weighted @ loadings - weighted * loadings
        fitted = np.clip(np.divide(with_others, others, out=np.zeros(len(alpha)), where=others > 1e-300), -1, 1)
        # Half steps keep all the loadings from swinging together.
        loadings, step = (loadings + fitted) / 2, np.abs(fitted - loadings).max()
        if step < 1e-10:
            break
    return loadings


def _below(levels: Floats, loadings: Floats, factor: Floats) -> Floats:
    """The chance that an asset return is below each level, given the factor."""
    return np.asarray(ndtr((levels - loadings * factor) / np.sqrt(np.maximum(1 - loadings**2, 1e-200))))


def _basel(portfolio: Portfolio, pds: Floats) -> float:
    """Protection and short positions offset the same obligor's long ones, and nothing else."""
    positions, valuation = portfolio.positions, portfolio.valuation
    rows = np.flatnonzero(positions.obligor != NO_OBLIGOR)
    lost = valuation.recoverable * (1 - positions.terms["recovery_mean"])
    lost = np.where(positions.kind == "custom", valuation.unchanged - valuation.values[:, -1], lost)
    maturity = np.nan_to_num(positions.terms.get("maturity", np.full(len(positions), np.nan)), nan=2.5)
    capital = lost[rows] * basel_capital(pds[positions.obligor[rows]], 1, maturity[rows])
    return math.fsum(np.maximum(np.bincount(positions.obligor[rows], capital), 0))
