"""Beta-distributed recovery rates (section 7.2)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, betaln, expit, log_ndtr, logit, ndtr, ndtri

from creditcore.arrays import Flags, Floats
from creditcore.bounds import within
from creditcore.errors import InputError

# Recoveries are tabulated against a normal score, on which their logit is smooth for any beta.
SCORE_STEP = 0.125
SCORES: Floats = np.arange(-56, 57, dtype=np.float64) * SCORE_STEP
SCORE_WEIGHTS = SCORE_STEP * np.exp(-(SCORES**2) / 2) / np.sqrt(2 * np.pi)


def largest_sd(mean: Floats) -> Floats:
    """The sd of all-or-nothing recovery with this mean. A beta distribution's is below it."""
    return np.sqrt(mean * (1 - mean))


def impossible_recovery(mean: Floats, sd: Floats) -> Flags:
    """Where no beta distribution has this mean and sd. An sd of 0, a fixed recovery, is always possible."""
    return (sd > 0) & (sd >= largest_sd(mean) * (1 - 1e-12))


def beta_parameters(mean: ArrayLike, sd: ArrayLike) -> tuple[Floats, Floats]:
    """The shape parameters (a, b) of the beta distribution with this mean and sd. Arguments broadcast."""
    means, sds = _checked(mean, sd)
    if np.any(sds == 0):
        raise InputError("a recovery with sd 0 is fixed, and has no beta parameters")
    size = means * (1 - means) / sds**2 - 1
    return means * size, (1 - means) * size


def recovery_quantile(probability: ArrayLike, mean: ArrayLike, sd: ArrayLike) -> Floats:
    """The recovery rate that is not exceeded with this probability. Arguments broadcast."""
    levels, means, sds = np.broadcast_arrays(within("a probability", probability, 0, 1), *_checked(mean, sd))
    quantiles = means.astype(np.float64)
    narrow = _is_narrow(means, sds) & (sds > 0)
    wide = ~narrow & (sds > 0)
    quantiles[wide] = betaincinv(*beta_parameters(means[wide], sds[wide]), levels[wide])
    quantiles[narrow] = _narrow_quantile(means[narrow], sds[narrow], np.clip(ndtri(levels[narrow]), -40, 40))
    return quantiles


def recovery_logits(mean: Floats, sd: Floats, scores: Floats = SCORES) -> Floats:
    """logit(recovery) at the quantiles N(scores), shape (distributions, scores). Every sd is above 0."""
    narrow = _is_narrow(mean, sd)
    scores = np.broadcast_to(scores, (len(mean), scores.shape[-1]))
    logits = np.empty(scores.shape)
    logits[narrow] = logit(_narrow_quantile(mean[narrow, None], sd[narrow, None], scores[narrow]))
    logits[~narrow] = _wide_logits(mean[~narrow], sd[~narrow], scores[~narrow])
    return logits


def _is_narrow(mean: Floats, sd: Floats) -> Flags:
    """Where both shape parameters are so large that inverting the beta distribution fails."""
    return sd < 1e-4 * np.minimum(mean, 1 - mean)


def _narrow_quantile(mean: Floats, sd: Floats, z: Floats) -> Floats:
    """Cornish and Fisher's expansion, as far as skewness."""
    skewness = 2 * (1 - 2 * mean) * sd / (mean * (1 - mean) + sd**2)
    return mean + sd * (z + skewness * (z**2 - 1) / 6)


def _wide_logits(mean: Floats, sd: Floats, scores: Floats) -> Floats:
    a, b = (shape[:, None] for shape in beta_parameters(mean, sd))
    a, b, z = np.broadcast_arrays(a, b, scores)
    # A recovery near 1 has no digits left, so there the loss rate is found instead, by symmetry.
    logs = _log_quantile(a, b, z)
    high = logs > np.log(0.999)
    logs[high] = _log_quantile(b[high], a[high], -z[high])
    logits: Floats = np.where(high, -1, 1) * (logs - np.log(-np.expm1(logs)))
    return logits


def comonotone_covariance(first: tuple[float, float], second: tuple[float, float]) -> float:
    """The covariance of two recoveries, each a (mean, sd), that share one quantile, by adaptive quadrature."""
    from scipy.integrate import quad

    means, sds = np.array([first, second]).T

    def integrand(score: float) -> float:
        a, b = expit(recovery_logits(means, sds, np.array([score])))[:, 0] - means
        return float(a * b * np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi))

    # A nearly all-or-nothing recovery steps from 0 to 1 at the quantile 1 - mean.
    steps = np.unique(np.clip(np.add.outer(-ndtri(means), [-0.1, -1e-3, 0, 1e-3, 0.1]), -7.9, 7.9))
    return float(quad(integrand, -8, 8, points=steps, epsabs=1e-11, epsrel=1e-10, limit=400)[0])


def _log_quantile(a: Floats, b: Floats, z: Floats) -> Floats:
    # Near 0 the distribution function is x^a / (a B(a, b)), which still works where x underflows.
    near_zero = (log_ndtr(z) + np.log(a) + betaln(a, b)) / a
    found = np.log(np.maximum(betaincinv(a, b, ndtr(z)), 1e-300))
    return np.where(near_zero < -100, near_zero, found)


def _checked(mean: ArrayLike, sd: ArrayLike) -> tuple[Floats, Floats]:
    means, sds = np.broadcast_arrays(within("a mean recovery", mean, 0, 1), within("a recovery sd", sd, 0, 1))
    if (impossible := impossible_recovery(means, sds)).any():
        raise InputError(
            f"with a mean recovery of {means[impossible][0]:g} the sd must be below"
            f" {largest_sd(means[impossible])[0]:.4g}, not {sds[impossible][0]:g}"
        )
    return means, sds
