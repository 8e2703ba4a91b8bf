"""Counter-based standard normals: Philox 4x32-10 (Salmon and others, 2011), then Box-Muller in float32.

A number depends on its key, seed, stream and place alone, so it can be drawn again in any order.
"""

import numpy as np
from numpy import float32 as f32
from numpy import int16 as i16
from numpy import int32 as i32
from numpy import uint32 as u32
from numpy import uint64 as u64
from numpy.typing import NDArray

from creditcore.risk.kernel.jit import compiled, inlined
from creditcore.risk.plan import BLOCK

Singles = NDArray[np.float32]
Words = NDArray[np.uint32]

_LOW = u64(0xFFFFFFFF)
_HALF = u64(32)
# A pair of normals takes a word for its radius and half a word for its angle.
_WORDS = 3 * BLOCK // 4
_TILE = 256
RETURNS, RECOVERIES, FACTORS = 0, 1, 2


@inlined
def philox(place: int, stream: int, seed: u64, key: u64) -> tuple[u32, u32, u32, u32]:
    """Four random words from the counter (place, stream, the seed's two halves)."""
    c0, c1, c2, c3 = u64(place), u64(stream), seed, seed >> _HALF
    k0, k1 = key, key >> _HALF
    for _ in range(10):
        p0, p1 = u64(0xD2511F53) * (c0 & _LOW), u64(0xCD9E8D57) * (c2 & _LOW)
        c0, c1, c2, c3 = (p1 >> _HALF) ^ c1 ^ k0, p1, (p0 >> _HALF) ^ c3 ^ k1, p0
        k0, k1 = k0 + u64(0x9E3779B9), k1 + u64(0xBB67AE85)
    return u32(c0), u32(c1), u32(c2), u32(c3)


@inlined
def radius_of(word: u32) -> f32:
    """Box-Muller's sqrt(-2 log u), which reaches 6.66, from 31 bits of the word. The last bit is its sign.

    With u = m 2^e and m near 1, log m = 2 atanh((m - 1) / (m + 1)). The polynomials here are Chebyshev fits.
    """
    bits = f32(f32(i32(word >> u32(1))) * f32(2.0**-31) + f32(2.0**-32)).view(i32)
    exponent = i32(i32(bits - i32(0x3F3504F3)) >> 23)
    m = i32(bits - (exponent << 23)).view(f32)
    s = (m - f32(1)) / (m + f32(1))
    t = s * s
    series = f32(-4) + t * (f32(-1.333336307) + t * (f32(-0.7994970103) + t * f32(-0.5984878104)))
    radius = f32(np.sqrt(s * series - f32(exponent) * f32(1.3862943611198906)))
    return f32(u32(radius.view(u32) ^ (word << u32(31))).view(f32))


@inlined
def sine_and_cosine(turn: i16) -> tuple[f32, f32]:
    """Of one of 65,536 even steps round half a circle. The radius's sign gives the other half."""
    angle = f32(turn) * f32(np.pi / 2**16) + f32(np.pi / 2**17)
    t = angle * angle
    sine = f32(0.008333050171) + t * (f32(-0.0001980901741) + t * f32(2.605107634e-06))
    cosine = f32(0.04166357316) + t * (f32(-0.001385362954) + t * f32(2.315241666e-05))
    return f32(angle * (f32(1) + t * (f32(-0.1666665795) + t * sine))), f32(
        f32(0.999999953) + t * (f32(-0.4999990478) + t * cosine)
    )


@inlined
def draw_polar(key: u64, seed: u64, stream: int, block: int, words: Words, radii: Singles) -> NDArray[i16]:
    """Fill in half a block of radii, and return as many angles. `words` is scratch space for a block."""
    count, half = _WORDS // 4, BLOCK // 2
    for j in range(count):
        words[j], words[count + j], words[2 * count + j], words[3 * count + j] = philox(
            block * count + j, stream, seed, key
        )
    for j in range(half):
        radii[j] = radius_of(words[j])
    return words[half:_WORDS].view(np.int16)


@compiled
def fill_normals(key: u64, seed: u64, stream: int, block: int, words: Words, out: Singles) -> None:
    """One key's normals for a block of scenarios."""
    turns = draw_polar(key, seed, stream, block, words, out)
    for j in range(BLOCK // 2):
        radius, (sine, cosine) = out[j], sine_and_cosine(turns[j])
        out[j], out[BLOCK // 2 + j] = radius * sine, radius * cosine


@compiled
def fill_shocks(keys: NDArray[np.uint64], seed: u64, block: int, out: Singles) -> None:
    """Independent normals for the factors, shape (keys, scenarios)."""
    words = np.empty(out.shape[1], np.uint32)
    for k in range(len(keys)):
        fill_normals(keys[k], seed, FACTORS, block, words, out[k])


@compiled
def combine(weights: Singles, rows: Singles, out: Singles) -> None:
    """out = weights @ rows, in an order that no BLAS library or thread count can change.

    Two rows of `out` take four `rows` at a time, over a tile that stays in cache. Zeros pad both counts.
    """
    count, last = len(rows), len(weights) - 1
    tile, sums = np.zeros((count + 3) * _TILE, np.float32), np.empty(2 * _TILE, np.float32)
    padded = np.zeros((last + 1, count + 3), np.float32)
    for i in range(last + 1):
        for k in range(count):
            padded[i, k] = weights[i, k]
    for start in range(0, BLOCK, _TILE):
        for k in range(count):
            for j in range(_TILE):
                tile[u64(k * _TILE + j)] = rows[k, u64(start + j)]
        for i in range(0, last + 1, 2):
            v, w = padded[i], padded[min(i + 1, last)]
            for j in range(2 * _TILE):
                sums[j] = 0
            for k in range(0, count, 4):
                v0, v1, v2, v3, w0, w1, w2, w3 = v[k], v[k + 1], v[k + 2], v[k + 3], w[k], w[k + 1], w[k + 2], w[k + 3]
                four = tile[k * _TILE :]
                for j in range(_TILE):
                    a, b, c, d = four[j], four[_TILE + j], four[2 * _TILE + j], four[3 * _TILE + j]
                    sums[j] = sums[j] + v0 * a + v1 * b + v2 * c + v3 * d
                    sums[_TILE + j] = sums[_TILE + j] + w0 * a + w1 * b + w2 * c + w3 * d
            for j in range(_TILE):
                out[i, u64(start + j)] = sums[j]
            for j in range(_TILE if i < last else 0):
                out[i + 1, u64(start + j)] = sums[_TILE + j]
