"""All that a history says about default correlation. Each part is worked out when first asked for."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from creditcore.arrays import Floats
from creditcore.errors import InputError
from creditcore.estimation.history.bootstrap import FEWEST_YEARS, correlation_bands
from creditcore.estimation.history.counts import DefaultCounts
from creditcore.estimation.history.cycle import CASES, BusinessCycle, measure_cycle
from creditcore.estimation.history.equity import EquityComparison
from creditcore.estimation.history.evidence import Evidence, plain
from creditcore.estimation.history.horizons import HorizonCorrelations, horizon_correlations
from creditcore.estimation.history.indices import EstimatedIndices, estimated_indices
from creditcore.estimation.history.likelihood import FactorFit, fit_factor, shortcoming
from creditcore.estimation.history.pairs import (
    Drawn,
    JointDefaults,
    average_rate,
    implied_asset_correlation,
    joint_defaults,
    model_default_correlation,
)
from creditcore.estimation.history.sample import Sample
from creditcore.estimation.history.settings import HistorySettings
from creditcore.estimation.history.study import EstimatorStudy, estimator_study
from creditcore.estimation.history.volatility import VolatilityCorrelation, group_volatilities
from creditcore.notices import Notice, counted, listed

TOPIC = "Correlation"
_STUDY_CORRELATION = 0.2


@dataclass(frozen=True, eq=False, repr=False)
class DefaultEstimate:
    """Matrices run over `groups` both ways. NaN marks what the data leave undefined, and `notices` says why."""

    evidence: Evidence

    def __repr__(self) -> str:
        return f"<Default correlations of {counted(len(self.groups), 'group')} over {len(self.counts.years)} cohorts>"

    @property
    def settings(self) -> HistorySettings:
        return self.evidence.settings

    @cached_property
    def _sample(self) -> Sample:
        return Sample(self.evidence)

    @cached_property
    def counts(self) -> DefaultCounts:
        return self._sample.counts(self.settings.horizon)

    @property
    def groups(self) -> tuple[str, ...]:
        return self.counts.groups

    @cached_property
    def pairs(self) -> JointDefaults:
        """Default probabilities, joint default probabilities and default correlations."""
        return joint_defaults(self.counts.obligors, self.counts.defaults, self.settings.weights)

    @cached_property
    def bands(self) -> tuple[Floats, Floats]:
        """The 95% band on the default correlation without replacement."""
        return correlation_bands(self.counts, self.pairs, self.settings.weights, self.settings.seed)

    @cached_property
    def implied(self) -> Drawn:
        """The asset correlations behind the default correlations."""
        return Drawn(*self._as_asset(self.pairs.correlation))

    @cached_property
    def implied_bands(self) -> tuple[Floats, Floats]:
        return self._as_asset(self.bands)

    def _as_asset(self, correlations: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
        first, second = implied_asset_correlation(self.pairs.pd[:, None], self.pairs.pd, np.array(correlations))
        return first, second

    @cached_property
    def volatility(self) -> VolatilityCorrelation:
        return group_volatilities(self.counts)

    @cached_property
    def fits(self) -> tuple[FactorFit | None, ...]:
        """Each group's asset correlation by maximum likelihood."""
        return tuple(fit_factor(self.counts, group) for group in range(len(self.groups)))

    @cached_property
    def common(self) -> FactorFit | None:
        """One factor and one asset correlation for all obligors."""
        return fit_factor(self.counts.pooled())

    @cached_property
    def shortcomings(self) -> tuple[str, ...]:
        """For each group, why the data cannot tell its correlation, or "" if they can."""
        return tuple(shortcoming(self.counts, group, fit) for group, fit in enumerate(self.fits))

    @cached_property
    def common_shortcoming(self) -> str:
        return shortcoming(self.counts.pooled(), 0, self.common)

    @cached_property
    def indices(self) -> EstimatedIndices | None:
        """None where the data cannot tell even one correlation for all obligors."""
        if self.common is None or (self.common_shortcoming and any(self.shortcomings)):
            return None
        told = [None if reason else fit for fit, reason in zip(self.fits, self.shortcomings, strict=True)]
        return estimated_indices(self.groups, told, self.common)

    @cached_property
    def equity(self) -> EquityComparison | None:
        """For the groups whose equity correlations are known."""
        equity = self.evidence.equity
        shared = () if equity is None else tuple(group for group in self.groups if group in equity.groups)
        if equity is None or not shared:
            return None
        ours, theirs = ([groups.index(group) for group in shared] for groups in (self.groups, equity.groups))
        pds, measured = self.pairs.pd[ours], self.pairs.correlation.without_replacement[np.ix_(ours, ours)]
        implied = model_default_correlation(pds[:, None], pds, equity.correlations[np.ix_(theirs, theirs)])
        return EquityComparison(shared, implied, measured)

    @cached_property
    def cycle(self) -> BusinessCycle | None:
        """From one-year cohorts, whatever the horizon. None if no year is labelled."""
        labels = self.evidence.recession
        return measure_cycle(self._sample.counts(1), labels, self.settings) if labels else None

    @cached_property
    def horizons(self) -> tuple[HorizonCorrelations, ...]:
        """One year, and each of the setting `horizons` that the history holds two cohorts of."""
        found: list[HorizonCorrelations] = []
        for years in sorted({1, *self.settings.horizons}):
            try:
                counts = self._sample.counts(years)
            except InputError:
                break
            if len(counts.years) > 1:
                found.append(horizon_correlations(counts, found[0].implied if found else None, self.settings.weights))
        return tuple(found)

    @cached_property
    def studies(self) -> tuple[EstimatorStudy, ...]:
        """The estimators on simulated histories of a group like the user's own. Empty if no default is likely."""
        settings, sizes = self.settings, self.counts.obligors
        obligors = settings.study_obligors or max(round(float(np.median(sizes[sizes > 0]))), 2)
        rate = settings.study_pd or float(average_rate(sizes.sum(axis=1), self.counts.defaults.sum(axis=1), "size"))
        correlation = settings.study_correlation
        if correlation is None:
            correlation = (
                _STUDY_CORRELATION if self.common is None or self.common_shortcoming else self.common.correlation
            )
        own = max(math.ceil(len(sizes) / self.counts.overlap), 2)
        lengths = sorted(set(settings.study_years or (own, 21, 50)))
        if min(rate, 1 - rate) * obligors * lengths[0] < 0.01:
            return ()
        return tuple(estimator_study(years, obligors, rate, correlation, seed=settings.seed) for years in lengths)

    @cached_property
    def notices(self) -> tuple[Notice, ...]:
        """What was assumed, what the data cannot tell, and why a figure is missing."""
        notices = [*self.evidence.notices, *self._sample.notices()]

        def note(topic: str, text: str, warning: bool = False) -> None:
            notices.append(Notice(topic, text, warning))

        weighted = "by the size of their cohorts" if self.settings.weights == "size" else "equally"
        note("Groups", f"Defaults are grouped by {self.evidence.by}, and years are weighted {weighted}.")
        if untold := [f"{name} ({why})" for name, why in zip(self.groups, self.shortcomings, strict=True) if why]:
            note(TOPIC, f"The data cannot tell the correlation of {listed(untold, 15)}.", True)
        if np.isnan(self.bands[0]).any():
            text = (
                "A correlation is left blank unless both groups have a default, a survivor and a pair of obligors,"
                f" over two or more years. A band needs {FEWEST_YEARS} years that do not overlap."
            )
            note(TOPIC, text)
        if (self.implied.without_replacement == -1).any():
            note(TOPIC, "An implied asset correlation of -100% means only that no pair ever defaulted in one year.")
        if self.indices is None:
            text = (
                f"There is no Indices table: the data cannot tell one correlation for all ({self.common_shortcoming})."
            )
            note("Indices", text, True)
        else:
            notices += self.indices.notices
        if self.cycle is None:
            note("Cycle", "No year is labelled. Add a Cycle table, or list the years in the setting recessions.")
        else:
            notices += self.cycle.notices
        done = [found.horizon for found in self.horizons]
        if missing := [years for years in self.settings.horizons if years not in done]:
            note("Horizons", f"The history holds fewer than two cohorts of {listed(missing)} years.")
        if thin := [one.horizon for one in self.horizons[1:] if one.cohorts < FEWEST_YEARS * one.horizon]:
            text = f"The cohorts of {listed(thin)} years overlap so much that their correlations are biased toward 0."
            note("Horizons", text, True)
        if self.equity is None:
            note("Equity", "No group has equity correlations to compare with. Add an Equity table.")
        elif math.isnan(self.equity.fit["slope"]):
            note("Equity", "There is no fit: it needs three pairs of groups whose correlations differ.")
        if not self.studies:
            note("Study", "Defaults are too rare to simulate the estimators. Set study_pd and study_obligors.")
        return tuple(notices)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Those of the Indices and Scenarios tables that the data can fill, ready for `read_portfolio`."""
        tables = {}
        if (indices := self.indices) is not None:
            own = pd.DataFrame({"index": indices.names, "volatility": 1.0, "systematic": indices.systematic})
            tables["Indices"] = pd.concat(
                [own, pd.DataFrame(indices.correlations, columns=list(indices.names))], axis=1
            )
        if self.cycle is not None and self.cycle.factors is not None:
            pd_factor, correlation_factor = self.cycle.factors
            columns = {"scenario": CASES, "pd_factor": pd_factor, "correlation_factor": correlation_factor}
            tables["Scenarios"] = pd.DataFrame(columns)
        return tables

    def to_dict(self) -> dict[str, Any]:
        """What `creditcore estimate defaults --json` prints."""
        fits = zip(self.fits, self.shortcomings, strict=True)
        return {
            "format": 1,
            "by": self.evidence.by,
            "groups": list(self.groups),
            "years": list(self.counts.years),
            "horizon": self.settings.horizon,
            "weights": self.settings.weights,
            "obligors": plain(self.counts.obligors),
            "defaults": plain(self.counts.defaults),
            **_pairs_data(self.pairs),
            "default_correlation_band": _named(("low", "high"), self.bands),
            "asset_correlation": _named(Drawn._fields, self.implied),
            "asset_correlation_band": _named(("low", "high"), self.implied_bands),
            "volatility": _named(VolatilityCorrelation._fields, self.volatility),
            "maximum_likelihood": {
                "groups": [_fit_data(fit) | {"cannot_tell": reason or None} for fit, reason in fits],
                "common": _fit_data(self.common) | {"cannot_tell": self.common_shortcoming or None},
            },
            "indices": self.indices and _attributes(self.indices, "systematic", "correlations"),
            "equity": self.equity and _equity_data(self.equity),
            "cycle": self.cycle and _cycle_data(self.cycle),
            "horizons": [
                {"horizon": one.horizon, "cohorts": one.cohorts, **_pairs_data(one.measured)}
                | _named(("asset_correlation", "at_constant_asset_correlation"), (one.implied, one.constant))
                for one in self.horizons
            ],
            "study": [study.to_dict() for study in self.studies],
            "notices": [str(notice) for notice in self.notices],
        }


def _named(names: tuple[str, ...], values: tuple[Any, ...]) -> dict[str, object]:
    return dict(zip(names, map(plain, values), strict=True))


def _attributes(owner: object, *names: str) -> dict[str, object]:
    return {name: plain(getattr(owner, name)) for name in names}


def _pairs_data(pairs: JointDefaults) -> dict[str, object]:
    joint, correlation = (_named(Drawn._fields, drawn) for drawn in (pairs.joint, pairs.correlation))
    return {"pd": plain(pairs.pd), "joint": joint, "default_correlation": correlation}


def _fit_data(fit: FactorFit | None) -> dict[str, object]:
    figures = (fit.correlation, fit.low, fit.high, fit.log_likelihood) if fit else (math.nan,) * 4
    return _named(("asset_correlation", "low", "high", "log_likelihood"), figures)


def _equity_data(equity: EquityComparison) -> dict[str, object]:
    fit = {name: plain(figure) for name, figure in equity.fit.items()}
    return {"groups": list(equity.groups), **_attributes(equity, "implied", "measured"), "fit": fit}


def _cycle_data(cycle: BusinessCycle) -> dict[str, object]:
    data: dict[str, object] = {
        name: {
            "years": list(phase.years),
            **_pairs_data(phase.groups),
            "all": {"pd": plain(phase.pd), **_fit_data(phase.fit)},
        }
        for name, phase in (("growth", cycle.growth), ("recession", cycle.recession))
    }
    figures = ("bonds", "confidence", "pd", "default_correlation", "asset_correlation", "loss", "var")
    data["cases"] = list(CASES)
    data["uniform"] = cycle.risk and _attributes(cycle.risk, *figures, "share_of_loss", "share_of_var")
    data["scenarios"] = cycle.factors and _named(("pd_factor", "correlation_factor"), cycle.factors)
    return data
