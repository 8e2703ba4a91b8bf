import numpy as np
import pytest

from creditcore import TransitionMatrix

RATINGS = ("AAA", "AA", "A", "BBB", "BB", "B", "CCC")


@pytest.fixture
def table_6_4():
    """The Technical Document's cumulative default rates: ratings, terms, fractions."""
    percents = [
        [0.00, 0.00, 0.07, 0.15, 0.24, 0.66, 1.40, 1.40],
        [0.00, 0.02, 0.12, 0.25, 0.43, 0.89, 1.29, 1.48],
        [0.06, 0.16, 0.27, 0.44, 0.67, 1.12, 2.17, 3.00],
        [0.18, 0.44, 0.72, 1.27, 1.78, 2.99, 4.34, 4.70],
        [1.06, 3.48, 6.12, 8.68, 10.97, 14.46, 17.73, 19.91],
        [5.20, 11.00, 15.95, 19.40, 21.88, 25.14, 29.02, 30.65],
        [19.79, 26.92, 31.63, 35.97, 40.15, 42.64, 45.10, 45.10],
    ]
    return RATINGS, [1, 2, 3, 4, 5, 7, 10, 15], np.array(percents) / 100


@pytest.fixture
def table_6_5():
    """The Technical Document's own fit to Table 6.4."""
    percents = [
        [43.78, 53.42, 1.65, 0.71, 0.29, 0.11, 0.02, 0.01],
        [0.60, 90.60, 6.20, 1.45, 0.93, 0.16, 0.04, 0.01],
        [0.22, 2.84, 92.97, 3.12, 0.56, 0.14, 0.07, 0.07],
        [2.67, 3.29, 12.77, 75.30, 5.07, 0.60, 0.14, 0.17],
        [0.19, 3.58, 8.28, 9.97, 55.20, 17.17, 4.53, 1.08],
        [0.12, 0.50, 20.69, 1.05, 0.25, 55.40, 17.05, 4.95],
        [0.04, 0.11, 6.28, 0.30, 0.12, 41.53, 32.46, 19.15],
    ]
    return TransitionMatrix.from_rows((*RATINGS, "D"), percents)
