import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm, logm, sqrtm
from scipy.optimize import minimize

from creditcore import InputError, TransitionMatrix, built_in_transitions, generator, matrix_at_horizon
from creditcore.data import TRANSITION_SOURCES

METHODS = ("root", "nearest", "diagonal", "weighted")


def table(text):
    return np.loadtxt(text.strip().splitlines())


@pytest.fixture
def moodys():
    """Moody's 1980 to 1999, in Kreinin and Sidelnikova (2001), with each row's shortfall on its diagonal."""
    rows = table("""
        0.8588 0.0976 0.0048 0      0.0003 0      0      0
        0.0092 0.8487 0.0964 0.0036 0.0015 0.0002 0      0.0004
        0.0008 0.0224 0.8624 0.0609 0.0077 0.0021 0      0.0002
        0.0008 0.0037 0.0602 0.7916 0.0648 0.0130 0.0011 0.0019
        0.0003 0.0008 0.0046 0.0402 0.7676 0.0788 0.0047 0.0140
        0.0001 0.0004 0.0016 0.0053 0.0586 0.7607 0.0274 0.0660
        0      0      0      0.0100 0.0279 0.0538 0.5674 0.2535
        0      0      0      0      0      0      0      1""")
    return TransitionMatrix(("Aaa", "Aa", "A", "Baa", "Ba", "B", "C", "D"), rows + np.diag(1 - rows.sum(axis=1)))


def test_the_nearest_generator_of_kreinin_and_sidelnikova(moodys):
    found = generator(moodys)
    assert found.error == pytest.approx(4.599e-4, abs=5e-8)
    assert found.mean_error == pytest.approx(0.382e-4, abs=5e-8)


def test_the_six_month_root_of_kreinin_and_sidelnikova(moodys):
    published = table("""
        0.94711 0.05164 0.00113 0       0.00012 0       0       0
        0.00486 0.94226 0.05090 0.00104 0.00069 0.00006 0       0.00020
        0.00038 0.01179 0.95092 0.03244 0.00348 0.00093 0       0.00006
        0.00041 0.00176 0.03203 0.92341 0.03490 0.00623 0.00053 0.00073
        0.00015 0.00039 0.00206 0.02166 0.92436 0.04271 0.00231 0.00636
        0.00005 0.00020 0.00078 0.00245 0.03166 0.91583 0.01584 0.03319
        0       0       0       0.00551 0.01539 0.03076 0.80884 0.13949""")
    assert_allclose(matrix_at_horizon(moodys, 0.5).matrix.probabilities[:-1], published, rtol=0, atol=1e-5)


CTMCD = {
    "diagonal": """
        -0.1099875  0.1048898  0.0050925  0.0000000  0.0000046  0.0000006  0.0000000 0.0000000
         0.0064949 -0.0957740  0.0881463  0.0011328  0.0000000  0.0000000  0.0000000 0.0000000
         0.0000000  0.0376274 -0.1392601  0.0928856  0.0021048  0.0000327  0.0045846 0.0020249
         0.0006568  0.0030078  0.0436730 -0.1010570  0.0443774  0.0041638  0.0017780 0.0034002
         0.0000000  0.0040955  0.0000000  0.0440479 -0.1427701  0.0861749  0.0084518 0.0000000
         0.0000000  0.0058476  0.0032926  0.0058067  0.0589261 -0.1932402  0.0644433 0.0549238
         0.0000024  0.0000000  0.0000000  0.0000000  0.0070014  0.1550978 -0.3634142 0.2013126""",
    "weighted": """
        -0.1095411  0.1044641  0.0050718  0.0000000  0.0000046  0.0000006  0.0000000 0.0000000
         0.0064626 -0.0952978  0.0877080  0.0011272  0.0000000  0.0000000  0.0000000 0.0000000
         0.0000000  0.0375857 -0.1391058  0.0927826  0.0021025  0.0000327  0.0045795 0.0020227
         0.0006568  0.0030078  0.0436730 -0.1010570  0.0443774  0.0041638  0.0017780 0.0034002
         0.0000000  0.0040853  0.0000000  0.0439384 -0.1424155  0.0859609  0.0084308 0.0000000
         0.0000000  0.0058469  0.0032923  0.0058061  0.0589197 -0.1932192  0.0644363 0.0549179
         0.0000024  0.0000000  0.0000000  0.0000000  0.0069743  0.1544991 -0.3620113 0.2005355""",
}


