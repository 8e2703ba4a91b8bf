"""Thresholds and joint migration."""

import pandas as pd

from creditcore.correlation.joint import joint_migration
from creditcore.migration.matrix import TransitionMatrix
from creditcore_addin.registry import worksheet_function
from creditcore_addin.tables import DEFAULT_MATRIX, rating_on


@worksheet_function
def cm_thresholds(rating: str, transitions: TransitionMatrix = DEFAULT_MATRIX) -> pd.DataFrame:
    """The asset return thresholds of a rating, highest first (Table 8.6).

    An obligor whose standardised asset return is below a state's threshold ends in that state or a
    worse one. The best state has none. A state that cannot be reached may give 1E+99 or -1E+99.

    rating: The rating today.
    """
    levels = transitions.thresholds(rating_on(transitions, rating))
    return pd.DataFrame({"threshold": levels}, index=pd.Index(transitions.states[1:], name="state"))


@worksheet_function
def cm_joint_migration(
    rating_a: str, rating_b: str, correlation: float, transitions: TransitionMatrix = DEFAULT_MATRIX
) -> pd.DataFrame:
    """The probability of each pair of states for two obligors: the first's down, the second's across (eq. 8.5).

    rating_a: The first obligor's rating today.
    rating_b: The second obligor's rating today.
    correlation: Their asset correlation, from -1 to 1.
    """
    first, second = (transitions.row(rating_on(transitions, rating)) for rating in (rating_a, rating_b))
    states = list(transitions.states)
    return pd.DataFrame(joint_migration(first, second, correlation), index=states, columns=states)
