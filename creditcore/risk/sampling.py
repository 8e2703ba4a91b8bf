"""Importance sampling: where to shift the factors so that bad years are drawn often.

Scenarios take turns among four strata. Two are never shifted, so no weight exceeds 2 and the
result is right for any portfolio; the choice of shift decides only how narrow the bands are.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from creditcore.arrays import Floats
from creditcore.portfolio import Portfolio
from creditcore.risk.copula import Copula
from creditcore.risk.holdings import Holdings

STRATA = 4
_RADIUS = 3.0
_ALONG = np.array([-4, -2, -1, 0, 1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6])
_FINE = np.linspace(-4, 6, 401)
_FINE_WEIGHTS = np.exp(-(_FINE**2) / 2) / np.exp(-(_FINE**2) / 2).sum()


def shock_count(portfolio: Portfolio) -> int:
    """The independent normals that drive a scenario: one a factor, then one for the t copula's scale."""
    return len(portfolio.factors.names) + 1


def choose_shifts(portfolio: Portfolio, held: Holdings) -> Floats:
    """The means of the shocks in strata 1 and 3, shape (2, shocks). All 0 means plain sampling.

    Each points to where the expected loss is greatest, and goes as far as the average year beyond
    the 99.9% VaR does. They differ where a portfolio loses in two directions, as a hedged one can.
    """
    settings = portfolio.settings
    shifts = np.zeros((2, shock_count(portfolio)))
    if settings.importance_sampling == "off" or not len(held):
        return shifts
    losses = _ConditionalLoss.of(portfolio, held)
    uphill = losses.gradient(shifts[0])
    if not uphill.any():
        return shifts
    first = losses.worst_direction(uphill)
    directions = [first, losses.worst_direction(-uphill, known=first)]
    tail = min(0.001, 1 - max(settings.confidence))
    profiles = [losses.profile(first)]
    profiles.append(profiles[0] if directions[1] is first else losses.profile(directions[1]))
    limit = max(_loss_exceeded(profile, tail) for profile in profiles)
    beyond = [_FINE_WEIGHTS * _chance_beyond(profile, limit) for profile in profiles]
    best = int(np.argmax([density.sum() for density in beyond]))
    if beyond[best].sum() == 0:
        return shifts
    for k, (direction, density) in enumerate(zip(directions, beyond, strict=True)):
        matters = density[_FINE > 0].sum() > 0.1 * beyond[best].sum()
        direction, density = (direction, density) if matters else (directions[best], beyond[best])
        length = (_FINE * density)[_FINE > -1].sum() / max(density[_FINE > -1].sum(), 1e-300)
        # A short shift gains little. Rounding keeps the last bits of the sums above out of the scenarios.
        shifts[k] = np.round(1024 * 0.9 * length * direction) / 1024 if length > 0.5 else 0
    return shifts


def likelihood_weights(shifts: Floats, projections: Floats) -> Floats:
    """The true density over the mixture's, from `projections` = shifts @ shocks."""
    ratios = np.exp(projections - 0.5 * (shifts**2).sum(axis=1, keepdims=True))
    weights: Floats = STRATA / (2 + ratios[0] + ratios[1])
    return weights


@dataclass(frozen=True)
class _ConditionalLoss:
    """The loss given the shocks, when obligors are independent."""

    portfolio: Portfolio
    copula: Copula
    levels: Floats
    losses: Floats
    recovery_variance: Floats
    specific: Floats

    @classmethod
    def of(cls, portfolio: Portfolio, held: Holdings) -> "_ConditionalLoss":
        copula = Copula.of(portfolio.settings)
        levels = np.clip(copula.thresholds(portfolio.obligors.probabilities), -1e6, 1e6)
        spread = held.sum_legs(held.leg_size * held.recoveries.sd[held.leg_recovery])
        # With a full matrix nothing is specific; some smoothing is needed to find a slope.
        specific = np.sqrt(np.maximum(1 - portfolio.factors.systematic**2, 0.25))
        return cls(portfolio, copula, levels, -held.changes, spread**2, specific[:, None])

    def _scores(self, shocks: Floats) -> Floats:
        factors = self.portfolio.factors
        common = factors.systematic * (factors.mixes @ (factors.root @ shocks[:-1]))[factors.mix]
        scores: Floats = (self.levels / self.copula.scale(shocks[-1:]) - common[:, None]) / self.specific
        return scores

    def gradient(self, shocks: Floats) -> Floats:
        factors = self.portfolio.factors
        slopes = np.diff(self.losses, axis=1) * np.exp(-0.5 * self._scores(shocks) ** 2) / self.specific
        by_mix = np.bincount(factors.mix, factors.systematic * slopes.sum(axis=1), len(factors.mixes))
        calming = np.diff(1 / self.copula.scale(shocks[-1] + np.array([-0.05, 0.05]))) / 0.1
        return np.append(-factors.root @ (by_mix @ factors.mixes), calming * (slopes * self.levels).sum())

    def worst_direction(self, start: Floats, known: Floats | None = None) -> Floats:
        """Climb the expected loss on a sphere, from `start` to the nearest peak, which may be the `known` one."""
        direction = _unit(start)
        for _ in range(8):
            before, direction = direction, _unit(_unit(self.gradient(_RADIUS * direction)) + 0.6 * direction)
            if known is not None and direction @ known > 0.95:
                return known
            if direction @ before > 0.9999:
                break
        return direction

    def profile(self, direction: Floats) -> tuple[Floats, Floats]:
        """The loss's mean and sd at each distance in `_FINE` along `direction`."""
        steps, square_steps = np.diff(self.losses, axis=1), np.diff(self.losses**2, axis=1)
        means, variances = [], []
        for distance in _ALONG:
            below = ndtr(self._scores(distance * direction))
            mean = self.losses[:, 0] + (below * steps).sum(axis=1)
            square = self.losses[:, 0] ** 2 + (below * square_steps).sum(axis=1)
            means.append(mean.sum())
            variances.append((square - mean**2 + below[:, -1] * self.recovery_variance).sum())
        return np.interp(_FINE, _ALONG, means), np.interp(_FINE, _ALONG, np.sqrt(np.maximum(variances, 1e-200)))


def _unit(vector: Floats) -> Floats:
    largest = np.abs(vector).max()
    return vector / largest / np.linalg.norm(vector / largest) if largest > 0 else vector


def _chance_beyond(profile: tuple[Floats, Floats], loss: float) -> Floats:
    mean, sd = profile
    return np.asarray(ndtr((mean - loss) / sd))


def _loss_exceeded(profile: tuple[Floats, Floats], probability: float) -> float:
    mean, sd = profile
    low, high = float(mean.min()), float((mean + 10 * sd).max())
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if _FINE_WEIGHTS @ _chance_beyond(profile, middle) > probability else (low, middle)
    return low
