"""Growth, recession and the hybrid of the two: how much of a recession's VaR is due to correlation."""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from pandas import DataFrame, Index
from scipy.special import bdtrc

from creditcore.arrays import Flags, Floats, ReadOnlyArrays
from creditcore.bounds import within
from creditcore.correlation.joint import asset_correlation, default_correlation
from creditcore.errors import InputError
from creditcore.estimation.history.counts import DefaultCounts
from creditcore.estimation.history.likelihood import FEWEST_DEFAULTS, FactorFit, fit_factor, shortcoming
from creditcore.estimation.history.pairs import JointDefaults, average_rate, conditional_pd, joint_defaults
from creditcore.estimation.history.settings import HistorySettings
from creditcore.notices import Notice, counted, listed

TOPIC = "Cycle"
CASES = ("Growth", "Hybrid", "Recession")


def uniform_losses(bonds: int, pd: float, correlation: float, confidence: Sequence[float]) -> Floats:
    """How many of `bonds` alike bonds default at each confidence level, at this asset correlation.

    P(more than k defaults) is a binomial tail, integrated over the factor. The trapezoid rule is
    exact to rounding on such a smooth integrand once its step is under the width of the tail's rise.
    """
    if float(within("the number of bonds", bonds, 1, 100_000)) % 1:
        raise InputError(f"the number of bonds must be whole, not {bonds}")
    within("the default probability", pd, 0, 1)
    within("the asset correlation", correlation, 0, 0.99)
    step = 0.5 / math.sqrt(4 + bonds * correlation / (1 - correlation))
    factor = np.arange(-8.5, 8.5, step)
    weights, rates = step * np.exp(-(factor**2) / 2) / math.sqrt(2 * math.pi), conditional_pd(pd, correlation, factor)

    def loss(level: float) -> int:
        def rarer(k: int) -> bool:
            return bool(weights @ bdtrc(k, int(bonds), rates) < (1 - level) * (1 - 1e-10))

        return bisect_left(range(int(bonds)), True, key=rarer)

    return np.array([loss(level) for level in within("a confidence level", confidence, 0, 1, strictly=True)], float)


def correlation_share(growth: Floats, hybrid: Floats, recession: Floats) -> Floats:
    """(recession - hybrid) / (recession - growth), and NaN where a recession adds nothing."""
    added = recession - growth
    return (recession - hybrid) / np.where(added > 1e-12, added, np.nan)


@dataclass(frozen=True, eq=False)
class CycleRisk(ReadOnlyArrays):
    """A portfolio of `bonds` bonds of 1 without recovery, in each of CASES.

    `pd` and `asset_correlation` have shape (3,). `loss`, shape (3, levels), is the loss at each confidence level.
    """

    bonds: int
    confidence: tuple[float, ...]
    pd: Floats
    asset_correlation: Floats
    loss: Floats

    @property
    def default_correlation(self) -> Floats:
        return default_correlation(self.pd, self.pd, self.asset_correlation)

    @property
    def var(self) -> Floats:
        """The loss beyond the expected one, as VaR is everywhere else."""
        return self.loss - self.bonds * self.pd[:, None]

    @property
    def share_of_loss(self) -> Floats:
        return correlation_share(*self.loss)

    @property
    def share_of_var(self) -> Floats:
        return correlation_share(*self.var)

    def table(self) -> DataFrame:
        return cycle_table(self.confidence, self.loss, self.var)


def cycle_table(confidence: Sequence[float], loss: Floats, var: Floats) -> DataFrame:
    """A row for each level, from the loss and the VaR in each of CASES, both of shape (3, levels)."""
    columns: dict[str, Floats] = {}
    for name, figures in (("loss", loss), ("var", var)):
        columns |= {f"{case.lower()}_{name}": row for case, row in zip(CASES, figures, strict=True)}
        columns[f"share_of_{name}"] = correlation_share(*figures)
    return DataFrame(columns, Index(confidence, name="confidence"))


def cycle_risk(
    pds: Sequence[float],
    correlations: Sequence[float],
    *,
    bonds: int = 100,
    confidence: Sequence[float] = (0.95, 0.99, 0.997, 0.999),
    hybrid: str = "default_correlation",
) -> CycleRisk:
    """From the default probabilities and the asset correlations of growth and of recession.

    The hybrid has recession's default probability, and keeps growth's "default_correlation", as the
    paper does, or its "asset_correlation".
    """
    growth, recession = within("a default probability", pds, 0, 1, strictly=True)
    calm, stormy = within("an asset correlation", correlations, 0, 0.99)
    if hybrid not in ("default_correlation", "asset_correlation"):
        raise InputError(f"the hybrid keeps default_correlation or asset_correlation, not {hybrid!r}")
    kept = calm
    if hybrid == "default_correlation" and calm > 0:
        kept = np.clip(asset_correlation(recession, recession, default_correlation(growth, growth, calm)), 0, 0.99)
    pd, rho = np.array([growth, recession, recession]), np.array([calm, kept, stormy])
    loss = np.array([uniform_losses(bonds, *case, confidence) for case in zip(pd, rho, strict=True)])
    return CycleRisk(int(bonds), tuple(confidence), pd, rho, loss)


