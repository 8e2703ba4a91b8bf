"""Counter-based standard normals: Philox 4x32-10 (Salmon and others, 2011), then Box-Muller in float32.

A number depends on its key, seed, stream and place alone, so it can be drawn again in any order.
"""

import numpy as np
from numpy import float32 as f32
from numpy import int32 as i32
from numpy import uint32 as u32
from numpy import uint64 as u64
from numpy.typing import NDArray

from creditcore.risk.kernel.jit import compiled, inlined

Singles = NDArray[np.float32]
Words = NDArray[np.uint32]

_LOW = u64(0xFFFFFFFF)
_HALF = u64(32)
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
def _minus_two_log(u: f32) -> f32:
    """-2 log u for u in (0, 1], from u = m 2^e with m near 1 and log m = 2 atanh((m - 1) / (m + 1))."""
    bits = f32(u).view(i32)
    exponent = i32(bits - i32(0x3F3504F3)) >> 23
    m = i32(bits - (exponent << 23)).view(f32)
    s = (m - f32(1)) / (m + f32(1))
    t = s * s
    series = f32(-4) + t * (f32(-4 / 3) + t * (f32(-4 / 5) + t * (f32(-4 / 7) + t * f32(-4 / 9))))
    return f32(s * series - f32(i32(exponent)) * f32(1.3862943611198906))


@inlined
def box_muller(first: u32, second: u32) -> tuple[f32, f32]:
    """Two independent normals from two random words. They reach 6.66 standard deviations."""
    uniform = (f32(i32(first >> u32(1))) + f32(0.5)) * f32(2.0**-31)
    radius = np.sqrt(_minus_two_log(uniform))
    # Half a circle keeps the Taylor series short; the spare bit of `first` picks the half.
    angle = f32(i32(second)) * f32(np.pi / 2**32)
    t = angle * angle
    sine = f32(1 / 362880) + t * f32(-1 / 39916800)
    sine = angle * (f32(1) + t * (f32(-1 / 6) + t * (f32(1 / 120) + t * (f32(-1 / 5040) + t * sine))))
    cosine = f32(1 / 40320) + t * (f32(-1 / 3628800) + t * f32(1 / 479001600))
    cosine = f32(1) + t * (f32(-1 / 2) + t * (f32(1 / 24) + t * (f32(-1 / 720) + t * cosine)))
    flipped = u32(f32(radius * cosine).view(u32) ^ (first << u32(31))).view(f32)
    return f32(radius * sine), f32(flipped)


@compiled
def fill_normals(key: u64, seed: u64, stream: int, block: int, words: Words, out: Singles) -> None:
    """One key's normals for a block of scenarios. `words` is scratch space of the same length."""
    quarter, half = len(out) // 4, len(out) // 2
    w0, w1, w2, w3 = words[:quarter], words[quarter:half], words[half : half + quarter], words[half + quarter :]
    for j in range(quarter):
        w0[j], w1[j], w2[j], w3[j] = philox(block * quarter + j, stream, seed, key)
    firsts, seconds, sines, cosines = words[:half], words[half:], out[:half], out[half:]
    for j in range(half):
        sines[j], cosines[j] = box_muller(firsts[j], seconds[j])


@compiled
def fill_shocks(keys: NDArray[np.uint64], seed: u64, block: int, out: Singles) -> None:
    """Independent normals for the factors, shape (keys, scenarios)."""
    words = np.empty(out.shape[1], np.uint32)
    for k in range(len(keys)):
        fill_normals(keys[k], seed, FACTORS, block, words, out[k])


@compiled
def combine(weights: Singles, rows: Singles, out: Singles) -> None:
    """out = weights @ rows, in an order that no BLAS library or thread count can change."""
    count = len(rows)
    for i in range(len(weights)):
        total, w = out[i], weights[i]
        for j in range(len(total)):
            total[j] = 0
        for k in range(0, count - 3, 4):
            a, b, c, d = rows[k], rows[k + 1], rows[k + 2], rows[k + 3]
            wa, wb, wc, wd = w[k], w[k + 1], w[k + 2], w[k + 3]
            for j in range(len(total)):
                total[j] += wa * a[j] + wb * b[j] + wc * c[j] + wd * d[j]
        for k in range(count - count % 4, count):
            a, wa = rows[k], w[k]
            for j in range(len(total)):
                total[j] += wa * a[j]
