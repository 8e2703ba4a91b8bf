"""The portfolio given what some indices return, which is again a portfolio of the same model.

Let Y = W F be the shocked indices, with covariance S = W C W'. Given Y = y, the factors are normal
with mean C W' S^-1 y and covariance C - C W' S^-1 W C. An asset return then has a mean and a smaller
variance, and standardising it again gives new thresholds, weights and correlations.

Under the t copula, returns and indices are jointly t with n degrees of freedom. Given k indices the
rest is t with n + k degrees, and its variances are multiplied by (n + y' S^-1 y) / (n + k).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, ndtr, ndtri, stdtr, stdtrit

from creditcore.arrays import Flags, Floats
from creditcore.correlation.factors import FactorModel
from creditcore.errors import InputError
from creditcore.migration.thresholds import probabilities_from_thresholds
from creditcore.portfolio import NO_OBLIGOR, Portfolio
from creditcore.risk.copula import Copula
from creditcore.risk.shocks import noted
from creditcore.valuation.recovery import SCORE_WEIGHTS, SCORES, largest_sd, recovery_logits

# An index by its name, or the average of the flagged obligors' indices.
Target = str | Flags
_NONE_LEFT = 1e-10


@dataclass(frozen=True, eq=False)
class _Given:
    """One regime given the shocks. `means` and `variances` are those of each obligor's index."""

    probabilities: Floats
    factors: FactorModel
    means: Floats
    variances: Floats
    rank: int


def shock_indices(portfolio: Portfolio, shocks: Sequence[tuple[Target, float]]) -> Portfolio:
    """Condition on each index's return, in standard deviations. The other indices follow by their correlations.

    Under the t copula a shock is the return that is as rare as that many normal standard deviations.
    """
    if not shocks or not len(portfolio.obligors):
        return portfolio
    copula, settings = Copula.of(portfolio.settings), portfolio.settings
    cases = [(portfolio.obligors.probabilities, portfolio.factors)]
    cases += [(regime.probabilities, regime.factors) for regime in portfolio.regimes]
    base, *others = (_condition(probabilities, factors, shocks, copula) for probabilities, factors in cases)
    if copula.degrees is not None:
        if any(other.rank != base.rank for other in others):
            raise InputError("under the t copula, the shocked indices must be distinct in every regime")
        settings = replace(settings, degrees_of_freedom=copula.degrees + base.rank)
    shocked = replace(
        portfolio,
        obligors=replace(portfolio.obligors, probabilities=base.probabilities),
        factors=base.factors,
        settings=settings,
        regimes=tuple(
            replace(regime, probabilities=given.probabilities, factors=given.factors)
            for regime, given in zip(portfolio.regimes, others, strict=True)
        ),
        origin=None,
    )
    return _shift_recoveries(shocked, base) if settings.recovery_correlation else shocked


def index_weights(factors: FactorModel, target: Target) -> Floats:
    """The target as a mix of the factors, of variance 1."""
    if isinstance(target, str):
        if target not in factors.names:
            raise InputError(f"there is no index called {target!r}")
        return np.array([float(name == target) for name in factors.names])
    weights: Floats = np.bincount(factors.mix[target], minlength=len(factors.mixes)) @ factors.mixes
    variance = float(weights @ factors.correlations @ weights)
    if variance <= _NONE_LEFT:
        raise InputError("there is no index to shock: this names no obligor, or their indices cancel")
    return weights / float(np.sqrt(variance))


