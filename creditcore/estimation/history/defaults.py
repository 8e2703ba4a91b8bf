"""All that a history says about default correlation. Each part is worked out when first asked for."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from creditcore.arrays import Floats
from creditcore.errors import InputError
from creditcore.estimation.history import records
from creditcore.estimation.history.bootstrap import FEWEST_YEARS, correlation_bands
from creditcore.estimation.history.counts import ALL, DefaultCounts
from creditcore.estimation.history.cycle import CASES, BusinessCycle, measure_cycle
from creditcore.estimation.history.equity import EquityComparison
from creditcore.estimation.history.evidence import Evidence
from creditcore.estimation.history.horizons import HorizonCorrelations, horizon_correlations
from creditcore.estimation.history.indices import EstimatedIndices, estimated_indices
from creditcore.estimation.history.likelihood import FactorFit, fit_factor, shortcoming, too_few
from creditcore.estimation.history.moves import RATING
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
from creditcore.estimation.plain import plain
from creditcore.notices import Notice, counted, listed

TOPIC = "Correlation"
MEASURES = ("default_correlation", "low", "high", "joint", "asset_correlation", "asset_low", "asset_high")
_STUDY_CORRELATION, _RARE_PD, _PAPER_YEARS = 0.2, 0.002, (21, 50)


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
        """None where there are too few defaults or years for even one correlation for all obligors.

        An obligor's rating changes and its index does not, so groups that are ratings share one index.
        """
        if self.common is None or too_few(self.counts.pooled(), 0):
            return None
        if self.evidence.by == RATING or len(self.groups) == 1:
            return estimated_indices((ALL,) if self.evidence.by == RATING else self.groups, [self.common], self.common)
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
        """From one-year cohorts, whatever the horizon. None without years of both growth and recession."""
        return self._cycle if isinstance(self._cycle, BusinessCycle) else None

    @cached_property
    def _cycle(self) -> BusinessCycle | Notice:
        if not (labels := self.evidence.recession):
            return Notice(
                "Cycle", "No year is labelled. Add a Cycle table, or list the years in the setting recessions."
            )
        try:
            return measure_cycle(self._sample.counts(1), labels, self.settings)
        except InputError as error:
            return Notice("Cycle", f"It is left out: {error}.", warning=True)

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
        """The estimators on simulated histories of a group like the user's own, and of one whose defaults are rare.

        Empty if no default is likely.
        """
        settings, sizes = self.settings, self.counts.obligors
        obligors = settings.study_obligors or max(round(float(np.median(sizes[sizes > 0]))), 2)
        rate = settings.study_pd or float(average_rate(sizes.sum(axis=1), self.counts.defaults.sum(axis=1), "size"))
        correlation = settings.study_correlation
        if correlation is None:
            correlation = (
                _STUDY_CORRELATION if self.common is None or self.common_shortcoming else self.common.correlation
            )
        own = max(math.ceil(len(sizes) / self.counts.overlap), 2)
        lengths = sorted(set(settings.study_years or (own, *_PAPER_YEARS)))
        if min(rate, 1 - rate) * obligors * lengths[0] < 0.01:
            return ()
        cases = [(years, rate) for years in lengths]
        if settings.study_pd is None and rate > 3 * _RARE_PD:
            cases.append((max(lengths[0], _PAPER_YEARS[0]), _RARE_PD))
        return tuple(estimator_study(years, obligors, pd, correlation, seed=settings.seed) for years, pd in cases)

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
            if self.common_shortcoming:
                text = f"The table rests on an asset correlation that the data barely tell: {self.common_shortcoming}."
                note("Indices", text, True)
        notices += [self._cycle] if isinstance(self._cycle, Notice) else self._cycle.notices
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
        elif weak := [
            g for g, why in zip(self.groups, self.shortcomings, strict=True) if why and g in self.equity.groups
        ]:
            note("Equity", f"The fit says little of {listed(weak)}, whose correlation the data cannot tell.", True)
        if not self.studies:
            note("Study", "Defaults are too rare to simulate the estimators. Set study_pd and study_obligors.")
        return tuple(notices)

    def summary(self) -> pd.DataFrame:
        """A row for each group: its default probability, and the correlation of two of its obligors."""
        apart, again = (np.diag(matrix) for matrix in self.pairs.correlation)
        fits = np.array([(fit.correlation, fit.low, fit.high) if fit else (math.nan,) * 3 for fit in self.fits])
        columns = {
            "obligors": self.counts.obligors.sum(axis=0),
            "defaults": self.counts.defaults.sum(axis=0),
            "pd": self.pairs.pd,
            "default_correlation": apart,
            "low": np.diag(self.bands[0]),
            "high": np.diag(self.bands[1]),
            "with_replacement": again,
            "from_volatility": self.volatility.correlation,
            "implied_asset_correlation": np.diag(self.implied.without_replacement),
            **dict(zip(("asset_correlation", "asset_low", "asset_high"), fits.T, strict=True)),
            "cannot_tell": self.shortcomings,
        }
        return pd.DataFrame(columns, pd.Index(self.groups, name="group"))

    def matrix(self, measure: str = "default_correlation", *, replacement: bool = False) -> pd.DataFrame:
        """One of MEASURES for every pair of groups, with pairs drawn without or with `replacement`."""
        if measure not in MEASURES:
            raise InputError(f"the measure must be one of {', '.join(MEASURES)}, not {measure!r}")
        if measure.endswith(("low", "high")):
            if replacement:
                raise InputError("the bands are for pairs drawn without replacement, as the other way is biased")
            values = (self.implied_bands if measure.startswith("asset") else self.bands)[measure.endswith("high")]
        elif measure == "asset_correlation":
            values = self.implied[replacement]
        else:
            values = (self.pairs.joint if measure == "joint" else self.pairs.correlation)[replacement]
        return pd.DataFrame(values, pd.Index(self.groups, name="group"), list(self.groups))

    def by_horizon(self) -> pd.DataFrame:
        """Each group with itself at each horizon, beside what its one-year asset correlation would give."""
        rows = [
            (
                group,
                one.horizon,
                one.measured.pd[k],
                one.measured.correlation.without_replacement[k, k],
                one.constant[k, k],
                one.implied[k, k],
            )
            for k, group in enumerate(self.groups)
            for one in self.horizons
        ]
        figures = ("pd", "default_correlation", "at_constant_asset_correlation", "asset_correlation")
        return pd.DataFrame(rows, columns=["group", "horizon", *figures])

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
            **records.of_pairs(self.pairs),
            "default_correlation_band": records.named(("low", "high"), self.bands),
            "asset_correlation": records.named(Drawn._fields, self.implied),
            "asset_correlation_band": records.named(("low", "high"), self.implied_bands),
            "volatility": records.named(VolatilityCorrelation._fields, self.volatility),
            "maximum_likelihood": {
                "groups": [records.of_fit(fit, reason) for fit, reason in fits],
                "common": records.of_fit(self.common, self.common_shortcoming),
            },
            "indices": self.indices and records.of_indices(self.indices),
            "equity": self.equity and records.of_equity(self.equity),
            "cycle": self.cycle and records.of_cycle(self.cycle),
            "horizons": [records.of_horizon(one) for one in self.horizons],
            "study": [study.to_dict() for study in self.studies],
            "notices": [str(notice) for notice in self.notices],
        }


def measure_defaults(evidence: Evidence) -> DefaultEstimate:
    """Raises InputError at once, and not when a figure is asked for, if the evidence gives no counts."""
    estimate = DefaultEstimate(evidence)
    _ = estimate.counts
    return estimate
