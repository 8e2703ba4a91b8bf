"""Whole estimates: on histories simulated from known parameters, on thin ones, and on into the simulation."""

import json
import math

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.stats import binom, linregress, multivariate_normal, norm
from typer.testing import CliRunner

import creditcore
from creditcore.cli.app import app
from creditcore.estimation.history.cohorts import form_cohorts, observation_window
from creditcore.estimation.history.transitions import cohort_transitions
from creditcore.history import estimates_of
from creditcore.reports.history.book import history_book
from tests.estimation.history import cases

TRUE = np.array([[0.85, 0.13, 0.02], [0.15, 0.75, 0.1], [0, 0, 1]])
MATRIX = creditcore.TransitionMatrix(("BB", "B", "D"), TRUE)
WEIGHTS = {"Oil": 0.45, "Tech": 0.3}


def command(*arguments):
    done = CliRunner().invoke(app, list(map(str, arguments)))
    assert done.exit_code == 0, done.output
    return done.stdout


def default_correlation(a, b, correlation):
    joint = multivariate_normal([0, 0], [[1, correlation], [correlation, 1]]).cdf(norm.ppf([a, b]))
    return (joint - a * b) / math.sqrt(a * (1 - a) * b * (1 - b))


@pytest.fixture(scope="module")
def long_history():
    return creditcore.simulate_history(MATRIX, WEIGHTS, range(1850, 2000), 1000, index_correlation=0.5, seed=2)


def test_a_long_history_gives_back_its_parameters(long_history):
    evidence = creditcore.read_history(long_history)
    migration, defaults = creditcore.estimate_migration(evidence), creditcore.estimate_defaults(evidence)
    assert ((migration.estimate.low <= TRUE[:2]) & (TRUE[:2] <= migration.estimate.high)).all()
    np.testing.assert_allclose(migration.matrix(), TRUE[:2], atol=0.015)
    np.testing.assert_allclose(defaults.indices.systematic, list(WEIGHTS.values()), atol=0.05)
    assert defaults.indices.correlations[0, 1] == pytest.approx(0.5, abs=0.15)
    assert all(fit.low <= weight**2 <= fit.high for fit, weight in zip(defaults.fits, WEIGHTS.values(), strict=True))
    # Both fall from BB where both returns are below the threshold of 15%.
    falls = migration.joint_moves("BB + Oil").matrix("correlation").loc["No change", "No change"]
    assert falls == pytest.approx(default_correlation(0.15, 0.15, 0.45**2), abs=0.02)


def test_cohort_bands_cover_the_matrix_although_obligors_move_together():
    """Bands that took the 6,000 members as independent would be far too narrow."""
    true = np.array([[0.85, 0.1, 0.04, 0.01], [0.1, 0.75, 0.1, 0.05], [0.05, 0.15, 0.6, 0.2], [0, 0, 0, 1]])
    matrix = creditcore.TransitionMatrix(cases.STATES, true)
    histories = (creditcore.simulate_history(matrix, {"Oil": 0.35}, range(2000, 2020), 300, seed=k) for k in range(25))
    events = (cases.history(rows.assign(date=rows["date"].astype(str)).to_numpy()) for rows in histories)
    found = [cohort_transitions(form_cohorts(one, observation_window(one))) for one in events]
    assert np.mean([(one.low <= true[:3]) & (true[:3] <= one.high) for one in found]) >= 0.9


def test_from_a_history_to_a_var(long_history, tmp_path):
    """The commands' workbooks go into a run as they are. The exact VaR is by quadrature on what they hold."""
    long_history[long_history["date"] < "1890"].to_csv(source := tmp_path / "ratings.csv", index=False)
    moves, defaults = tmp_path / "moves.xlsx", tmp_path / "defaults.xlsx"
    matrix = json.loads(command("estimate", "migration", source, "--json", "--out", moves))["transitions"]
    quick = ("--set", "recessions=1850-1859", "--set", "study_years=2", "--set", "horizons=1")
    found = json.loads(command("estimate", "defaults", source, "--json", "--out", defaults, *quick))
    book = {"obligor": range(200), "rating": "B", "sector": "Oil", "type": "exposure", "amount": 1}
    pd.DataFrame(book | {"recovery_mean": 0, "recovery_sd": 0}).to_csv(tmp_path / "book.csv", index=False)
    tables = [f"--table={name}={defaults}" for name in ("Indices", "Scenarios")] + [f"--table=Transitions={moves}"]
    options = ("--set", "mode=default", "--set", "confidence=99%", "--set", "scenarios=50000", "--json")
    run = json.loads(command("run", tmp_path / "book.csv", *tables, *options, "--out", tmp_path / "run.xlsx"))

    def exact_var(pd, correlation):
        factor = np.linspace(-8, 8, 801)
        rates = norm.cdf((norm.ppf(pd) - math.sqrt(correlation) * factor) / math.sqrt(1 - correlation))
        return (
            np.searchsorted(binom.cdf(np.arange(201)[:, None], 200, rates) @ norm.pdf(factor) * 0.02, 0.99) - 200 * pd
        )

    probability, correlation = matrix[1][2], found["indices"]["systematic"][0] ** 2
    assert run["levels"][0]["var"] == pytest.approx(exact_var(probability, correlation), abs=1.001)
    assert run["levels"][0]["var"] == pytest.approx(exact_var(0.1, 0.45**2), rel=0.25)
    factors = zip(*found["cycle"]["scenarios"].values(), strict=True)
    exact = [exact_var(probability * more, correlation * closer) for more, closer in factors]
    rows = openpyxl.load_workbook(tmp_path / "run.xlsx")["Business cycle"].iter_rows(values_only=True)
    _, var = (row[1:4] for row in rows if row[0] == "99%")
    assert var == pytest.approx(exact, abs=1.001)


