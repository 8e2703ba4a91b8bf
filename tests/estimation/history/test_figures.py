"""Published and separately computed figures, from real files as they stand."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import creditcore
from creditcore.cli.app import app

# S&P 1981 to 2000, worked out apart from the product: PD; joint default and correlation without replacement and
# with it; and the asset correlation by maximum likelihood.
STANDARD_AND_POORS = {
    "A": (0.000404, 2.82215e-07, 0.00030, 8.76178e-07, 0.00177, 0.0125),
    "BBB": (0.002242, 4.41674e-06, -0.00027, 8.94869e-06, 0.00175, 0.0000),
    "BB": (0.009826, 1.42536e-04, 0.00473, 1.73011e-04, 0.00786, 0.0585),
    "B": (0.052984, 3.37631e-03, 0.01134, 3.49683e-03, 0.01374, 0.0492),
    "CCC": (0.219388, 5.36402e-02, 0.03217, 5.73547e-02, 0.05386, 0.0750),
}


def test_the_sp_table_from_the_real_counts(shared_data):
    done = CliRunner().invoke(
        app, ["estimate", "defaults", str(shared_data / "sp-default-counts-1981-2000.csv"), "--json"]
    )
    found = json.loads(done.stdout)
    pds, joint, correlation, joint_again, correlation_again, asset = np.array(list(STANDARD_AND_POORS.values())).T
    assert found["groups"] == list(STANDARD_AND_POORS)
    np.testing.assert_allclose(found["pd"], pds, atol=5e-7)
    for way, both, rho in (("without", joint, correlation), ("with", joint_again, correlation_again)):
        np.testing.assert_allclose(np.diag(found["joint"][f"{way}_replacement"]), both, rtol=5e-6)
        np.testing.assert_allclose(np.diag(found["default_correlation"][f"{way}_replacement"]), rho, atol=5e-6)
    fits = found["maximum_likelihood"]
    np.testing.assert_allclose([fit["asset_correlation"] for fit in fits["groups"]], asset, atol=5e-5)
    assert fits["common"]["asset_correlation"] == pytest.approx(0.0553, abs=5e-5)
    assert [fit["cannot_tell"] for fit in fits["groups"]] == ["only 6 defaults", None, None, None, None]


def test_equal_weights_match_the_r_package_qrm(shared_data):
    found = creditcore.estimate_defaults(shared_data / "sp-default-counts-1981-2000.csv", weights="equal")
    assert found.pairs.pd[3] == pytest.approx(0.0489603, abs=5e-8)
    assert found.matrix("joint").loc["B", "B"] == pytest.approx(0.003126529, abs=5e-10)


def test_counted_moves_give_their_row_shares(shared_data):
    path = shared_data / "sp-transition-counts-2000.csv"
    counts = pd.read_csv(path, index_col=0).iloc[:-1]
    np.testing.assert_allclose(creditcore.estimate_migration(path).matrix(), counts.div(counts.sum(axis=1), axis=0))


def test_the_raw_historys_cohorts_match_a_count_in_pandas(shared_data):
    rows = pd.read_csv(shared_data / "rating-history-raw.csv")
    rows["Date"] = pd.to_datetime(rows["Date"], format="%d-%m-%Y")
    rows["Rating"] = rows["Rating"].str.rstrip("+")
    rows = rows.drop_duplicates(["CustomerId", "Date"], keep="last").sort_values("Date")
    moves = []
    for year in range(2000, 2006):
        start, end = (
            rows[rows["Date"] <= f"{y}-01-01"].groupby("CustomerId")["Rating"].last() for y in (year, year + 1)
        )
        during = rows[rows["Date"].between(f"{year}-01-02", f"{year + 1}-01-01") & (rows["Rating"] == "D")]
        end[during["CustomerId"]] = "D"
        moves.append(pd.DataFrame({"from": start, "to": end}).dropna())
    both = pd.concat(moves, ignore_index=True)
    ours = creditcore.estimate_migration(shared_data / "rating-history-raw.csv", same_day="last").matrix("counts")
    np.testing.assert_array_equal(ours, pd.crosstab(both["from"], both["to"]).loc[ours.index, ours.columns])


@pytest.mark.parametrize("name", ["raw", "multi-agency"])
@pytest.mark.parametrize(("command", "sheet"), [("migration", "Migration"), ("defaults", "Default rates")])
def test_both_real_histories_give_a_workbook_with_heat_maps_and_charts(shared_data, tmp_path, name, command, sheet):
    source, out = shared_data / f"rating-history-{name}.csv", tmp_path / "out.xlsx"
    done = CliRunner().invoke(app, ["estimate", command, str(source), "--out", str(out), "--set", "study_years=5"])
    assert done.exit_code == 0, done.output
    page = openpyxl.load_workbook(out)[sheet]
    assert page._charts
    assert page.conditional_formatting
    assert ("data cannot tell" in done.stdout) == (command == "defaults")


def test_the_benchmarks_are_the_papers_tables():
    tables = {name: creditcore.benchmark_default_correlations(name) for name in ("1y", "3y", "5y", "equity")}
    assert [table.loc["Ener", "Fin"] for table in tables.values()] == [-0.025, -0.07, -0.095, 0.013]
    assert tables["1y"].loc["Tele", "Tele"] == 0.107
    for table in tables.values():
        np.testing.assert_array_equal(table, table.T)
