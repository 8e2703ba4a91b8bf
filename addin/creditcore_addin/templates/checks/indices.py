"""Indices and obligor correlations."""

import math
import statistics
from collections.abc import Iterator

from creditcore_addin.templates.checks import Check
from creditcore_addin.templates.terms import cm, table

DOCUMENT = "CreditMetrics Technical Document"


def checks() -> Iterator[Check]:
    indices = table(
        "Three_indices",
        """index, volatility, US chemicals, German insurance, German banking
        US chemicals, 0.0203, 1, 0.16, 0.08
        German insurance, 0.0209, 0.16, 1, 0.34
        German banking, 0.0125, 0.08, 0.34, 1""",
    )
    obligors = table("Two_firms", "obligor, systematic\nABC, 0.9\nXYZ, 0.8")
    weights = table(
        "Their_weights",
        "obligor, index, weight\nABC, US chemicals, 1\nXYZ, German insurance, 0.75\nXYZ, German banking, 0.25",
    )
    standard = cm("CM_STANDARD_WEIGHTS", obligors, indices, weights)
    for index, worked, equation in (("German insurance", 0.73793, "8.13"), ("German banking", 0.14711, "8.14")):
        source = f"{DOCUMENT}, eq. {equation}, worked to five decimals"
        yield Check(f"XYZ's weight on {index}", standard.pick("XYZ", index), worked, 5e-6, source)
    yield Check("XYZ's own weight", standard.pick("XYZ", "idiosyncratic"), 0.6, 1e-12, f"{DOCUMENT}, eq. 8.21")
    pair = cm("CM_OBLIGOR_CORRELATIONS", obligors, indices, weights).pick("ABC", "XYZ")
    yield Check("Correlation of ABC and XYZ", pair, 0.11685, 5e-6, f"{DOCUMENT}, eq. 8.17, which prints 0.11")

    north, south = (100, 110, 99, 108.9, 98.01), (50, 51, 51, 53.55, 51.408)
    rows = [[f"2020-0{month}-01", a, b] for month, a, b in zip(range(1, 6), north, south, strict=True)]
    levels = table("Index_levels", "\n".join(["date,North,South", *(",".join(map(str, row)) for row in rows[::-1])]))
    found = cm("CM_INDEX_STATISTICS", levels, True)
    yield Check(
        "Volatility from levels, newest first",
        found.pick("North", "volatility"),
        math.sqrt(0.04 / 3),
        1e-12,
        "Eq. 8.8 by hand, for returns of 10%, -10%, 10% and -10%",
    )
    both = statistics.correlation([0.1, -0.1, 0.1, -0.1], [0.02, 0, 0.05, -0.04])
    yield Check("Their correlation", found.pick("North", "South"), both, 1e-12, "Python's statistics.correlation")

    invalid = table("Invalid_correlations", "obligor, North, East, West\nNorth, 1, 1, 0\nEast, 1, 1, 1\nWest, 0, 1, 1")
    nearest = cm("CM_NEAREST_CORRELATIONS", invalid).pick("North", "West")
    yield Check("The nearest valid correlation matrix", nearest, 0.1573, 5e-5, "Higham (2002), the 3 by 3 example")