def _condition(
    probabilities: Floats, factors: FactorModel, shocks: Sequence[tuple[Target, float]], copula: Copula
) -> _Given:
    weights = np.array([index_weights(factors, target) for target, _ in shocks])
    returns = np.array([size for _, size in shocks], dtype=np.float64)
    if copula.degrees is not None:
        returns = np.copysign(stdtrit(copula.degrees, ndtr(-np.abs(returns))), returns)
    across = weights @ factors.correlations
    among = across @ weights.T
    inverse = np.linalg.pinv(among, rcond=_NONE_LEFT, hermitian=True)
    if np.abs(among @ inverse @ returns - returns).max() > 1e-6:
        raise InputError("these index shocks cannot all happen: the indices are one, or some determine the others")
    rank = round(float(np.trace(inverse @ among)))
    left = factors.correlations - across.T @ inverse @ across
    mix_variances = ((factors.mixes @ left) * factors.mixes).sum(axis=1)
    mix_variances[mix_variances < _NONE_LEFT] = 0
    means, variances = (factors.mixes @ (across.T @ inverse @ returns))[factors.mix], mix_variances[factors.mix]

    alpha = factors.systematic
    spread = np.sqrt(alpha**2 * variances + (1 - alpha**2))
    distance = copula.thresholds(probabilities) - (alpha * means)[:, None]
    # Where the shock leaves an asset return no freedom, its state is certain.
    levels = np.divide(
        distance, spread[:, None], out=np.where(distance > 0, np.inf, -np.inf), where=spread[:, None] > 0
    )
    if copula.degrees is not None:
        degrees = copula.degrees + rank
        levels /= np.sqrt((copula.degrees + returns @ inverse @ returns) / degrees)
        levels = np.copysign(ndtri(stdtr(degrees, -np.abs(levels))), levels)

    sds = np.sqrt(np.where(np.diag(left) > _NONE_LEFT / 100, np.diag(left), 0))
    scale = np.divide(1, sds, out=np.zeros(len(sds)), where=sds > 0)
    correlations = np.clip((left + left.T) / 2 * np.outer(scale, scale), -1, 1)
    np.fill_diagonal(correlations, 1)
    # A mix with no variance left has a weight of 0, so any one factor may stand in for it.
    mixes = np.eye(len(sds))[np.abs(factors.mixes).argmax(axis=1)]
    free = mix_variances > 0
    mixes[free] = factors.mixes[free] * sds / np.sqrt(mix_variances[free, None])
    systematic = np.divide(alpha * np.sqrt(variances), spread, out=np.zeros(len(alpha)), where=spread > 0)
    conditioned = FactorModel(factors.names, correlations, mixes, factors.mix, np.minimum(systematic, 1))
    return _Given(probabilities_from_thresholds(levels), conditioned, means, variances, rank)


def _shift_recoveries(portfolio: Portfolio, given: _Given) -> Portfolio:
    """Recoveries that follow the index are no longer beta once it is known; take the beta of equal moments."""
    positions, share = portfolio.positions, portfolio.settings.recovery_correlation
    mean, sd = positions.terms["recovery_mean"].copy(), positions.terms["recovery_sd"].copy()
    random = (sd > 0) & (positions.obligor != NO_OBLIGOR)
    index = positions.obligor[random]
    cases = np.column_stack([mean[random], sd[random], given.means[index], given.variances[index]])
    cases, place = np.unique(cases, axis=0, return_inverse=True)
    scores = np.sqrt(share) * cases[:, 2:3] + np.sqrt(share * cases[:, 3:] + 1 - share) * SCORES
    rates = expit(recovery_logits(cases[:, 0], cases[:, 1], np.clip(scores, -8, 8)))
    means = np.clip(rates @ SCORE_WEIGHTS, 0, 1)
    sds = np.minimum(np.sqrt((rates - means[:, None]) ** 2 @ SCORE_WEIGHTS), 0.999 * largest_sd(means))
    mean[random], sd[random] = means[place.ravel()], np.where(sds > 1e-6, sds, 0)[place.ravel()]
    following = share * float(given.variances.mean())
    shifted = replace(
        portfolio,
        positions=replace(positions, terms=positions.terms | {"recovery_mean": mean, "recovery_sd": sd}),
        settings=replace(portfolio.settings, recovery_correlation=following / (following + 1 - share or 1)),
    )
    text = "took the beta recovery with the mean and sd that the shock implies, which is close but not exact."
    return noted(shifted, random, text, "position", warning=False)
