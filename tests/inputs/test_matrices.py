"""Matrices and curves in any layout. Expected values are the cells themselves, or worked by hand."""

import numpy as np
import pytest

from tests.inputs.tables import parse, problems, read, refusal, said, with_column

BOOK = with_column("rating", "BBB", "A", "BBB")
MATRIX = [[0.9, 0.09, 0.01], [0.05, 0.9, 0.05], [0, 0, 1]]
TRANSITIONS = {
    "plain": "from,A,BBB,D\nA,0.9,0.09,0.01\nBBB,0.05,0.9,0.05",
    "percent, with the default row": ",A,BBB,Default\nA,90,9,1\nBBB,5,90,5\nDefault,-,,100",
    "turned": "to,A,BBB\nA,90%,5%\nBBB,9%,90%\nD,1%,5%",
    "turned and square": "to,A,BBB,D\nA,90,5,0\nBBB,9,90,0\nD,1,5,100",
    "in another order": "from,D,BBB,A\nBBB,5,90,5\nA,1,9,90",
    "dressed": "One-year rates (%)\n,,To,,\n,From,A,BBB,D,Total\n,A,90,9,1,100\n,BBB,5,90,5,100\nSource: invented",
    "horizons": "years,from,A,BBB,D\n1,A,90,9,1\n1,BBB,5,90,5\n2,A,81,16,3\n2,BBB,9,82,9",
}
CORRELATED = [[1, 0.3, 0.1], [0.3, 1, 0.2], [0.1, 0.2, 1]]
CORRELATIONS = {
    "whole": ",Alder,Birch,Cedar\nAlder,1,0.3,0.1\nBirch,0.3,1,0.2\nCedar,0.1,0.2,1",
    "lower": ",Alder,Birch,Cedar\nAlder,1\nBirch,0.3,1\nCedar,0.1,0.2,1",
    "upper": ",Alder,Birch,Cedar\nAlder,1,0.3,0.1\nBirch,,1,0.2\nCedar,,,1",
    "without a diagonal": ",Alder,Birch\nBirch,0.3\nCedar,0.1,0.2",
    "percent, shuffled, with a spare": (
        ",cedar,ALDER,Birch,Oak\nBirch,20,30,100,0\nOak,0,0,0,100\nAlder,10,100,30,0\nCedar,100,10,20,0"
    ),
}
INDICES = parse("index,volatility,Metals,Retail\nMetals,0.03,1,0.5\nRetail,0.01,0.5,1")


def correlations(portfolio):
    return portfolio.factors.obligor_correlations()


@pytest.mark.parametrize("name", TRANSITIONS)
def test_transitions(name):
    assert read(BOOK, Transitions=parse(TRANSITIONS[name])).transitions.probabilities == pytest.approx(np.array(MATRIX))


def test_withdrawals_are_spread_as_in_section_6_3_2():
    table = parse("from,A,BBB,D,NR\nA,72,18,1,9\nBBB,5,90,5,0")
    assert read(BOOK, Transitions=table).transitions.row("A") == pytest.approx([0.792, 0.198, 0.01])
    grossed = read(BOOK, Transitions=table, nr_removal="gross_up_default")
    assert grossed.transitions.row("A") == pytest.approx(np.array([72, 18, 1]) / 91)


def test_a_row_that_is_off_is_repaired_only_on_request():
    table = parse("from,A,BBB,D\nA,90,9,1\nBBB,5,80,5")
    assert "A3: the row BBB sums to 90.00%" in refusal(BOOK, Transitions=table)
    repaired = read(BOOK, Transitions=table, repair="on")
    assert repaired.transitions.row("BBB") == pytest.approx(np.array([5, 80, 5]) / 90)
    assert "BBB from 90.00%" in said(repaired, warnings=True)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("from,A,BBB\nA,90,10\nBBB,10,90", "column for default"),
        ("from,A,BBB,D\nA,90,9,1\nBB,5,90,5", "A3"),
        ("from,A,BBB,D\nA,90,9,1\nBBB,5,100,-5", "D3"),
        ("from,A,BBB,D\nA,90,9,1\nBBB,5,#REF!,5", "C3"),
        ("from,A,BBB,D\nA,90,9,1\nBBB,5,90,5\nD,10,0,90", "no obligor leaves"),
        ("from,A,BBB,D,Other\nA,88,9,1,2\nBBB,5,88,5,2\nD,0,0,100,0", "the column Other has no row"),
        ("from,A,A,D\nA,90,9,1\nBBB,5,90,5", "C1"),
    ],
)
def test_what_is_no_transition_matrix(table, words):
    assert words in refusal(BOOK, Transitions=parse(table))


