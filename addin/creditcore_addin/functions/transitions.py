"""Transition matrices over time."""

from typing import Annotated

import numpy as np
import pandas as pd

from creditcore.arrays import Floats
from creditcore.inputs.cumulative import CumulativeDefaults, read_cumulative_defaults
from creditcore.inputs.reading import Reading
from creditcore.migration.fitting import fit_transitions
from creditcore.migration.horizons import generator, matrix_at_horizon
from creditcore.migration.longrun import barrier_probabilities, cumulative_default, rank_order_violations, steady_state
from creditcore.migration.matrix import TransitionMatrix
from creditcore_addin.arguments import Reader
from creditcore_addin.cells import ErrorValue, Refusal
from creditcore_addin.registry import worksheet_function
from creditcore_addin.tables import DEFAULT_MATRIX, grid, rating_on

_MOST_CONSTRAINED = 21
Cumulative = Annotated[
    CumulativeDefaults,
    Reader(
        lambda cells: read_cumulative_defaults(grid(cells), Reading()),
        "Cumulative default rates with their labels: ratings, best first, by whole years. Cells may be blank.",
    ),
]


def matrix_table(states: tuple[str, ...], rows: Floats) -> pd.DataFrame:
    """In the layout of a Transitions table."""
    return pd.DataFrame(rows, pd.Index(states, name="from"), list(states))


@worksheet_function
def cm_matrix_at_horizon(
    years: float, transitions: TransitionMatrix = DEFAULT_MATRIX, method: str = "root"
) -> pd.DataFrame:
    """The transition matrix over any horizon, from the one-year matrix.

    The plain root of a published matrix usually has negative entries, so the nearest valid one is
    taken. CM_HORIZON_ERROR says how far that is.

    years: The horizon in years, such as 0.25 or 3.
    method: root (the default), or through a generator: nearest, diagonal or weighted.
    """
    matrix = matrix_at_horizon(transitions, years, method=method.lower()).matrix
    return matrix_table(matrix.states, matrix.probabilities)


@worksheet_function
def cm_horizon_error(years: float, transitions: TransitionMatrix = DEFAULT_MATRIX, method: str = "root") -> float:
    """The most by which a cell of CM_MATRIX_AT_HORIZON differs from the plain power of the one-year matrix.

    With 1 year and a generator's method, it is the largest error of that generator.

    years: The horizon in years.
    method: root (the default), nearest, diagonal or weighted.
    """
    return matrix_at_horizon(transitions, years, method=method.lower()).error


@worksheet_function
def cm_generator(transitions: TransitionMatrix = DEFAULT_MATRIX, method: str = "nearest") -> pd.DataFrame:
    """The yearly rates of moving between states whose exponential is close to the one-year matrix.

    method: How the logarithm's negative rates are removed: nearest (the default), diagonal or weighted.
    """
    found = generator(transitions, method=method.lower())
    return matrix_table(found.states, found.rates)


@worksheet_function
def cm_cumulative_default(rating: str, years: float, transitions: TransitionMatrix = DEFAULT_MATRIX) -> float:
    """The probability of default within so many years. A column of ratings and a row of years give a table.

    Whole years are powers of the matrix. Between them the default intensity is constant.

    rating: The rating today.
    years: The term in years.
    """
    return cm_barrier_probability(rating, transitions.states[-1], years, transitions)


@worksheet_function
def cm_barrier_probability(
    rating: str, barrier: str, years: float, transitions: TransitionMatrix = DEFAULT_MATRIX
) -> float:
    """The probability of standing at a barrier rating or below at some year's end within a term (section 6.4.2).

    It is 1 for a rating that is there already.

    rating: The rating today.
    barrier: The best rating that counts as crossed: BB for the loss of investment grade.
    years: The term in years.
    """
    above = barrier_probabilities(transitions, rating_on(transitions, barrier), years)
    place = transitions.states.index(rating_on(transitions, rating))
    return float(above[place]) if place < len(above) else 1.0


@worksheet_function
def cm_steady_state(transitions: TransitionMatrix = DEFAULT_MATRIX) -> pd.DataFrame:
    """The share of each rating among the obligors that survive very long (section 6.4.3)."""
    return pd.DataFrame({"share": steady_state(transitions)}, pd.Index(transitions.ratings, name="rating"))


@worksheet_function
def cm_rank_order(transitions: TransitionMatrix = DEFAULT_MATRIX) -> pd.DataFrame:
    """Each move that is likelier than a neighbour which it should not exceed (section 6.4.4).

    Rule 1: a better rating is no likelier to default. Rule 2: a longer move is no likelier than a
    shorter one. Rule 3: a rating is no likelier to be reached from further away. A matrix that keeps
    all three gives the header alone.
    """
    rows = [
        (v.rule, " to ".join(v.move), v.probability, " to ".join(v.neighbour), v.neighbour_probability)
        for v in rank_order_violations(transitions)
    ]
    return pd.DataFrame(rows, columns=["rule", "move", "probability", "neighbour", "neighbour_probability"])


@worksheet_function
def cm_fit_transitions(
    cumulative: Cumulative,
    barrier_order: bool = False,
    tabulated: TransitionMatrix | None = None,
    profile: Floats | None = None,
    smoothness: float = 0.0,
    tabulated_weight: float = 0.1,
    profile_weight: float = 0.1,
) -> pd.DataFrame:
    """The one-year matrix that best gives back a table of cumulative default rates (section 6.4).

    Many matrices fit about equally well, so give `tabulated` if the moves between ratings matter.
    CM_FIT_ERROR says how close the fit is.

    barrier_order: TRUE keeps every barrier probability in the order of the ratings.
    tabulated: A matrix to stay close to, with its labels, or a built-in name.
    profile: The market's count or share of each rating, without labels, for the steady state to approach.
    smoothness: The weight of breaches of the rank-order rules, such as 1. If left out, 0.
    tabulated_weight: The weight of the distance from the tabulated matrix. If left out, 0.1.
    profile_weight: The weight of the distance from the profile. If left out, 0.1.
    """
    ratings = cumulative.ratings
    if len(ratings) > _MOST_CONSTRAINED and (barrier_order or smoothness):
        raise Refusal(
            f"with barrier_order or smoothness, more than {_MOST_CONSTRAINED} ratings would freeze the sheet for too"
            " long. Use creditcore.fit_transitions in Python",
            ErrorValue.NUM,
        )
    fit = fit_transitions(
        [rating_on(tabulated, rating) for rating in ratings] if tabulated else ratings,
        cumulative.terms,
        cumulative.rates,
        barrier_order=barrier_order,
        profile=profile,
        profile_weight=profile_weight,
        smoothness=smoothness,
        tabulated=tabulated,
        tabulated_weight=tabulated_weight,
    )
    return matrix_table(fit.matrix.states, fit.matrix.probabilities)


@worksheet_function
def cm_fit_error(cumulative: Cumulative, transitions: TransitionMatrix = DEFAULT_MATRIX) -> float:
    """The root mean square by which a one-year matrix misses a table of cumulative default rates."""
    rows = [transitions.states.index(rating_on(transitions, rating)) for rating in cumulative.ratings]
    implied = np.vstack([cumulative_default(transitions, cumulative.terms), np.ones(len(cumulative.terms))])
    return float(np.sqrt(np.nanmean((implied[rows] - cumulative.rates) ** 2)))
