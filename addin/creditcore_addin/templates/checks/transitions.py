"""Transition matrices over time, and built-in tables."""

import math
from collections.abc import Iterator

from creditcore_addin.templates.checks import Check
from creditcore_addin.templates.checks.two_obligors import DOCUMENT
from creditcore_addin.templates.terms import cm, table

_PAPER = "Kreinin and Sidelnikova (2001)"
# Moody's 1980 to 1999, with each row's shortfall added to its diagonal.
_MOODYS = """
    from, Aaa, Aa, A, Baa, Ba, B, C, D
    Aaa, 0.8973, 0.0976, 0.0048, 0, 0.0003, 0, 0, 0
    Aa, 0.0092, 0.8887, 0.0964, 0.0036, 0.0015, 0.0002, 0, 0.0004
    A, 0.0008, 0.0224, 0.9059, 0.0609, 0.0077, 0.0021, 0, 0.0002
    Baa, 0.0008, 0.0037, 0.0602, 0.8545, 0.0648, 0.0130, 0.0011, 0.0019
    Ba, 0.0003, 0.0008, 0.0046, 0.0402, 0.8566, 0.0788, 0.0047, 0.0140
    B, 0.0001, 0.0004, 0.0016, 0.0053, 0.0586, 0.8406, 0.0274, 0.0660
    C, 0, 0, 0, 0.0100, 0.0279, 0.0538, 0.6548, 0.2535"""
_TABLE_6_4 = """
    rating, 1, 2, 3, 4, 5, 7, 10, 15
    AAA, 0, 0, 0.07, 0.15, 0.24, 0.66, 1.40, 1.40
    AA, 0, 0.02, 0.12, 0.25, 0.43, 0.89, 1.29, 1.48
    A, 0.06, 0.16, 0.27, 0.44, 0.67, 1.12, 2.17, 3.00
    BBB, 0.18, 0.44, 0.72, 1.27, 1.78, 2.99, 4.34, 4.70
    BB, 1.06, 3.48, 6.12, 8.68, 10.97, 14.46, 17.73, 19.91
    B, 5.20, 11.00, 15.95, 19.40, 21.88, 25.14, 29.02, 30.65
    CCC, 19.79, 26.92, 31.63, 35.97, 40.15, 42.64, 45.10, 45.10"""
_TABLE_6_5 = """
    from, AAA, AA, A, BBB, BB, B, CCC, D
    AAA, 43.78, 53.42, 1.65, 0.71, 0.29, 0.11, 0.02, 0.01
    AA, 0.60, 90.60, 6.20, 1.45, 0.93, 0.16, 0.04, 0.01
    A, 0.22, 2.84, 92.97, 3.12, 0.56, 0.14, 0.07, 0.07
    BBB, 2.67, 3.29, 12.77, 75.30, 5.07, 0.60, 0.14, 0.17
    BB, 0.19, 3.58, 8.28, 9.97, 55.20, 17.17, 4.53, 1.08
    B, 0.12, 0.50, 20.69, 1.05, 0.25, 55.40, 17.05, 4.95
    CCC, 0.04, 0.11, 6.28, 0.30, 0.12, 41.53, 32.46, 19.15"""


def checks() -> Iterator[Check]:
    yield from _horizons()
    yield from _long_run()
    for name, row, column, printed, source in (
        ("sp-1996", "BBB", "BB", 0.053, f"{DOCUMENT}, Table 6.2"),
        ("moodys-1996", "Ba", "D", 0.0129, f"{DOCUMENT}, Table 6.1"),
        ("sp-1981-2016", "CCC", "D", 0.2678, "S&P Global's average one-year rates, 1981 to 2016"),
        ("recoveries", "Senior unsecured", "sd", 0.2545, f"{DOCUMENT}, Table 7.1"),
    ):
        live = cm("CM_BUILT_IN", name).pick(row, column)
        yield Check(f"Built-in {name}: {row}, {column}", live, printed, 1e-12, source)


def _horizons() -> Iterator[Check]:
    moodys = table("Moodys_1980_1999", _MOODYS)
    half = cm("CM_MATRIX_AT_HORIZON", 0.5, moodys)
    yield Check("Six-month matrix: Baa stays", half.pick("Baa", "Baa"), 0.92341, 1e-5, _PAPER)
    yield Check("Six-month matrix: B defaults", half.pick("B", "D"), 0.03319, 1e-5, _PAPER)
    error = cm("CM_HORIZON_ERROR", 1, moodys, "nearest")
    yield Check("Largest error of the nearest generator", error, 4.599e-4, 5e-8, _PAPER)

    small = table("Two_ratings", "from, Good, Weak, D\nGood, 0.9, 0.1, 0\nWeak, 0.1, 0.8, 0.1")
    mended = cm("CM_HORIZON_ERROR", 0.5, small)
    yield Check("A half-year root that needs mending", mended, 0.00148, 5e-6, "The plain root's entry of -0.00148")
    two = cm("CM_MATRIX_AT_HORIZON", 2, small).pick("Weak", "D")
    yield Check("Two-year default probability", two, 0.18, 1e-12, "10% + 80% x 10%")
    steady = cm("CM_STEADY_STATE", small).pick("Good")
    yield Check("Steady-state share", steady, (math.sqrt(5) - 1) / 2, 1e-12, "Closed form, (root of 5 - 1) / 2")
    single = table("One_rating", "from, Good, D\nGood, 0.98, 0.02")
    rate = cm("CM_GENERATOR", single).pick("Good", "D")
    yield Check("Default intensity of a PD of 2%", rate, -math.log(0.98), 1e-12, "Closed form, -ln(0.98)")


def _long_run() -> Iterator[Check]:
    observed, imputed = table("Cumulative_defaults", _TABLE_6_4), table("Imputed_matrix", _TABLE_6_5)
    two = cm("CM_CUMULATIVE_DEFAULT", "BB", 2, "sp-1996")
    yield Check("BB defaults within two years", two, 0.0259, 5e-5, f"{DOCUMENT}, the swap of chapter 4")
    five = cm("CM_CUMULATIVE_DEFAULT", "B", 5, imputed)
    yield Check("B defaults within five years", five, 0.2198, 6e-4, f"{DOCUMENT}, Table 6.6, from the rounded 6.5")
    barrier = cm("CM_BARRIER_PROBABILITY", "BBB", "BB", 3, imputed)
    recomputed = f"Recomputed from Table 6.5 of the {DOCUMENT}, whose Table 6.7 is about 9% too high"
    yield Check("BBB reaches BB within three years", barrier, 0.1434, 6e-5, recomputed)
    first = cm("CM_RANK_ORDER", "moodys-1996").pick(2, "move")
    yield Check("First breach of rank order", first, "Aa to D", 0, f"{DOCUMENT}, Table 6.1: Aa 0.02%, A 0")

    theirs = cm("CM_FIT_ERROR", observed, imputed)
    yield Check("By how much Table 6.5 misses Table 6.4", theirs, 0.00558, 2e-5, f"Recomputed from the {DOCUMENT}")
    ours = cm("CM_FIT_ERROR", observed, cm("CM_FIT_TRANSITIONS", observed))
    yield Check("By how much our fit misses it", ours, 0.0035, 5e-5, "A separate least-squares fit")
    constant = table("Constant_default_rate", "rating, 1, 2, 3\nAll, 0.1, 0.19, 0.271")
    fitted = cm("CM_FIT_TRANSITIONS", constant, True).pick("All", "D")
    yield Check("Fitted one-year default probability", fitted, 0.1, 1e-5, "The table is 1 - 0.9 ^ years")