@pytest.mark.parametrize("method", CTMCD)
def test_the_generators_of_r_package_ctmcd(shared_data, method):
    counts = pd.read_csv(shared_data / "sp-transition-counts-2000.csv", index_col=0).iloc[:-1]
    matrix = TransitionMatrix.from_rows(counts.columns, counts.div(counts.sum(axis=1), axis=0))
    assert_allclose(generator(matrix, method=method).rates[:-1], table(CTMCD[method]), rtol=0, atol=6e-8)


def test_the_nearest_rows_are_those_of_a_general_optimiser():
    matrix = built_in_transitions("sp-1996")
    for state, (row, found) in enumerate(zip(logm(matrix.probabilities), generator(matrix).rates, strict=True)):
        best = minimize(
            lambda x, row=row: ((x - row) ** 2).sum(),
            np.zeros(8),
            jac=lambda x, row=row: 2 * (x - row),
            bounds=[(None if other == state else 0, None) for other in range(8)],
            constraints={"type": "eq", "fun": np.sum},
            tol=1e-16,
        )
        assert_allclose(found, best.x, atol=1e-9)


def test_a_root_with_a_negative_default_probability_is_mended_and_says_by_how_much():
    matrix = TransitionMatrix.from_rows("ABD", [[0.9, 0.1, 0], [0.1, 0.8, 0.1]])
    plain = sqrtm(matrix.probabilities)[0]
    assert plain[2] == pytest.approx(-0.00148, abs=5e-6)
    half = matrix_at_horizon(matrix, 0.5)
    assert_allclose(half.matrix.row("A"), [plain[0] + plain[2] / 2, plain[1] + plain[2] / 2, 0], atol=1e-14)
    assert half.error == pytest.approx(-plain[2])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("years", [1 / 12, 0.5, 1, 2.75, 10])
def test_a_matrix_that_has_a_generator_needs_no_mending(method, years):
    rates = np.array([[-0.11, 0.1, 0.01], [0.05, -0.25, 0.2], [0, 0, 0]])
    found = matrix_at_horizon(TransitionMatrix(tuple("ABD"), expm(rates)), years, method=method)
    assert_allclose(found.matrix.probabilities, expm(years * rates), atol=1e-13)
    assert found.error == 0


@pytest.mark.parametrize("name", TRANSITION_SOURCES)
@pytest.mark.parametrize("method", METHODS)
def test_default_grows_with_the_horizon_for_every_built_in_matrix(name, method):
    matrix = built_in_transitions(name)
    horizons = [1 / 12, 0.25, 0.5, 11 / 12, 1, 1.5, 2, 9.99, 10]
    pds = [matrix_at_horizon(matrix, years, method=method).matrix.probabilities[:, -1] for years in horizons]
    assert np.diff(pds, axis=0).min() >= 0


def test_whole_years_are_plain_powers():
    matrix = built_in_transitions("sp-1996")
    one, three = matrix.probabilities, matrix_at_horizon(matrix, 3)
    assert_allclose(three.matrix.probabilities, one @ one @ one, atol=1e-15)
    assert three.error == 0


@pytest.mark.parametrize("method", METHODS)
def test_a_state_that_cannot_be_reached_stays_so(method):
    matrix = TransitionMatrix.from_rows("ABCD", [[1, 0, 0, 0], [0, 0.9, 0.08, 0.02], [0, 0.1, 0.7, 0.2]])
    quarter = matrix_at_horizon(matrix, 0.25, method=method).matrix
    assert quarter.row("A").tolist() == [1, 0, 0, 0]
    assert quarter.thresholds("B")[0] == np.inf


def test_a_matrix_without_a_logarithm_has_whole_years_only():
    matrix = TransitionMatrix.from_rows("ABD", [[0.2, 0.8, 0], [0.7, 0.2, 0.1]])
    assert matrix_at_horizon(matrix, 2).matrix.row("A")[-1] == pytest.approx(0.08)
    with pytest.raises(InputError, match="whole number of years"):
        matrix_at_horizon(matrix, 0.5)


@pytest.mark.parametrize("years", [0, -1, np.nan, np.inf])
def test_impossible_horizons_are_refused(years):
    with pytest.raises(InputError, match="horizon"):
        matrix_at_horizon(built_in_transitions(), years)


def test_an_unknown_method_is_refused_with_the_known_ones():
    with pytest.raises(InputError, match="root, nearest, diagonal, weighted, not 'best'"):
        matrix_at_horizon(built_in_transitions(), 1, method="best")
    with pytest.raises(InputError, match="of nearest, diagonal, weighted, not 'root'"):
        generator(built_in_transitions(), method="root")
