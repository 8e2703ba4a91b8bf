"""Tests of whether firms' shocks covary in the same way in two regimes (section 5.3)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, gammaln, ndtr, polygamma

from creditcore.arrays import Floats, Ints
from creditcore.errors import InputError
from creditcore.estimation.intensities.autoregression import Steps, column_means
from creditcore.notices import counted

LEAST_PAIR_STEPS = 10
# Fisher's z has variance 1 / (n - 3). With two fitted slopes, n - 5 gives the nominal rate in simulations.
_LOST = 5


@dataclass(frozen=True)
class CovarianceTest:
    """Box's M. `statistic` is the paper's L, which is roughly chi-square.

    That approximation rejects far too often unless observations greatly outnumber firms, so
    `p_value` comes from M's own distribution, and `chi_square_p_value` is the paper's.
    """

    firms: int
    statistic: float
    degrees_of_freedom: int
    p_value: float
    chi_square_p_value: float


@dataclass(frozen=True, eq=False)
class PairTests:
    """For each pair of firms: its correlation in each regime, the common one, and the test of equality.

    `statistic` is the likelihood ratio. It is scaled for the size of the sample before `p_value` is
    read from chi-square with one degree of freedom.
    """

    first: Ints
    second: Ints
    high: Floats
    low: Floats
    common: Floats
    statistic: Floats
    p_value: Floats


def equal_covariance_test(high: ArrayLike, low: ArrayLike) -> CovarianceTest:
    """Test that two samples of normal shocks, shape (observations, firms), have one covariance matrix."""
    samples = [np.asarray(sample, dtype=np.float64) for sample in (high, low)]
    if any(
        s.ndim != 2 or s.shape[1:] != samples[0].shape[1:] or not s.size or not np.isfinite(s).all() for s in samples
    ):
        raise InputError("the covariance test needs two tables of numbers without gaps, with the same firms across")
    p = samples[0].shape[1]
    for name, sample in zip(("high", "low"), samples, strict=True):
        if len(sample) <= p:
            raise InputError(
                f"the covariance test needs more observations than firms in each regime, and the {name} regime has"
                f" {counted(len(sample), 'observation')} of {counted(p, 'firm')}; use fewer firms or a longer series"
            )
    centred = [sample - sample.mean(axis=0) for sample in samples]
    scale = np.vstack(centred).std(axis=0)
    if not scale.all() or any(np.linalg.matrix_rank(sample / scale, rtol=1e-7) < p for sample in centred):
        raise InputError("the covariance test cannot be done: in one regime a firm is constant, or repeats other firms")
    squares = [(sample / scale).T @ (sample / scale) for sample in centred]
    freedom = np.array([len(sample) - 1.0 for sample in samples])
    pooled = np.linalg.slogdet((squares[0] + squares[1]) / freedom.sum())[1]
    m = max(float(sum(n * (pooled - np.linalg.slogdet(s / n)[1]) for s, n in zip(squares, freedom, strict=True))), 0)
    h = 1 - (2 * p * p + 3 * p - 1) / (6 * (p + 1)) * float((1 / freedom).sum() - 1 / freedom.sum())
    degrees = p * (p + 1) // 2
    return CovarianceTest(p, m * h, degrees, _box_tail(m, freedom, p), float(chdtrc(degrees, m * h)))


def _box_tail(m: float, freedom: Floats, p: int) -> float:
    """P(M >= m), by Lugannani and Rice's saddlepoint formula on M's exact moments, which are gamma functions."""
    from scipy.optimize import brentq

    n, sign = np.append(freedom, freedom.sum())[:, None], np.array([[1], [1], [-1]])
    shift = p * float((sign * n * np.log(n)).sum())

    def shape(t: float) -> Floats:
        return (n * (1 - 2 * t) - np.arange(p)) / 2

    def excess(t: float) -> float:
        return shift - float((sign * n * polygamma(0, shape(t))).sum()) - m

    def tail(t: float) -> float:
        cumulant = t * shift + float((sign * (gammaln(shape(t)) - gammaln(shape(0)))).sum())
        w = math.copysign(math.sqrt(max(2 * (t * (excess(t) + m) - cumulant), 1e-300)), t)
        u = t * math.sqrt((sign * n * n * polygamma(1, shape(t))).sum())
        return float(ndtr(-w)) + math.exp(-w * w / 2) / math.sqrt(2 * math.pi) * (1 / u - 1 / w)

    least, most = -1e4, (1 - (p - 1) / freedom.min()) / 2 * (1 - 1e-12)
    if excess(least) >= 0:
        return 1.0
    t = brentq(excess, least, most)
    # The formula is 0 / 0 at the mean, and smooth across it.
    near = 5e-3 * most / p
    found = tail(t) if abs(t) > near else float(np.interp(t, [-near, near], [tail(-near), tail(near)]))
    return min(max(found, 0.0), 1.0)


def equal_correlation_tests(high: Steps, low: Steps) -> PairTests:
    """Eq. 14 to 18 for every pair, on the steps that both firms have.

    Both fits maximise over every parameter of both firms in both regimes. A pair with too few
    steps in a regime, or whose shocks are the same, is left out.
    """
    first, second = np.triu_indices(high.after.shape[1], 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        regimes = [_pair_moments(steps, first, second) for steps in (high, low)]
        count, moments = np.array([n for n, _ in regimes]), np.array([products for _, products in regimes])
        free, free_likelihood = _maximise(count, moments, common=False)
        tied, tied_likelihood = _maximise(count, moments, common=True)
        statistic = np.maximum(2 * (free_likelihood - tied_likelihood), 0)
        scaled = statistic * (1 / count).sum(axis=0) / (1 / (count - _LOST)).sum(axis=0)
    kept = (count >= LEAST_PAIR_STEPS).all(axis=0) & (np.abs(free) < 1 - 1e-9).all(axis=0) & np.isfinite(statistic)
    return PairTests(
        first[kept], second[kept], free[0, kept], free[1, kept], tied[0, kept], statistic[kept], chdtrc(1, scaled[kept])
    )


def _pair_moments(steps: Steps, first: Ints, second: Ints) -> tuple[Floats, Floats]:
    """Each pair's count, and the covariances, shape (pairs, 4, 4), of both lags and both values."""
    has = 1.0 * ~np.isnan(steps.after)
    scale = np.sqrt(column_means((steps.after - column_means(steps.after)) ** 2))
    series = [np.nan_to_num((part - column_means(part)) / scale) for part in (steps.before, steps.after)]
    variables = [(series[0], 0), (series[0], 1), (series[1], 0), (series[1], 1)]

    def total(*factors: tuple[Floats, int]) -> Floats:
        sides = [has, has]
        for values, side in factors:
            sides[side] = sides[side] * values
        sums: Floats = (sides[0].T @ sides[1])[first, second]
        return sums

    count = total()
    means = np.array([total(a) for a in variables]) / count
    products = np.array([[total(a, b) for b in variables] for a in variables]) / count
    return count, np.moveaxis(products - means[:, None] * means[None], -1, 0)