def test_the_tables_go_into_a_portfolio_from_python():
    rows = [["year", "rating", "obligors", "defaults"], *([2000 + k, "B", 200, 3 + 7 * (k % 3)] for k in range(9))]
    found = creditcore.estimate_defaults(rows)
    positions = pd.DataFrame({"obligor": ["x", "y"], "rating": ["AA", "B"], "sector": ["Oil", "Tech"], "amount": 1})
    portfolio = creditcore.read_portfolio({"Positions": positions.assign(type="exposure"), **found.tables()})
    assert portfolio.factors.obligor_correlations()[0, 1] == pytest.approx(found.common.correlation)


@pytest.fixture(scope="module")
def sectors():
    """Yearly counts of three sectors, with equity correlations between their firms."""
    defaults = {"Oil": [2, 14, 3, 22, 5, 1, 9, 4], "Tech": [4, 9, 2, 11, 6, 3, 5, 8], "Food": [1, 3, 2, 6, 1, 0, 2, 4]}
    rows = [[2000 + k, name, 200, lost] for name, yearly in defaults.items() for k, lost in enumerate(yearly)]
    equity = pd.DataFrame([[0.3, 0.1, 0.05], [0.1, 0.2, 0.08], [0.05, 0.08, 0.1]], list(defaults), list(defaults))
    tables = {"History": [["year", "sector", "obligors", "defaults"], *rows], "Equity": equity}
    return creditcore.estimate_defaults(tables), equity


def test_equity_implied_correlations_and_their_fit_match_scipy(sectors):
    found, equity = sectors
    pds, (names, implied, measured) = found.summary()["pd"], found.equity.points
    pairs = [name.split(" / ") for name in names]
    np.testing.assert_allclose(
        implied, [default_correlation(pds[a], pds[b], equity.loc[a, b]) for a, b in pairs], atol=1e-6
    )
    np.testing.assert_array_equal(measured, [found.matrix().loc[a, b] for a, b in pairs])
    line, fit = linregress(implied, measured), found.equity.fit
    assert (fit["slope"], fit["intercept"], fit["r_squared"]) == pytest.approx(
        (line.slope, line.intercept, line.rvalue**2)
    )


def test_horizons_stand_beside_a_constant_asset_correlation(sectors):
    table = sectors[0].by_horizon().set_index(["group", "horizon"]).loc["Oil"]
    assert list(table.index) == [1, 3, 5]
    for row in table.itertuples():
        constant = default_correlation(row.pd, row.pd, table.loc[1, "asset_correlation"])
        assert row.at_constant_asset_correlation == pytest.approx(constant, abs=1e-6)
        assert row.default_correlation == pytest.approx(
            default_correlation(row.pd, row.pd, row.asset_correlation), abs=1e-6
        )


COUNTED = "year,sector,obligors,defaults\n"


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (COUNTED + "2000,P,50,0\n2001,P,50,0\n2002,P,50,0", "P (no default)"),
        (COUNTED + "2000,P,1,0\n2001,P,1,1\n2002,P,1,0", "P (never two obligors at once)"),
        (COUNTED + "2000,P,9,1\n2001,P,0,0\n2002,P,9,2\n2000,Q,0,0", "Left out for want of members: Q"),
        (COUNTED + "2000,P,90,1\n2001,P,90,4\n2005,Q,90,1\n2006,Q,90,3", "left blank unless"),
        (COUNTED + "2000,P,500,30", "P (only 1 separate cohort)"),
        (COUNTED + "2000,P,5,5\n2001,P,5,5", "too rare to simulate"),
        ("obligor,date,rating\nx,2000-01-01,A\nx,2003-01-01,BB", "No obligor could be followed from BBB and BB"),
        ("obligor,date,rating,sector\nx,2000-01-01,B,=1+1\ny,2000-01-01,B,@x\nx,2001-01-01,D,", "=1+1 (never two"),
    ],
)
def test_thin_data_give_a_stated_result_and_never_a_silent_nan(text, says, tmp_path):
    evidence = creditcore.read_history([line.split(",") for line in text.splitlines()], recessions=2001, study_years=2)
    estimates = estimates_of(evidence)
    assert says in json.dumps([estimate.to_dict() for estimate in estimates], allow_nan=False)
    for table in (table for estimate in estimates for table in estimate.tables().values()):
        assert table.notna().all(axis=None)
    book = openpyxl.load_workbook(history_book(*estimates).save(tmp_path / "out.xlsx"))
    assert {cell.data_type for sheet in book for row in sheet.iter_rows() for cell in row} <= {"s", "n", "d"}


def test_bad_input_exits_with_2_and_writes_nothing(tmp_path):
    (source := tmp_path / "ratings.csv").write_text("obligor,date,rating\nx,2000-01-01,A\nx,soon,BB\ny,2001-01-01,Q\n")
    done = CliRunner().invoke(app, ["estimate", "migration", str(source), "--out", str(tmp_path / "out.xlsx")])
    assert (done.exit_code, list(tmp_path.iterdir())) == (2, [source])
    assert "B3: date must be" in done.stderr
    assert "C4: rating must be" in done.stderr
