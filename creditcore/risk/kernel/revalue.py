"""One block of scenarios: asset returns, new ratings, recoveries and the change in value (chapter 10)."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy import float32 as f32
from numpy import int32 as i32
from numpy import uint64 as u64

from creditcore.arrays import Floats
from creditcore.risk.kernel.jit import compiled, inlined
from creditcore.risk.kernel.lanes import LANES, add_steps, bits_below, copy_four, popcount
from creditcore.risk.kernel.normals import (
    RECOVERIES,
    RETURNS,
    Singles,
    Words,
    fill_normals,
    philox,
    radius_of,
    sine_and_cosine,
)
from creditcore.risk.plan import BLOCK, RUNG, Book, Names
from creditcore.valuation.recovery import SCORE_STEP, SCORES

_FIRST_SCORE = float(SCORES[0])
_LAST_KNOT = len(SCORES) - 3
# Loops over defaults run to a multiple of this, so that no slow scalar remainder is left.
_PADDING = 16
_AT_ONCE = 4
# A block, and spare room that also keeps the arrays from sharing cache sets.
_ROOM = BLOCK + 80


class Draws(NamedTuple):
    """What all obligors share in a block: the factors, shape (factors, BLOCK), and the copula's scale."""

    seed: u64
    block: int
    factors: Singles
    scale: Singles


class Scratch(NamedTuple):
    """One obligor's block. The first `count` of `defaults` are the scenarios in which it defaults."""

    words: Words
    defaults: Words
    common: Singles
    returns: Singles
    scores: Singles
    recoveries: Singles
    knots: Singles


@compiled
def new_scratch() -> Scratch:
    words, singles = np.zeros((2, _ROOM), np.uint32), np.zeros((4, _ROOM), np.float32)
    return Scratch(words[0], words[1], singles[0], singles[1], singles[2], singles[3], np.zeros(4 * _ROOM, np.float32))


@inlined
def draw_obligor(names: Names, i: int, draws: Draws, work: Scratch) -> None:
    """Fill `work` with obligor i's mix of indices, where it is needed again, and its asset returns."""
    index, returns, scale = work.common, work.returns, draws.scale
    fill_normals(names.key[i], draws.seed, RETURNS, draws.block, work.words, returns)
    first, last = names.mix_starts[names.mix[i]], names.mix_starts[names.mix[i] + 1]
    second = min(first + 1, last - 1)
    a, b = draws.factors[names.mix_factor[first]], draws.factors[names.mix_factor[second]]
    wa, wb = names.mix_weight[first], names.mix_weight[second] if second > first else f32(0)
    alpha, specific = names.systematic[i], names.specific[i]
    if last - first <= 2 and names.recovery_link == 0:
        for j in range(BLOCK):
            returns[j] = (alpha * (wa * a[j] + wb * b[j]) + specific * returns[j]) * scale[j]
        return
    for j in range(BLOCK):
        index[j] = wa * a[j] + wb * b[j]
    for k in range(first + 2, last):
        a, wa = draws.factors[names.mix_factor[k]], names.mix_weight[k]
        for j in range(BLOCK):
            index[j] += wa * a[j]
    for j in range(BLOCK):
        returns[j] = (alpha * index[j] + specific * returns[j]) * scale[j]


@inlined
def list_defaults(returns: Singles, level: f32, defaults: Words) -> int:
    """List the scenarios whose return is below the level, and return their count."""
    count = u64(0)
    for start in range(0, BLOCK, 64):
        mask = bits_below(returns, start, level)
        end = count + u64(popcount(mask))
        # Writing a few too many, which are then written over, is quicker than a branch that may go either way.
        while True:
            for k in range(_AT_ONCE):
                defaults[count + u64(k)] = (u64(start) + trailing_zeros(mask)) & u64(BLOCK - 1)
                mask &= mask - u64(1)
            count += u64(_AT_ONCE)
            if not mask:
                break
        count = end
    return int(np.intp(count))