def _maximise(count: Floats, moments: Floats, *, common: bool) -> tuple[Floats, Floats]:
    """Alternate generalised least squares for the slopes with the closed form for the shocks' covariance."""
    xx, xy, yy = moments[..., :2, :2], moments[..., :2, 2:], moments[..., 2:, 2:]
    weight = np.broadcast_to(np.eye(2), xx.shape).copy()
    likelihood, rho = np.full(count.shape[1], -np.inf), np.zeros(count.shape)
    live = np.arange(count.shape[1])
    for _ in range(500):
        w, n = weight[:, live], count[:, live]
        a, b = w * xx[:, live], (w * xy[:, live]).sum(axis=-1)
        determinant = a[..., 0, 0] * a[..., 1, 1] - a[..., 0, 1] ** 2
        own = np.diagonal(a, axis1=-2, axis2=-1)
        beta = (own[..., ::-1] * b - a[..., 0, 1, None] * b[..., ::-1]) / determinant[..., None]
        cross = beta[..., :, None] * xy[:, live]
        shocks = yy[:, live] - cross - cross.swapaxes(-1, -2) + beta[..., :, None] * beta[..., None, :] * xx[:, live]
        variances = np.diagonal(shocks, axis1=-2, axis2=-1)
        r = shocks[..., 0, 1] / np.sqrt(variances.prod(axis=-1))
        rho[:, live] = fitted = np.broadcast_to(_common_correlation(n, r), r.shape) if common else r
        value = -(n * np.log(variances.prod(axis=-1) * (1 - fitted * r) ** 2 / (1 - fitted**2))).sum(axis=0) / 2
        # The inverse of the shocks' covariance, but for a factor that least squares ignores.
        w = 1 / np.sqrt(variances[..., :, None] * variances[..., None, :])
        weight[:, live] = w * np.where(np.eye(2, dtype=bool), 1, -fitted[..., None, None])
        rising = value - likelihood[live] > 1e-10
        likelihood[live] = value
        if not len(live := live[rising]):
            break
    return rho, likelihood


def _common_correlation(count: Floats, r: Floats) -> Floats:
    """The root within -1 to 1 of sum n (r - rho) / (1 - rho r) = 0, a quadratic for two regimes."""
    a, c = (count * r[::-1]).sum(axis=0), (count * r).sum(axis=0)
    b = count.sum(axis=0) * (1 + r.prod(axis=0))
    root: Floats = 2 * c / (b + np.sqrt(b * b - 4 * a * c))
    return root
