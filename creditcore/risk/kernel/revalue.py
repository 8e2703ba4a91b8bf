"""One block of scenarios: asset returns, new ratings, recoveries and the change in value (chapter 10)."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy import float32 as f32
from numpy import int32 as i32
from numpy import uint64 as u64
from numpy.typing import NDArray

from creditcore.arrays import Floats
from creditcore.risk.kernel.jit import compiled, inlined
from creditcore.risk.kernel.normals import RECOVERIES, RETURNS, Singles, Words, box_muller, fill_normals, philox
from creditcore.risk.plan import BLOCK, RUNG, Book, Names
from creditcore.valuation.recovery import SCORE_STEP, SCORES

_FIRST_SCORE = float(SCORES[0])
_LAST_KNOT = len(SCORES) - 3
# Loops over defaults run to a multiple of this, so that no slow scalar remainder is left.
_LANES = 16


class Draws(NamedTuple):
    """What all obligors share in a block: the factors, shape (factors, BLOCK), and the copula's scale."""

    seed: u64
    block: int
    factors: Singles
    scale: Singles


class Scratch(NamedTuple):
    """One obligor's block. The first `count` of `defaults` are the scenarios in which it defaults."""

    words: Words
    index: Singles
    returns: Singles
    flags: NDArray[np.uint8]
    defaults: Words
    scores: Singles
    recoveries: Singles


@compiled
def new_scratch() -> Scratch:
    words, singles = np.zeros((2, BLOCK), np.uint32), np.zeros((4, BLOCK), np.float32)
    return Scratch(words[0], singles[0], singles[1], np.zeros(BLOCK, np.uint8), words[1], singles[2], singles[3])


@inlined
def draw_obligor(names: Names, i: int, draws: Draws, work: Scratch) -> int:
    """Fill `work` with obligor i's asset returns, defaults and recovery scores; return the count of defaults."""
    index, returns, flags, scale = work.index, work.returns, work.flags, draws.scale
    fill_normals(names.key[i], draws.seed, RETURNS, draws.block, work.words, returns)
    first, last = names.mix_starts[names.mix[i]], names.mix_starts[names.mix[i] + 1]
    second = min(first + 1, last - 1)
    a, b = draws.factors[names.mix_factor[first]], draws.factors[names.mix_factor[second]]
    wa, wb = names.mix_weight[first], names.mix_weight[second] if second > first else f32(0)
    for j in range(BLOCK):
        index[j] = wa * a[j] + wb * b[j]
    for k in range(first + 2, last):
        a, wa = draws.factors[names.mix_factor[k]], names.mix_weight[k]
        for j in range(BLOCK):
            index[j] += wa * a[j]
    alpha, specific, level = names.systematic[i], names.specific[i], names.default_level[i]
    for j in range(BLOCK):
        returns[j] = (alpha * index[j] + specific * returns[j]) * scale[j]
    for j in range(BLOCK):
        flags[j] = returns[j] < level
    return list_flagged(flags, work.defaults)


@inlined
def list_flagged(flags: NDArray[np.uint8], places: Words) -> int:
    """List where flags of 0 and 1 are set, 64 at a time. The product packs eight bytes into eight bits."""
    packed = flags.view(np.uint64)
    count = 0
    for chunk in range(BLOCK // 64):
        mask = u64(0)
        for k in range(8):
            mask |= ((packed[8 * chunk + k] * u64(0x0102040810204080)) >> u64(56)) << u64(8 * k)
        while mask:
            places[count] = u64(64 * chunk) + trailing_zeros(mask)
            count += 1
            mask &= mask - u64(1)
    return count


@inlined
def draw_scores(names: Names, i: int, draws: Draws, work: Scratch, count: int) -> None:
    """The normal score of obligor i's recovery in each default. All its positions share it."""
    key, seed, start, defaults, scores = names.key[i], draws.seed, draws.block * BLOCK, work.defaults, work.scores
    for d in range(_padded(count)):
        first, second, _, _ = philox(start + defaults[d], RECOVERIES, seed, key)
        scores[d] = box_muller(first, second)[0]
    if names.recovery_link > 0:
        link, own = f32(names.recovery_link), f32(np.sqrt(1 - names.recovery_link**2))
        for d in range(count):
            scores[d] = link * work.index[defaults[d]] + own * scores[d]


@inlined
def _padded(count: int) -> int:
    return (count + _LANES - 1) // _LANES * _LANES


@inlined
def look_up_recoveries(logits: Singles, scores: Singles, count: int, out: Singles) -> None:
    """Recovery rates at these scores: a cubic through four knots of the logit, then the logistic function."""
    for d in range(count):
        place = (scores[d] - f32(_FIRST_SCORE)) * f32(1 / SCORE_STEP)
        place = min(max(place, f32(1)), f32(_LAST_KNOT))
        knot = np.uint32(i32(place))
        t = place - f32(i32(knot))
        y0, y1, y2, y3 = logits[u64(knot - 1)], logits[knot], logits[u64(knot + 1)], logits[u64(knot + 2)]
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
def add_holding(names: Names, book: Book, h: int, work: Scratch, count: int, out: Floats) -> None:
    """Add holding h's change in value to `out`, given its obligor's draws in `work`."""
    returns, defaults = work.returns, work.defaults
    for p in range(book.changes.shape[1]):
        if book.needed[h, p]:
            t, v = names.levels[book.obligor[h], RUNG * p :], book.changes[h, p]
            t0, t1, t2, t3, t4, t5 = t[0], t[1], t[2], t[3], t[4], t[5]
            v0, v1, v2, v3, v4, v5, v6 = v[0], v[1], v[2], v[3], v[4], v[5], v[6]
            for j in range(BLOCK):
                x = returns[j]
                change = v1 if x < t0 else v0
                change = v2 if x < t1 else change
                change = v3 if x < t2 else change
                change = v4 if x < t3 else change
                change = v5 if x < t4 else change
                out[j] += v6 if x < t5 else change
    jump = book.default_change[h]
    for d in range(count):
        out[defaults[d]] += jump
    for leg in range(book.leg_starts[h], book.leg_starts[h + 1]):
        recovery, size, rates = book.leg_recovery[leg], book.leg_size[leg], work.recoveries
        look_up_recoveries(book.recovery_logits[recovery], work.scores, count, rates)
        mean = book.recovery_mean[recovery]
        for d in range(count):
            out[defaults[d]] += size * (rates[d] - mean)


@compiled
def add_holdings(names: Names, book: Book, first: int, last: int, draws: Draws, work: Scratch, out: Floats) -> None:
    """Add the change in value of the holdings from `first` up to `last` to `out`, one entry a scenario."""
    for h in range(first, last):
        i = book.obligor[h]
        count = draw_obligor(names, i, draws, work)
        if book.leg_starts[h + 1] > book.leg_starts[h]:
            draw_scores(names, i, draws, work, count)
        add_holding(names, book, h, work, count, out)
