"""Invented matrices, curves and settings in the styles of agency PDFs, R and pandas. Expected values are by eye."""

import numpy as np
import pandas as pd
import pytest

from tests.inputs.tables import BOOK, parse, read, refusal, said

TWO = parse("obligor,rating,amount,type\nAlder,A,1,exposure\nBirch,B,1,exposure")
MATRICES = {
    "from a PDF": "Average one-year rates (%)\nFrom/to   A   B   D\nA 90.00 9.00 1.00\nB 10.00 80.00 10.00\nSource: us",
    "deviations": "From/to,A,B,D\nA,90,9,1\n,(7.1),(2.1),(0.0)\nB,10,80,10\n,-1.1,-2.1,-0.3",
    "stacked": "From/to,A,B,D\nThree-year\nA,70,20,10\nB,20,50,30\nOne-year\nA,90,9,1\nB,10,80,10",
    "counts and sums": "From,Issuer count,A,B,D,Row sum\nA,1200,90,9,1,100\nB,300,10,80,10,100",
    "R": "A,B,D\nA,90,9,1\nB,10,80,10\nD,0,0,100",
    "no row labels": "A,B,D\n90,9,1\n10,80,10\n0,0,100",
    "pandas": ",from,A,B,D\n0,A,0.9,0.09,0.01\n1,B,0.1,0.8,0.1",
    "from and to": "from,To A,To B,To Default\nFrom A,90,9,1\nFrom B,10,80,10",
    "three decimals": 'von,A,B,Ausfall\nA,"90,000","9,000","1,000"\nB,"10,000","80,000","10,000"',
}


def curves(header, cells):
    return parse(header + "".join(f"\n{rating},{cells}" for rating in ("AAA", "AA", "A", "BBB", "BB", "B", "CCC")))


@pytest.mark.parametrize("name", MATRICES)
def test_matrices(name):
    matrix = read(TWO, Transitions=parse(MATRICES[name])).transitions.probabilities
    np.testing.assert_allclose(matrix[:2], [[0.9, 0.09, 0.01], [0.1, 0.8, 0.1]], rtol=1e-12)


def test_a_pasted_line_with_a_gap_is_refused():
    assert "row 3: this line has 2 numbers" in refusal(TWO, Transitions=parse("From A B D\nA 90 9 1\nB 90 10"))


def test_a_short_line_is_a_warning(tmp_path):
    (path := tmp_path / "m.csv").write_text("from,A,B,D\nA,91,9\nB,10,80,10")
    assert "missing at the end of row 2" in said(read(TWO, Transitions=path), warnings=True)


def test_a_matrix_of_five_years_is_a_warning():
    matrix = parse("Five-year rates\nfrom,A,B,D\nA,70,20,10\nB,10,60,30")
    assert "five-year" in said(read(TWO, Transitions=matrix), warnings=True)


def test_correlations_in_a_frame_without_an_index():
    frame = pd.DataFrame([[1, 0.1, 0.2], [0.1, 1, 0.3], [0.2, 0.3, 1]], columns=["Cedar", "Alder", "Birch"])
    assert read(Correlations=frame).factors.correlations[0].tolist() == [1, 0.3, 0.1]


def test_spreads_and_discount_factors_are_no_rates():
    assert "says spreads" in refusal(Curves=curves("Credit spreads (bp)\nRating,1Y,2Y", "30,40"))
    assert "discount factors" in refusal(Curves=curves("Rating,0,1,2", "1,0.97,0.93"))


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        ("Rating,1,2", "330,340", "basis points"),
        ("Rating,12,60,120", "3,4,5", "months"),
        ("Continuously compounded\nRating,1,2", "3,4", "despite the title"),
    ],
)
def test_doubtful_curves_are_warnings(header, cells, words):
    assert words in said(read(Curves=curves(header, cells)), warnings=True)


def test_weights_with_a_column_of_totals():
    indices = parse("index,Banks,Oil\nBanks,1,0\nOil,0,1")
    weights = parse("obligor,Banks,Oil,Total\nAlder,100,,100\nBirch,100,,100\nCedar,,100,100")
    factors = read(Indices=indices, Weights=weights).factors
    assert factors.mixes[factors.mix].tolist() == [[1, 0], [1, 0], [0, 1]]


def test_a_unit_beside_a_setting_counts():
    settings = read(Settings=parse("setting,value,unit\nhorizon,6,months\ncorrelation,1,%")).settings
    assert (settings.horizon, settings.correlation) == (0.5, 0.01)


def test_a_setting_in_one_cell_is_refused():
    assert "two cells" in refusal(Settings=[["horizon=2"]])


def test_rows_in_one_column_are_named_as_such():
    assert "Text to Columns" in refusal([[";".join(map(str, row))] for row in BOOK])


@pytest.mark.parametrize("text", ["from,A,D\nTotal,90,10", "from,Count\nA,90\nB,10"])
def test_a_matrix_without_probabilities_is_refused(text):
    assert "Transitions: it " in refusal(TWO, Transitions=parse(text))
