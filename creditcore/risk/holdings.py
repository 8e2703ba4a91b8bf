"""Positions summed by obligor, the form in which the risk calculations take them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit

from creditcore.arrays import Floats, Ints
from creditcore.portfolio import NO_OBLIGOR, Portfolio
from creditcore.valuation.recovery import recovery_logits


@dataclass(frozen=True, eq=False)
class Recoveries:
    """The different uncertain recovery distributions of a portfolio, and each position's among them (or -1)."""

    mean: Floats
    sd: Floats
    of_position: Ints

    @classmethod
    def of(cls, portfolio: Portfolio) -> "Recoveries":
        terms = portfolio.positions.terms
        random = (terms["recovery_sd"] > 0) & (portfolio.valuation.recoverable != 0)
        pairs = terms["recovery_mean"][random] + 1j * terms["recovery_sd"][random]
        distinct, place = np.unique(pairs, return_inverse=True)
        of_position = np.full(len(random), -1)
        of_position[random] = place
        return cls(distinct.real, distinct.imag, of_position)

    @cached_property
    def logits(self) -> Floats:
        """logit(recovery) at `recovery.SCORES`, shape (distributions, scores)."""
        return recovery_logits(self.mean, self.sd)

    @cached_property
    def surprises(self) -> Floats:
        """Recovery less its mean at `recovery.SCORES`."""
        surprises: Floats = expit(self.logits) - self.mean[:, None]
        return surprises


@dataclass(frozen=True, eq=False)
class Holdings:
    """A holding is what one group of positions has with one obligor. They are sorted by group, then obligor.

    `changes`, shape (holdings, states), is the value in each state less the value with no rating
    change, at mean recoveries. A holding has one leg for each recovery distribution among its
    positions: in default, leg j adds `leg_size[j]` x (recovery - mean) to holding `leg_holding[j]`.
    """

    group: Ints
    obligor: Ints
    changes: Floats
    leg_holding: Ints
    leg_recovery: Ints
    leg_size: Floats
    recoveries: Recoveries

    def __len__(self) -> int:
        return len(self.obligor)

    @property
    def leg_starts(self) -> Ints:
        """Holding h has the legs from `leg_starts[h]` up to `leg_starts[h + 1]`."""
        return np.searchsorted(self.leg_holding, np.arange(len(self) + 1))

    def sum_legs(self, by_leg: Floats) -> Floats:
        return np.bincount(self.leg_holding, by_leg, len(self)).astype(np.float64)


def holdings(portfolio: Portfolio, recoveries: Recoveries, group: Ints | None = None) -> Holdings:
    """Sum the risky positions by `group` (one number a position; all one group if None) and obligor."""
    valuation, obligor = portfolio.valuation, portfolio.positions.obligor
    group = np.zeros_like(obligor) if group is None else group
    changes = valuation.values - valuation.unchanged[:, None]
    stride = max(len(portfolio.obligors), 1)
    rows = np.flatnonzero(obligor != NO_OBLIGOR)
    keys, holding = np.unique(group[rows] * stride + obligor[rows], return_inverse=True)

    random = recoveries.of_position[rows] >= 0
    kinds = max(len(recoveries.mean), 1)
    legs, leg = np.unique(holding[random] * kinds + recoveries.of_position[rows][random], return_inverse=True)
    sizes = _sums(leg, valuation.recoverable[rows][random, None])[:, 0]
    return Holdings(
        keys // stride, keys % stride, _sums(holding, changes[rows]), legs // kinds, legs % kinds, sizes, recoveries
    )


def _sums(key: Ints, rows: Floats) -> Floats:
    """Sum rows by a key of 0, 1, 2 and so on, in an order set by their content and not by their place."""
    if not len(key):
        return rows
    shared = np.bincount(key).max() > 2
    order = np.lexsort((*rows.T, key)) if shared else np.argsort(key)
    return np.add.reduceat(rows[order], np.flatnonzero(np.diff(key[order], prepend=-1)), axis=0)