@inlined
def draw_scores(names: Names, i: int, draws: Draws, work: Scratch, count: int) -> None:
    """The normal score of obligor i's recovery in each default. All its positions share it."""
    key, seed, start, defaults, scores = names.key[i], draws.seed, draws.block * BLOCK, work.defaults, work.scores
    words, turns = work.words, work.recoveries.view(np.uint32)
    for d in range(_padded(count)):
        words[d], turns[d], _, _ = philox(start + defaults[d], RECOVERIES, seed, key)
    for d in range(_padded(count)):
        scores[d] = radius_of(words[d]) * sine_and_cosine(np.int16(turns[d]))[0]
    if names.recovery_link > 0:
        link, own = f32(names.recovery_link), f32(np.sqrt(1 - names.recovery_link**2))
        for d in range(count):
            scores[d] = link * work.common[defaults[d]] + own * scores[d]


@inlined
def _padded(count: int) -> int:
    return (count + _PADDING - 1) // _PADDING * _PADDING


@inlined
def look_up_recoveries(logits: Singles, work: Scratch, count: int) -> None:
    """Recovery rates at the scores: a cubic through four knots of the logit, then the logistic function."""
    scores, places, knots, out = work.scores, work.words, work.knots, work.recoveries
    for d in range(_padded(count)):
        place = (scores[d] - f32(_FIRST_SCORE)) * f32(1 / SCORE_STEP)
        place = f32(1) if place < f32(1) else place
        place = f32(_LAST_KNOT) if place > f32(_LAST_KNOT) else place
        places[d], out[d] = i32(place) - 1, place - f32(i32(place))
    for d in range(count):
        copy_four(logits, np.intp(places[d]), knots, 4 * d)
    for d in range(_padded(count)):
        t, y0, y1, y2, y3 = out[d], knots[4 * d], knots[4 * d + 1], knots[4 * d + 2], knots[4 * d + 3]
        bend = (f32(2) - t) * (y0 - y1 - y1 + y2) + (f32(1) + t) * (y1 - y2 - y2 + y3)
        out[d] = y1 + t * ((y2 - y1) + (t - f32(1)) * f32(1 / 6) * bend)
    for d in range(_padded(count)):
        out[d] = f32(1) / (f32(1) + _exp(-out[d]))


@inlined
def _exp(x: f32) -> f32:
    """e^x = 2^n e^r with r small, for x cut off at -80 and 80."""
    x = f32(80) if x > f32(80) else x
    x = f32(-80) if x < f32(-80) else x
    n = i32(x * f32(1.4426950408889634) + f32(128.5)) - i32(128)
    r = x - f32(i32(n)) * f32(0.6931471805599453)
    series = f32(1 / 6) + r * (f32(1 / 24) + r * (f32(1 / 120) + r * f32(1 / 720)))
    return f32((f32(1) + r * (f32(1) + r * (f32(1 / 2) + r * series))) * i32((n + 127) << 23).view(f32))


@inlined
def add_migration(levels: Singles, changes: Floats, returns: Singles, out: Floats) -> None:
    t, v = levels, changes
    thresholds, values = (t[0], t[1], t[2], t[3], t[4], t[5], t[6]), (v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7])
    for j in range(0, BLOCK, LANES):
        add_steps(returns, j, thresholds, values, out)


@inlined
def add_recoveries(names: Names, book: Book, h: int, draws: Draws, work: Scratch, out: Floats) -> None:
    """Add how far holding h's recoveries are from their means, in the scenarios where it defaults."""
    i, defaults, rates = book.obligor[h], work.defaults, work.recoveries
    count = list_defaults(work.returns, names.default_level[i], defaults)
    draw_scores(names, i, draws, work, count)
    for leg in range(book.leg_starts[h], book.leg_starts[h + 1]):
        recovery, size = book.leg_recovery[leg], book.leg_size[leg]
        look_up_recoveries(book.recovery_logits[recovery], work, count)
        mean = book.recovery_mean[recovery]
        for d in range(count):
            out[defaults[d]] += size * (rates[d] - mean)


@compiled
def add_holdings(names: Names, book: Book, first: int, last: int, draws: Draws, work: Scratch, out: Floats) -> None:
    """Add the change in value of the holdings from `first` up to `last` to `out`, one entry a scenario."""
    for h in range(first, last):
        i = book.obligor[h]
        draw_obligor(names, i, draws, work)
        for p in range(book.changes.shape[1]):
            if book.needed[h, p]:
                add_migration(names.levels[i, RUNG * p :], book.changes[h, p], work.returns, out)
        if book.leg_starts[h + 1] > book.leg_starts[h]:
            add_recoveries(names, book, h, draws, work, out)
