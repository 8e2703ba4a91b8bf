"""Obligors and defaults by year and group: what every estimate of default correlation starts from."""

from dataclasses import dataclass, replace

import numpy as np

from creditcore.arrays import Flags, Floats, ReadOnlyArrays
from creditcore.estimation.history.cohorts import Cohorts

ALL = "All"


@dataclass(frozen=True, eq=False)
class DefaultCounts(ReadOnlyArrays):
    """`members` and `defaulters` have shape (years, groups, ratings); one rating stands for "not known".

    A member is an obligor at the start of the year. Over a `horizon` above 1 the cohorts overlap.
    """

    years: tuple[int, ...]
    groups: tuple[str, ...]
    ratings: tuple[str, ...]
    members: Floats
    defaulters: Floats
    horizon: float = 1.0

    @property
    def obligors(self) -> Floats:
        """Shape (years, groups)."""
        total: Floats = self.members.sum(axis=2)
        return total

    @property
    def defaults(self) -> Floats:
        """Shape (years, groups)."""
        total: Floats = self.defaulters.sum(axis=2)
        return total

    @property
    def overlap(self) -> float:
        return max(self.horizon, 1.0)

    def in_years(self, chosen: Flags) -> "DefaultCounts":
        years = tuple(year for year, keep in zip(self.years, chosen, strict=True) if keep)
        return replace(self, years=years, members=self.members[chosen], defaulters=self.defaulters[chosen])

    def in_ratings(self, chosen: Flags) -> "DefaultCounts":
        """The same, with nobody in the other ratings."""
        return replace(self, members=self.members * chosen, defaulters=self.defaulters * chosen)

    def in_groups(self, chosen: Flags) -> "DefaultCounts":
        groups = tuple(group for group, keep in zip(self.groups, chosen, strict=True) if keep)
        return replace(self, groups=groups, members=self.members[:, chosen], defaulters=self.defaulters[:, chosen])

    def by_rating(self) -> "DefaultCounts":
        """Each rating as a group of its own."""
        own = np.eye(len(self.ratings))
        members, defaulters = (table.sum(axis=1, keepdims=True) * own for table in (self.members, self.defaulters))
        return replace(self, groups=self.ratings, members=members, defaulters=defaulters)

    def pooled(self) -> "DefaultCounts":
        """Everybody as one group. Where ratings are not known, the groups stand in for them."""
        if len(self.ratings) == 1:
            members, defaulters = self.members.swapaxes(1, 2), self.defaulters.swapaxes(1, 2)
            return replace(self, groups=(ALL,), ratings=self.groups, members=members, defaulters=defaulters)
        members, defaulters = (table.sum(axis=1, keepdims=True) for table in (self.members, self.defaulters))
        return replace(self, groups=(ALL,), members=members, defaulters=defaulters)

    def chained(self, horizon: int) -> "DefaultCounts":
        """Yearly counts over `horizon` years: each cohort survives the rates of its group, year after year.

        Counts do not follow obligors, so this leaves out migration. A run with a gap is no cohort.
        """
        survival = 1 - self.defaulters / np.maximum(self.members, 1)
        starts = [k for k, year in enumerate(self.years) if self.years[k + horizon - 1 :][:1] == (year + horizon - 1,)]
        members, defaulters = np.zeros((2, len(starts), *self.members.shape[1:]))
        for row, k in enumerate(starts):
            members[row] = self.members[k] * self.members[k : k + horizon].all(axis=0)
            defaulters[row] = members[row] * (1 - survival[k : k + horizon].prod(axis=0))
        years = tuple(self.years[k] for k in starts)
        return replace(self, years=years, members=members, defaulters=defaulters, horizon=float(horizon))


def cohort_defaults(cohorts: Cohorts, *, gross_up_default: bool = False) -> DefaultCounts:
    """With `gross_up_default`, obligors that end the period withdrawn are no members."""
    moves = cohorts.moves
    members = (moves[..., :-1] if gross_up_default else moves).sum(axis=-1)
    groups = tuple(" / ".join(group) or ALL for group in cohorts.groups)
    return DefaultCounts(cohorts.years, groups, cohorts.states[:-1], members, moves[..., -2].copy(), cohorts.horizon)