@dataclass(frozen=True, eq=False)
class Phase:
    """The years of growth or of recession. `pd`, `pooled` and `fit` are of all obligors as one group.

    `pd_factor` is the phase's defaults over those that all years' rates give for its mix of ratings.
    """

    years: tuple[int, ...]
    defaults: float
    groups: JointDefaults
    pooled: JointDefaults
    fit: FactorFit | None
    shortcoming: str
    pd_factor: float

    @property
    def pd(self) -> float:
        return float(self.pooled.pd[0])

    @property
    def usable(self) -> bool:
        """Recessions are always few, so two years will do, with a warning. Too few defaults will not."""
        return self.fit is not None and self.defaults >= FEWEST_DEFAULTS


@dataclass(frozen=True, eq=False)
class BusinessCycle:
    """`risk` is the uniform portfolio's. `factors` scale a user's default probabilities and asset correlations
    from those of all years to each of CASES. Either is None where the data cannot give it.
    """

    growth: Phase
    recession: Phase
    risk: CycleRisk | None
    factors: tuple[Floats, Floats] | None
    notices: tuple[Notice, ...]


def measure_cycle(counts: DefaultCounts, labels: Mapping[int, bool], settings: HistorySettings) -> BusinessCycle:
    """`labels` is True for a year of recession. If none is False, every other year is growth."""
    recession = np.array([labels.get(year, False) for year in counts.years])
    growth = ~recession & np.array([year in labels or all(labels.values()) for year in counts.years])
    if not (growth.any() and recession.any()):
        raise InputError(
            f"the cycle needs years of growth and of recession, but none of the cohorts from {counts.years[0]} to"
            f" {counts.years[-1]} is of {'growth' if recession.any() else 'recession'}"
        )
    calm, stormy = (_phase(counts, chosen, settings.weights) for chosen in (growth, recession))
    text = f"Recession is {listed(stormy.years, 20)}; growth is {counted(len(calm.years), 'other year')}."
    if unlabelled := counts.in_years(~growth & ~recession).years:
        text += f" Left out for want of a label: {listed(unlabelled)}."
    if outside := sorted(year for year, bad in labels.items() if bad and year not in counts.years):
        text += f" The history has no cohort for {listed(outside)}."
    notices = [Notice(TOPIC, text)]
    for name, phase in (("growth", calm), ("recession", stormy)):
        if phase.shortcoming:
            outcome = "The VaR and the scenarios rest on it" if phase.usable else "There is no VaR and no scenario"
            text = f"The data cannot tell the correlation in {name} ({phase.shortcoming}). {outcome}."
            notices.append(Notice(TOPIC, text, warning=True))
    if not (calm.usable and stormy.usable and calm.fit and stormy.fit):
        return BusinessCycle(calm, stormy, None, None, tuple(notices))
    fitted = calm.fit.correlation, stormy.fit.correlation
    risk = cycle_risk(
        (calm.pd, stormy.pd), fitted, bonds=settings.bonds, confidence=settings.confidence, hybrid=settings.hybrid
    )
    if np.isnan(risk.share_of_var + risk.share_of_loss).any():
        notices.append(Notice(TOPIC, "Correlation's share is blank where recession is no worse than growth."))
    if (risk.loss[2] < risk.loss[1]).any():
        notices.append(
            Notice(TOPIC, "The correlation measured in recession is the lower one, so its share is negative.")
        )
    usual = fit_factor(counts.pooled())
    # Keeping the default correlation would take another asset correlation at each rating, so scenarios keep this.
    scale = np.array([fitted[0], *fitted]) / usual.correlation if usual and usual.correlation else np.ones(3)
    if not (usual and usual.correlation):
        notices.append(Notice(TOPIC, "The correlation over all years is 0, so the scenarios cannot scale it.", True))
    factors = np.array([calm.pd_factor, stormy.pd_factor, stormy.pd_factor]), scale
    return BusinessCycle(calm, stormy, risk, factors, tuple(notices))


def _phase(counts: DefaultCounts, chosen: Flags, weights: str) -> Phase:
    everybody = counts.pooled()
    own, pooled = counts.in_years(chosen), everybody.in_years(chosen)
    usual = np.nan_to_num(average_rate(everybody.members, everybody.defaulters, weights))
    expected = float(average_rate(pooled.obligors, (pooled.members * usual).sum(axis=2), weights)[0])
    found = joint_defaults(pooled.obligors, pooled.defaults, weights)
    fit = fit_factor(pooled)
    return Phase(
        own.years,
        float(own.defaults.sum()),
        joint_defaults(own.obligors, own.defaults, weights),
        found,
        fit,
        shortcoming(pooled, 0, fit),
        float(found.pd[0]) / expected if expected > 0 else math.nan,
    )