@pytest.mark.parametrize(
    "table",
    [
        "rating,1,2\nA,0.03,0.04\nBBB,0.05,0.06",
        "Term,BBB,A,Govt\n2,6,4,1\n1,5,3,1",
        "Zero rates (bp)\n,12M,2Y\nA2,300,400\nBaa2,500,600",
        ",Year 1,Year 2\nAAA,1%,2%\nA,3%,4%\nBBB,5%,6%",
    ],
)
def test_curves(table):
    curves = read(BOOK, Transitions=parse(TRANSITIONS["plain"]), Curves=parse(table)).curves
    assert (curves.tenors.tolist(), curves.rates.tolist(), curves.spot) == ([1, 2], [[0.03, 0.04], [0.05, 0.06]], False)


def test_a_rating_without_a_curve_is_refused():
    assert "nothing for BBB" in refusal(BOOK, Transitions=parse(TRANSITIONS["plain"]), Curves=parse("rating,1\nA,0.03"))


def test_notches_lie_between_their_letters():
    curves = read(transitions="sp-1981-2016-notched").curves
    # Table 2.3 has 3.72% for A and 4.10% for BBB in year 1.
    assert curves.rates[curves.ratings.index("A-"), 0] == pytest.approx(0.0372 + (0.0410 - 0.0372) / 3)


@pytest.mark.parametrize("name", CORRELATIONS)
def test_correlations(name):
    assert correlations(read(Correlations=parse(CORRELATIONS[name]))) == pytest.approx(np.array(CORRELATED))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("Birch,0.3,1", "Birch,0.4,1", "B3: Birch and Alder have 0.4 here and 0.3 across"),
        ("Birch,0.3,1", "Birch,0.3,0.9", "C3: a correlation must be 1 on the diagonal"),
        ("Birch,0.3,1", "Birrch,0.3,1", "Did you mean 'Birch'"),
        ("Cedar", "Ceddar", "Did you mean 'Ceddar'"),
    ],
)
def test_faults_in_correlations(old, new, words):
    assert words in "\n".join(map(str, problems(Correlations=parse(CORRELATIONS["whole"].replace(old, new)))))


def test_correlations_that_cannot_hold_are_named_and_repaired_on_request():
    table = parse(",Alder,Birch,Cedar\nAlder,1\nBirch,0.9,1\nCedar,0.9,-0.9,1")
    assert "Alder, Birch and Cedar cannot all hold" in refusal(Correlations=table)
    repaired = read(Correlations=table, repair="on")
    # By symmetry the nearest has (r, r, -r), which is valid up to r = 1/2.
    assert correlations(repaired) == pytest.approx(np.array([[1, 0.5, 0.5], [0.5, 1, -0.5], [0.5, -0.5, 1]]), abs=1e-8)
    assert "largest change is 0.4" in said(repaired, warnings=True)


@pytest.mark.parametrize(
    "weights",
    [
        "obligor,index,weight\nAlder,Metals,1\nBirch,retail,1\nCedar,Metals,0.25\nCedar,Retail,0.75",
        "issuer,Retail,Metals\nAlder,,100\nBirch,100,0\nCedar,75,25",
    ],
)
def test_weights(weights):
    found = correlations(read(with_column("r_squared", 0.25, 0.64, 0.36), Indices=INDICES, Weights=parse(weights)))
    # Cedar has as much risk from each index, so its mix correlates with each by 1.5 / sqrt(3).
    assert found[np.triu_indices(3, 1)] == pytest.approx([0.5 * 0.8 * 0.5, 0.3 * 0.75**0.5, 0.48 * 0.75**0.5])


def test_sectors_name_the_indices():
    book = with_column("sector", "metals", "Retail", "Metals", table=with_column("systematic", 0.5, 0.8, 0.6))
    assert correlations(read(book, Indices=INDICES))[0] == pytest.approx([1, 0.2, 0.3])
    assert "Did you mean 'Metals'" in refusal(with_column("sector", "Metal", "Retail", "Metals"), Indices=INDICES)


def test_which_correlation_applies():
    whole = parse(CORRELATIONS["whole"])
    assert correlations(read())[0, 1] == pytest.approx(0.2)
    assert correlations(read(Correlations=whole, correlation="35%"))[0, 1] == pytest.approx(0.35)
    assert correlations(read(with_column("sector", "Banks", "Financials", "Energy")))[0, 1] == pytest.approx(0.55**2)
    assert "Correlations or from Indices" in refusal(Correlations=whole, Indices=INDICES)


def test_d_may_be_a_grade_of_ones_own_scale():
    book = [["obligor", "rating", "type", "amount"], ["X", "D", "exposure", 1]]
    portfolio = read(book, Transitions=parse("from,C,D,E\nC,90,9,1\nD,10,80,10"))
    assert portfolio.obligors.probabilities.tolist() == [[0.1, 0.8, 0.1]]
