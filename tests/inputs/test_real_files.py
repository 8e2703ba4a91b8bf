"""Files that others wrote, as they stand. Expected figures are counted from them with the csv module."""

import csv

import pytest

import creditcore
from tests.inputs.tables import said


def test_a_funds_holdings(shared_data):
    path = shared_data / "bond-etf-holdings.csv"
    rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines(keepends=True)))
    bonds = [row for row in rows if row["Asset Class"] == "Fixed Income"]
    portfolio = creditcore.read_portfolio(path, as_of="2025-12-31", unrated_as="BBB")
    is_bond, terms = portfolio.positions.kind == "bond", portfolio.positions.terms
    assert (len(portfolio.positions), is_bond.sum(), len(portfolio.obligors)) == (3004, 3002, 562)
    assert terms["amount"][is_bond].tolist() == [float(row["Par Value"].replace(",", "")) for row in bonds]
    assert terms["coupon"][is_bond] == pytest.approx([float(row["Coupon (%)"]) / 100 for row in bonds])
    assert terms["maturity"][is_bond] == pytest.approx([int(row["Maturity"][-4:]) - 2025.5 for row in bonds], abs=0.5)
    assert "Held as cash, without credit risk: 2 positions" in said(portfolio)
    assert "Skipped as footnotes" in said(portfolio)


def test_a_users_own_files(shared_data):
    folder = shared_data / "course-portfolio"
    files = {"Transitions": "transition_matrix", "Curves": "yield_curve", "Correlations": "correlation_matrix"}
    portfolio = creditcore.read_portfolio(
        folder / "portfolio_for_project.csv",
        tables={"Obligors": folder / "issuers.csv"}
        | {t: folder / f"{name}_for_project.csv" for t, name in files.items()},
        columns={"Simple Rating": "rating", "Instrument type (Bond or CDS)": "type"},
        as_of="2016-03-13",
    )
    kinds, terms = portfolio.positions.kind.tolist(), portfolio.positions.terms
    assert (kinds.count("bond"), kinds.count("cds"), len(portfolio.obligors)) == (32, 16, 25)
    assert (terms["coupon"][0], terms["frequency"][0], terms["recovery_mean"][0]) == (0.07375, 2, 0.4)
    assert terms["maturity"][[0, 9]] == pytest.approx([10.965, 0.865], abs=0.005)
    assert portfolio.transitions.probabilities[-2, -1] == pytest.approx(0.31215, abs=1e-5)
    assert portfolio.curves.rates[3, 1] == 0.01524
    assert "set curve_type to spot" in said(portfolio, warnings=True)


@pytest.mark.parametrize("name", ["sp-1981-2016", "sp-1981-2016-notched"])
def test_published_matrices(shared_data, name):
    tables = {"Positions": [["obligor", "rating", "type", "amount"], ["X", "A", "exposure", 1]]}
    found = creditcore.read_portfolio(tables | {"Transitions": shared_data / f"sp-transitions{name[2:]}.csv"})
    assert found.transitions.probabilities == pytest.approx(creditcore.built_in_transitions(name).probabilities)
