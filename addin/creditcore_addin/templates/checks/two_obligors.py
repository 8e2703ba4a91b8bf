"""Thresholds, joint migration and default correlation."""

import math
from collections.abc import Iterator

from creditcore_addin.templates.checks import Check
from creditcore_addin.templates.terms import cm

DOCUMENT = "CreditMetrics Technical Document"


def checks() -> Iterator[Check]:
    levels = cm("CM_THRESHOLDS", "BB", "sp-1996")
    for state, printed in (("AA", 3.43), ("BB", 1.37), ("B", -1.23), ("D", -2.30)):
        yield Check(f"BB obligor's threshold for {state}", levels.pick(state), printed, 0.005, f"{DOCUMENT}, Table 8.5")
    never = cm("CM_THRESHOLDS", "AAA", "sp-1996").pick("D")
    yield Check("A state of probability 0 has an infinite threshold", never, -1e99, 0, "Table 6.2: AAA never defaults")

    joint = cm("CM_JOINT_MIGRATION", "BBB", "A", 0.3, "sp-1996")
    yield Check("BBB and A both stay, correlation 30%", joint.pick("BBB", "A"), 0.7969, 5e-5, f"{DOCUMENT}, Table 3.2")
    yield Check(
        "BBB falls to BB while A stays",
        joint.pick("BB", "A"),
        0.0447,
        8e-5,
        f"{DOCUMENT}, Table 3.2, whose print is within 0.008 points of exact",
    )
    apart = cm("CM_JOINT_MIGRATION", "BBB", "A", 0, "sp-1996").pick("BBB", "A")
    yield Check("Both stay, correlation 0", apart, 0.8693 * 0.9105, 1e-12, "86.93% x 91.05%, from Table 6.2")

    sheppard = "Sheppard's closed form, 1/4 + arcsin(0.5) / 2 pi"
    yield Check("Joint default of two PDs of 50%", cm("CM_JOINT_DEFAULT", 0.5, 0.5, 0.5), 1 / 3, 1e-12, sheppard)
    both = cm("CM_DEFAULT_CORRELATION", 0.5, 0.5, 0.3)
    exact = 2 * math.asin(0.3) / math.pi
    yield Check("Default correlation of two PDs of 50%", both, exact, 1e-12, "Closed form, 2 arcsin(0.3) / pi")
    small = cm("CM_DEFAULT_CORRELATION", 0.0106, 0.0106, 0.4)
    yield Check("Default correlation of two BB obligors", small, 0.07926, 5e-6, "Separate quadrature of eq. 8.6")
    back = cm("CM_ASSET_CORRELATION", 0.5, 0.5, 0.2)
    yield Check(
        "Asset correlation from a default correlation",
        back,
        math.sin(0.1 * math.pi),
        1e-10,
        "Closed form, sin(0.2 pi / 2)",
    )
