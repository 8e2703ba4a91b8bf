import numpy as np
import pytest
from numpy.testing import assert_allclose

from creditcore import InputError, nearest_correlations
from creditcore.correlation.validity import checked_correlations

CONTRADICTION = np.array([[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]])


def test_a_contradiction_is_refused_by_the_names_in_it():
    matrix = np.eye(5)
    matrix[np.ix_([0, 2, 3], [0, 2, 3])] = CONTRADICTION
    with pytest.raises(InputError, match=r"between a, c and d cannot all hold at once .* -0\.8"):
        checked_correlations(matrix, "abcde")


def test_the_nearest_matrix_to_it_by_symmetry():
    """The answer has the same pattern, and 1 - 2 x its size is its least eigenvalue."""
    assert_allclose(nearest_correlations(CONTRADICTION), np.where(np.eye(3), 1, CONTRADICTION / 1.8), atol=1e-9)


def test_the_example_of_higham_2002():
    nearest = nearest_correlations([[1, 1, 0], [1, 1, 1], [0, 1, 1]])
    assert_allclose(nearest, [[1, 0.7607, 0.1573], [0.7607, 1, 0.7607], [0.1573, 0.7607, 1]], rtol=0, atol=5e-5)


def test_the_nearest_matrix_is_accepted_and_no_valid_one_lies_towards_the_given():
    """The condition for a projection on a convex set."""
    generator = np.random.default_rng(4)
    upper = np.triu(generator.uniform(-1, 1, (30, 30)), 1)
    given = upper + upper.T + np.eye(30)
    nearest = checked_correlations(nearest_correlations(given), list(map(str, range(30))))
    for _ in range(8):
        other = nearest_correlations(np.clip(given + 0.01 * np.corrcoef(generator.normal(size=(30, 5))), -1, 1))
        assert ((given - nearest) * (other - nearest)).sum() < 1e-8


@pytest.mark.parametrize("matrix", [np.ones((4, 4)), np.eye(4), np.outer([1, -1, 1, -1], [1, -1, 1, -1])])
def test_perfect_and_zero_correlations_are_valid(matrix):
    assert_allclose(checked_correlations(matrix, "abcd"), matrix)
    assert_allclose(nearest_correlations(matrix), matrix, atol=1e-14)


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        ([[1, 0.2], [0.3, 1]], "a with b is 0.2, but b with a is 0.3"),
        ([[1, 0.2], [0.2, 0.9]], "b with itself must be 1, not 0.9"),
        ([[1, 20], [20, 1]], "not 20"),
        ([[1, np.nan], [np.nan, 1]], "not nan"),
        (np.eye(3), "2 names"),
    ],
)
def test_what_is_no_correlation_matrix_is_refused(matrix, words):
    with pytest.raises(InputError, match=words):
        checked_correlations(matrix, "ab")
