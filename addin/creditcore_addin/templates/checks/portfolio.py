"""A portfolio's risk, and where it comes from."""

import math
from collections.abc import Iterator

from creditcore.version import __version__
from creditcore_addin.templates.checks import Check
from creditcore_addin.templates.terms import cm, formula, table

_QUADRATURE = "Separate quadrature of the Technical Document's chapter 3"
_BY_HAND = "By hand: independent loans of 100 and 50, PDs 2% and 4%"


def checks() -> Iterator[Check]:
    yield from _two_bonds()
    yield from _two_loans()
    yield from _cells()


def _two_bonds() -> Iterator[Check]:
    positions = table(
        "Two_bonds",
        """id, obligor, rating, amount, coupon, maturity, recovery_mean, recovery_sd
        B1, First, BBB, 100, 0.06, 5, 0.5113, 0
        B2, Second, A, 100, 0.05, 3, 0.5113, 0""",
    )
    settings = table("Two_bonds_settings", "setting, value\ncorrelation, 0.3\nscenarios, 400000")
    handle = cm("CM_PORTFOLIO", positions, None, "sp-1996", *[None] * 6, settings)
    other = cm("CM_PORTFOLIO", positions, None, "sp-1996")
    differs = formula('IF({}={},"same","differs")', "same" if handle.cells == other.cells else "differs", handle, other)
    yield Check("The handle, with and without the settings", differs, "differs", 0, "By definition")
    yield Check("Two bonds: expected value", cm("CM_MEAN", handle), 213.270825, 1e-6, _QUADRATURE)
    yield Check("Two bonds: standard deviation", cm("CM_SD", handle), 3.37294387, 1e-7, _QUADRATURE)
    yield Check("Two bonds: 99% VaR", cm("CM_VAR", handle, 0.99), 8.88049772, 1e-6, _QUADRATURE)
    yield Check("Two bonds: 99% ES, within its sampling error", cm("CM_ES", handle, 0.99), 22.5148577, 1.0, _QUADRATURE)
    percentile = cm("CM_PERCENTILES", handle, 0.95).pick(2, "value")
    yield Check("Two bonds: 5th percentile", percentile, 208.310799, 1e-6, _QUADRATURE)
    value = cm("CM_POSITION_VALUES", handle).pick("B2", "BB")
    yield Check("The A bond's value as BB", value, 103.15, 0.005, "CreditMetrics Technical Document, chapter 3")
    marginal = cm("CM_CONTRIBUTIONS", handle).pick("Second", "marginal_sd")
    source = "The Technical Document's chapter 3, recomputed from its printed values"
    yield Check("The A bond's marginal sd", marginal, 0.382, 0.001, source)
    notices = cm("CM_NOTICES", handle)
    told = any("sp-1996" in str(row[2]) for row in notices.cells.rows)
    named = formula('SUMPRODUCT(--ISNUMBER(SEARCH("sp-1996",{})))', float(told), notices)
    yield Check("One notice names the built-in matrix", named, 1, 0, "The input names sp-1996")


def _two_loans() -> Iterator[Check]:
    """The loss is 0, 50, 100 or 150, with probability 94.08%, 3.92%, 1.92% and 0.08%. Its mean is 4."""
    positions = table(
        "Two_loans",
        """id, obligor, rating, type, amount, recovery_mean, recovery_sd
        L1, Large, Good, exposure, 100, 0, 0
        L2, Small, Fair, exposure, 50, 0, 0""",
    )
    matrix = table("Two_loans_matrix", "from, Good, Fair, D\nGood, 0.98, 0, 0.02\nFair, 0, 0.96, 0.04")
    settings = table("Two_loans_settings", "setting, value\ncorrelation, 0\nscenarios, 400000")
    handle = cm("CM_PORTFOLIO", positions, None, matrix, *[None] * 6, settings)
    large, small = 100**2 * 0.02 * 0.98, 50**2 * 0.04 * 0.96
    sd = math.sqrt(large + small)
    yield Check("Two loans: amount", cm("CM_SUMMARY", handle).pick("amount"), 150, 0, _BY_HAND)
    yield Check("Two loans: expected loss", cm("CM_EXPECTED_LOSS", handle), 4, 1e-12, _BY_HAND)
    tail = cm("CM_HISTOGRAM", handle, 2).pick(3, "tail")
    yield Check("Chance of losing over 75, within its sampling error", tail, 0.02, 0.001, _BY_HAND)
    parts = cm("CM_CONTRIBUTIONS", handle)
    yield Check("The large loan's part of the sd", parts.pick("Large", "sd"), large / sd, 1e-9, _BY_HAND)
    part = parts.pick("Small", "es")
    yield Check("The small loan's part of 99% ES, within its sampling error", part, 0.08 * 50 - 2, 0.6, _BY_HAND)
    herfindahl = cm("CM_CONCENTRATION", handle).pick("amount", "herfindahl")
    yield Check("Herfindahl index of the amounts", herfindahl, 5 / 9, 1e-12, _BY_HAND)
    worst = cm("CM_WORST_SCENARIOS", handle, 1)
    yield Check("Loss in the worst scenario", worst.pick(2, "loss"), 146, 1e-9, _BY_HAND)
    yield Check("Who defaulted in it", worst.pick(2, "defaulted"), "Large and Small", 0, _BY_HAND)
    halved = cm("CM_WHAT_IF", handle, table("Two_loans_change", "action, id, amount\nresize, L1, 60"))
    yield Check("Change in 99% VaR if the large loan is 60", halved.pick("var 99%", "change"), -39.2, 1e-9, _BY_HAND)
    change = math.sqrt(0.36 * large + small) - sd
    yield Check("Change in the sd", halved.pick("sd", "change"), change, 1e-9, _BY_HAND)


def _cells() -> Iterator[Check]:
    caught = formula('IFERROR(CM_JOINT_DEFAULT(2,0.5,0.5),"caught")', "caught")
    yield Check("A probability of 2 is an error value", caught, "caught", 0, "A probability is at most 1")
    number = table("No_error", [[1.0]])
    why = cm("CM_WHY", number)
    yield Check("A cell without an error has no reason", formula("LEN({})", 0, why), 0, 0, "By definition")
    yield Check("The add-in is of this workbook's version", cm("CM_VERSION"), __version__, 0, "This workbook")
