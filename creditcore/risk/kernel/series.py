"""The sum over pairs of groups in the exact variance, which is the one step that grows with their square."""

import numpy as np

from creditcore.arrays import Floats, Ints
from creditcore.risk.kernel.jit import reordered

_TILE = 512


@reordered
def add_felt(
    columns: Floats, mixes: Floats, sums: Floats, first: int, near_one: float, truncation: float, felt: Floats
) -> None:
    """`felt[g, m] += sum over h of rho[g, h]^(m + 1) sums[m, h]`, for the groups of `mixes`, which start at `first`.

    rho is `mixes @ columns`. A group's own term, and any beyond `near_one`, are left out. A tile's series
    ends where its mean power is below `truncation`. `sums` has a multiple of four rows.
    """
    rho, power = np.empty(_TILE), np.empty(_TILE)
    rows, factors = np.nonzero(mixes)
    starts: Ints = np.searchsorted(rows, np.arange(len(mixes) + 1))
    for start in range(0, sums.shape[1], _TILE):
        size = min(_TILE, sums.shape[1] - start)
        for g in range(len(mixes)):
            for h in range(size):
                rho[h] = 0
            for k in range(starts[g], starts[g + 1]):
                weight, column = mixes[g, factors[k]], columns[factors[k], start:]
                for h in range(size):
                    rho[h] += weight * column[h]
            if start <= first + g < start + size:
                rho[first + g - start] = 0
            for h in range(size):
                rho[h] = power[h] = 0 if abs(rho[h]) > near_one else rho[h]
            for m in range(0, len(sums), 4):
                a, b, c, d = sums[m, start:], sums[m + 1, start:], sums[m + 2, start:], sums[m + 3, start:]
                one = two = three = four = left = 0.0
                for h in range(size):
                    r, p = rho[h], power[h]
                    one += p * a[h]
                    p *= r
                    two += p * b[h]
                    p *= r
                    three += p * c[h]
                    p *= r
                    four += p * d[h]
                    # Powers that are too small to count become 0, not slow subnormal numbers.
                    power[h] = p * r if abs(p) > 1e-30 else 0
                    left += abs(p * r)
                felt[g, m] += one
                felt[g, m + 1] += two
                felt[g, m + 2] += three
                felt[g, m + 3] += four
                if left < truncation * size:
                    break
