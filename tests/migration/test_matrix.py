import numpy as np
import pytest
from numpy.testing import assert_allclose

from creditcore import InputError, TransitionMatrix


@pytest.mark.parametrize("unit", [1, 100])
@pytest.mark.parametrize("default_row", [[], [[0, 0, 1]]])
def test_fractions_or_percents_with_or_without_the_default_row(unit, default_row):
    rows = unit * np.array([[0.9, 0.08, 0.02], [0.1, 0.7, 0.2], *default_row])
    matrix = TransitionMatrix.from_rows(["Good", "Weak", "D"], rows)
    assert_allclose(matrix.probabilities, [[0.9, 0.08, 0.02], [0.1, 0.7, 0.2], [0, 0, 1]], rtol=1e-15)
    assert matrix.ratings == ("Good", "Weak")


def test_two_states_are_a_scale():
    assert_allclose(TransitionMatrix.from_rows(["Live", "D"], [98, 2]).row("Live"), [0.98, 0.02])


def test_rounded_rows_are_divided_by_their_sum():
    matrix = TransitionMatrix.from_rows("ABD", [[90.00, 7.99, 2.00], [10.01, 70, 20]])
    assert_allclose(matrix.probabilities[:2, -1], [2 / 99.99, 20 / 100.01], rtol=1e-14)


def test_the_misprinted_row_of_table_1_6_is_refused():
    """A to B is printed as 0.60% for 0.26%, which is how the document came by its wrong mean."""
    rows = 100 * np.eye(8)
    rows[2] = [0.09, 2.27, 91.05, 5.52, 0.74, 0.60, 0.01, 0.06]
    with pytest.raises(InputError, match=r"row A sums to 100\.34"):
        TransitionMatrix.from_rows(["AAA", "AA", "A", "BBB", "BB", "B", "CCC", "D"], rows)


def test_every_bad_row_is_named():
    with pytest.raises(InputError) as refusal:
        TransitionMatrix.from_rows("ABD", [[0.9, 0.05, 0.02], [0.2, 0.7, 0.2]])
    assert [problem.message[:5] for problem in refusal.value.problems] == ["row A", "row B"]


def test_nr_is_spread_over_the_ratings_and_default_stays():
    """Section 6.3.2, by hand: the ratings hold 88 and must hold 98."""
    rows = [[80, 8, 2, 10], [5, 55, 20, 20]]
    kept = TransitionMatrix.from_rows("ABD", rows, not_rated=True)
    assert_allclose(kept.row("A"), [0.8 * 98 / 88, 0.08 * 98 / 88, 0.02])
    grossed = TransitionMatrix.from_rows("ABD", rows, not_rated=True, gross_up_default=True)
    assert_allclose(grossed.row("B"), [5 / 80, 55 / 80, 20 / 80])


@pytest.mark.parametrize(
    ("states", "rows", "words"),
    [
        ("AD", [[1.01, -0.01]], "must be from 0"),
        ("AD", [[np.nan, 0.1]], "not nan"),
        ("AD", [[0.9, 0.1], [0.5, 0.5]], "no obligor may leave"),
        ("AAD", np.eye(3), "different states"),
        ("D", [[1]], "two or more"),
        ("ABD", [[0.9, 0.1]], "rows of 3"),
    ],
)
def test_what_is_no_transition_matrix_is_refused(states, rows, words):
    with pytest.raises(InputError, match=words):
        TransitionMatrix.from_rows(states, rows)


def test_a_row_of_nr_and_default_alone_is_refused():
    with pytest.raises(InputError, match="spread NR over"):
        TransitionMatrix.from_rows("AD", [[0, 0.3, 0.7]], not_rated=True)


def test_a_matrix_cannot_be_changed_and_leaves_its_input_writable():
    rows = np.array([[0.9, 0.1], [0, 1]])
    matrix = TransitionMatrix(("A", "D"), rows)
    rows[0] = 0.5
    assert matrix.row("A")[0] == 0.9
    with pytest.raises(ValueError, match="read-only"):
        matrix.probabilities[0, 0] = 0


def test_an_unknown_rating_is_refused_with_the_scale():
    with pytest.raises(InputError, match="one of A, D, not 'Z'"):
        TransitionMatrix.from_rows("AD", [0.9, 0.1]).row("Z")
