"""Default correlation."""

from creditcore.arrays import Floats
from creditcore.correlation.joint import asset_correlation, default_correlation, joint_default_probability
from creditcore_addin.registry import vectorised_function


@vectorised_function
def cm_joint_default(pd_a: float, pd_b: float, correlation: float) -> Floats:
    """The probability that two obligors both default.

    pd_a: The first obligor's default probability, such as 2%.
    pd_b: The second obligor's default probability.
    correlation: Their asset correlation, from -1 to 1.
    """
    return joint_default_probability(pd_a, pd_b, correlation)


@vectorised_function
def cm_default_correlation(pd_a: float, pd_b: float, correlation: float) -> Floats:
    """The default correlation of two obligors, from their asset correlation (eq. 8.6).

    pd_a: The first obligor's default probability, such as 2%.
    pd_b: The second obligor's default probability.
    correlation: Their asset correlation, from -1 to 1.
    """
    return default_correlation(pd_a, pd_b, correlation)


@vectorised_function
def cm_asset_correlation(pd_a: float, pd_b: float, correlation: float) -> Floats:
    """The asset correlation of two obligors that gives this default correlation.

    pd_a: The first obligor's default probability, such as 2%.
    pd_b: The second obligor's default probability.
    correlation: Their default correlation. Two probabilities allow only a range of it.
    """
    return asset_correlation(pd_a, pd_b, correlation)
