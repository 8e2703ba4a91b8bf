"""A portfolio laid out as the flat arrays that the kernel reads."""

import hashlib
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from creditcore.arrays import Flags, Floats, Ints
from creditcore.names import name_key
from creditcore.portfolio import Portfolio
from creditcore.risk.copula import Copula
from creditcore.risk.holdings import Holdings

Singles = NDArray[np.float32]

# Scenarios in a block. It decides which random number a scenario gets, so changing it changes digits.
BLOCK = 2048
# Thresholds that one pass over a block tests: all of an eight-state scale's.
RUNG = 7
MOST_REGIMES = 32


class Names(NamedTuple):
    """The obligors. Obligor i's mix has the weights `mix_weight[mix_starts[m]:mix_starts[m + 1]]`, m = mix[i].

    `levels`, shape (obligors, passes x RUNG), has the thresholds, padded with -inf.
    A recovery's normal score is `recovery_link` x the mix, plus its own part.
    """

    key: NDArray[np.uint64]
    systematic: Singles
    specific: Singles
    mix: Ints
    mix_starts: Ints
    mix_factor: Ints
    mix_weight: Singles
    levels: Singles
    default_level: Singles
    recovery_link: float


class Book(NamedTuple):
    """The holdings. `changes[h, p, k]` is what pass p adds when the return is below k of its thresholds.

    In default, the legs add how far their recoveries are from the means.
    """

    obligor: Ints
    changes: Floats
    needed: Flags
    leg_starts: Ints
    leg_recovery: Ints
    leg_size: Floats
    recovery_mean: Floats
    recovery_logits: Singles


def keys(names: Iterable[str]) -> NDArray[np.uint64]:
    """The random number key of each name."""
    digests = b"".join(hashlib.blake2b(name_key(name).encode(), digest_size=8).digest() for name in names)
    return np.frombuffer(digests, dtype="<u8").astype(np.uint64)


def used_factors(portfolio: Portfolio) -> Ints:
    return np.flatnonzero(portfolio.factors.mixes.any(axis=0))


def lay_out_names(portfolio: Portfolio) -> Names:
    factors = portfolio.factors
    levels = Copula.of(portfolio.settings).thresholds(portfolio.obligors.probabilities)
    between = np.full((len(levels), _passes(levels.shape[1] + 1) * RUNG), -np.inf, dtype=np.float32)
    between[:, : levels.shape[1]] = levels
    mixes = factors.mixes[:, used_factors(portfolio)]
    mix, factor = np.nonzero(mixes)
    return Names(
        keys(portfolio.obligors.names),
        factors.systematic.astype(np.float32),
        np.sqrt(1 - factors.systematic**2).astype(np.float32),
        factors.mix.copy(),
        np.searchsorted(mix, np.arange(len(mixes) + 1)),
        factor.copy(),
        mixes[mix, factor].astype(np.float32),
        between,
        levels[:, -1].astype(np.float32),
        float(np.sqrt(portfolio.settings.recovery_correlation)),
    )


def lay_out_book(held: Holdings) -> Book:
    states = held.changes.shape[1]
    rating = np.minimum(RUNG * np.arange(_passes(states))[:, None] + np.arange(RUNG + 1), states - 1)
    changes = np.ascontiguousarray(held.changes[:, rating])
    changes[:, 1:] -= changes[:, 1:, :1].copy()
    return Book(
        held.obligor.copy(),
        changes,
        np.ascontiguousarray(changes.any(axis=2)),
        held.leg_starts,
        held.leg_recovery.copy(),
        held.leg_size.copy(),
        held.recoveries.mean.copy(),
        held.recoveries.logits.astype(np.float32),
    )


def _passes(states: int) -> int:
    return -((1 - states) // RUNG)
