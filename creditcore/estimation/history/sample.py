"""The default counts that a history or a table of counts gives, at any horizon and under the settings."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from creditcore.errors import InputError
from creditcore.estimation.history.cohorts import Cohorts, Window, form_cohorts, observation_window
from creditcore.estimation.history.counts import DefaultCounts, cohort_defaults
from creditcore.estimation.history.events import History
from creditcore.estimation.history.evidence import Evidence, TransitionCounts
from creditcore.estimation.history.migration import withdrawal_notices
from creditcore.estimation.history.moves import RATING
from creditcore.notices import Notice, counted, listed


@dataclass(frozen=True, eq=False)
class Sample:
    """Every horizon's counts have the same groups: those with a member at the shortest horizon in use."""

    evidence: Evidence
    _cohorts: dict[float, Cohorts] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if isinstance(self.evidence.record, TransitionCounts):
            raise InputError(
                "one matrix of counted moves says nothing of correlation, which shows in how years differ. Give a"
                " History table of obligor, date and rating, or a Counts table of year, group, obligors and defaults"
            )

    @cached_property
    def window(self) -> Window | None:
        record, settings = self.evidence.record, self.evidence.settings
        return observation_window(record, settings.start, settings.end) if isinstance(record, History) else None

    def counts(self, horizon: float) -> DefaultCounts:
        """Raises InputError where the record is too short for the horizon."""
        counts = self._all(horizon).in_groups(self._shortest.obligors.sum(axis=0) > 0)
        if not counts.obligors.any():
            raise InputError(f"no obligor can be followed for {counted(round(12 * horizon), 'month')}")
        return counts.in_years(counts.obligors.sum(axis=1) > 0)

    @cached_property
    def _shortest(self) -> DefaultCounts:
        return self._all(min(self.evidence.settings.horizon, 1))

    def _all(self, horizon: float) -> DefaultCounts:
        record, settings, by = self.evidence.record, self.evidence.settings, self.evidence.by
        if isinstance(record, DefaultCounts):
            if horizon % 1:
                raise InputError(f"yearly counts give a horizon of whole years only, not {horizon:g}")
            counts = record if horizon == 1 else record.chained(int(horizon))
        else:
            assert isinstance(record, History)
            assert self.window is not None
            if horizon not in self._cohorts:
                self._cohorts[horizon] = form_cohorts(record, self.window, horizon, [by] if by in record.tags else [])
            counts = cohort_defaults(self._cohorts[horizon], gross_up_default=settings.gross_up_default)
            counts = counts.by_rating() if by == RATING else counts
        return counts.in_ratings(np.isin(counts.ratings, settings.ratings)) if settings.ratings else counts

    def notices(self) -> list[Notice]:
        """How the counts at the chosen horizon came about."""
        settings = self.evidence.settings
        self.counts(settings.horizon)
        notices = []
        if self.window is not None:
            cohorts = self._cohorts[settings.horizon]
            notices += [*self.window.notices, *cohorts.notices, *withdrawal_notices(cohorts, settings.gross_up_default)]
        elif max((settings.horizon, *settings.horizons)) > 1:
            text = (
                "Counts do not follow obligors. Beyond one year, a cohort is taken to meet its own group's default"
                " rate each year, which leaves out migration."
            )
            notices.append(Notice("Horizons", text))
        shortest = self._shortest
        if empty := shortest.in_groups(shortest.obligors.sum(axis=0) == 0).groups:
            notices.append(Notice("Groups", f"Left out for want of members: {listed(empty)}."))
        if settings.ratings:
            notices.append(Notice("Groups", f"Only obligors rated {listed(settings.ratings, 25)} are counted."))
        return notices
