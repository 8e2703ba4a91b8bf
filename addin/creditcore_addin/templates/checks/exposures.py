"""Values by rating, and recoveries."""

import math
from collections.abc import Iterator

from creditcore_addin.templates.checks import Check
from creditcore_addin.templates.checks.two_obligors import DOCUMENT
from creditcore_addin.templates.terms import cm, table

_CHAPTER_4 = f"{DOCUMENT}, chapter 4"
_POSITIONS = """
    id, obligor, rating, type, amount, coupon, fee, maturity, repayment, drawn, expected_exposure, average_exposure, \
recovery_mean
    Swap, Alder, AA, swap, 10000000, , , 3, , , 101721, 61627, 0.5
    Invoice, Birch, BB, receivable, 1000000, , , 0.5, , , , , 0.3
    Loan, Cedar, BBB, loan, 100, 0.06, , 2, amortising, , , , 0.6
    Line, Dogwood, A, commitment, 100, 0.06, 0.0006, 3, , 20, , , 0.5113
    Guarantee, Cedar, BBB, letter_of_credit, 100, , 0.01, 2, , , , , 0.6
    Protection, Cedar, BBB, cds, 100, 0.01, , 2, , , , , 0.4"""


def checks() -> Iterator[Check]:
    five, three = cm("CM_BOND_VALUES", 0.06, 5), cm("CM_BOND_VALUES", 0.05, 3)
    by_hand = 6 + 6 / 1.041 + 6 / 1.0467**2 + 6 / 1.0525**3 + 106 / 1.0563**4
    yield Check("Five-year 6% bond at BBB", five.pick("BBB"), by_hand, 1e-9, f"{DOCUMENT}, eq. 2.1 on Table 2.3")
    for state, printed in (("A", 106.30), ("CCC", 88.71), ("D", 51.13)):
        yield Check(f"Three-year 5% bond at {state}", three.pick(state), printed, 0.005, f"{DOCUMENT}, chapter 3")

    prices = table("Price_changes", "0.006\n0.005\n0.003\n-0.003\n-0.027\n-0.043\n-0.163\n-0.518")
    line = cm("CM_COMMITMENT_CHANGES", 100, 20, 0.0006, "A", prices)
    for what, state, column, printed, tolerance in (
        ("drawn after an upgrade to AA", "AA", "drawn", 7.0, 0.05),
        ("drawn after a downgrade to BB", "BB", "drawn", 55.4, 0.05),
        ("change in fees at CCC", "CCC", "fee_change", -0.04, 0.005),
        ("change in value in default", "D", "value_change", -39.8, 0.05),
    ):
        yield Check(f"Commitment: {what}", line.pick(state, column), printed, tolerance, _CHAPTER_4)
    yield from _positions()

    alpha = cm("CM_RECOVERY_PARAMETERS", 0.4, 0.2).pick("alpha")
    yield Check("Alpha of a recovery of 40% with sd 20%", alpha, 2, 1e-12, "Beta(2, 3) has mean 0.4 and variance 0.04")
    quantile = cm("CM_RECOVERY_QUANTILE", 0.25, 0.5, math.sqrt(1 / 8))
    arcsine = "Closed form for Beta(1/2, 1/2): sin(0.25 pi / 2) squared"
    yield Check("Lower quartile of a recovery", quantile, math.sin(math.pi / 8) ** 2, 1e-12, arcsine)


def _positions() -> Iterator[Check]:
    values = cm("CM_POSITION_VALUES", cm("CM_PORTFOLIO", table("Other_exposures", _POSITIONS), None, "sp-1996"))
    for what, position, state, expected, tolerance, source in (
        ("Swap's credit deduction at BB", "Swap", "BB", -797, 0.5, _CHAPTER_4),
        ("Swap's loss in default", "Swap", "D", -50_860.5, 1e-6, f"{_CHAPTER_4}: half of 101,721"),
        ("Receivable in default", "Invoice", "D", 300_000, 1e-6, _CHAPTER_4),
        ("Amortising loan at BB", "Loan", "BB", 56 + 53 / 1.0555, 1e-9, "56 + 53 / 1.0555, on Table 2.3"),
        ("Commitment in default", "Line", "D", 0.5113 * 76.8 - 56.8, 1e-9, "51.13% of 76.8 drawn, less 56.8 paid out"),
        ("Letter of credit at B", "Guarantee", "B", 4.6 + 104.6 / 1.0605, 1e-9, "4.6 + 104.6 / 1.0605, at AAA + 1%"),
        ("CDS at B", "Protection", "B", 1.45 / 1.0605 - 1, 1e-9, "(6.05 - 3.6 - 1) / 1.0605, less the premium of 1"),
        ("CDS in default", "Protection", "D", 60, 1e-9, "100 x (1 - 40%)"),
    ):
        yield Check(what, values.pick(position, state), expected, tolerance, source)
