"""Whole analyses of a panel, as Python, the command and the workbook give them."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import creditcore
from creditcore import InputError, estimate_intensities, estimate_regimes, read_panel
from creditcore.cli.app import app
from creditcore.estimation.intensities.simulated import TABLE_9, simulate_regimes

SETTINGS = {"values": "pd", "unit": "percent", "starts": 2}


@pytest.fixture(scope="module")
def tables():
    return creditcore.simulate_panel()


@pytest.fixture(scope="module")
def regimes(tables):
    return estimate_regimes(read_panel(tables, covariance_firms=45, **SETTINGS))


def command(*arguments):
    return CliRunner().invoke(app, ["estimate", *map(str, arguments)])


def test_the_tables_of_a_group_and_period_agree_with_pandas(tables):
    found = estimate_intensities(read_panel(tables, periods="Late: 1994 to 2000", **SETTINGS))
    late = tables["Panel"].iloc[84:]
    firsts = []
    for group in ("High grade", "Low grade"):
        pds = late[tables["Firms"].query("group == @group")["firm"]] / 100
        levels, upper = -100 * np.log(1 - pds), np.triu_indices(15, 1)
        lines = {firm: np.polyfit(level[:-1], level[1:], 1) for firm, level in levels.items()}
        residuals = pd.DataFrame({f: levels[f] - np.polyval(line, levels[f].shift()) for f, line in lines.items()})[1:]
        variances, vectors = np.linalg.eigh(residuals.cov())
        firsts.append(residuals @ vectors[:, -1] * np.sign(vectors[:, -1].sum()))
        expected = {
            "median_pd": pds.mean().median(),
            "levels_median": np.median(levels.corr().to_numpy()[upper]),
            "residuals_positive": np.mean(residuals.corr().to_numpy()[upper] > 0),
            "beta_q1": np.quantile([line[0] for line in lines.values()], 0.25),
            "alpha_q3": np.quantile([line[1] for line in lines.values()], 0.75),
            "first_2": variances[-2:].sum() / variances.sum(),
        }
        table = found.correlations.merge(found.autoregressions).merge(found.components).set_index(["group", "period"])
        assert table.loc[(group, "Late"), list(expected)].to_dict() == pytest.approx(expected)
    between = found.component_correlations.set_index(["period", "group_a", "group_b"])["correlation"]
    assert between["Late", "High grade", "Low grade"] == pytest.approx(firsts[0].corr(firsts[1]))


def test_the_simulated_panel_gives_back_its_regimes_and_table_9():
    found = estimate_regimes(read_panel(creditcore.simulate_panel(450), pair_firms=2, **SETTINGS))
    high = simulate_regimes(166, np.random.default_rng(34))[1:] == 0
    assert np.mean((found.probabilities["regime"] == "high") == high) > 0.97
    # Two fitted coefficients lower the maximum likelihood volatility by this factor.
    steps = np.array([high.sum(), (~high).sum()])
    shrinking = np.sqrt((steps - 2) / steps)
    firms = found.firms.groupby("group").median(numeric_only=True)
    for grade in ("Medium grade", "Low grade"):
        volatilities = firms.loc[grade, ["high_volatility", "low_volatility"]].tolist()
        assert volatilities == pytest.approx(shrinking * TABLE_9[grade]["volatility"], rel=0.1)
    assert firms.loc["Low grade", "high_theta"] == pytest.approx(4.81, rel=0.1)


def test_the_heat_map_has_the_high_regime_above_its_diagonal_and_the_low_below(regimes):
    table, panel = regimes.heat_maps["Low grade"], regimes.panel
    levels = panel.levels[:, [panel.firms.index(firm) for firm in table.index[[0, 5]]]]
    for name, shown in (("high", table.iloc[0, 5]), ("low", table.iloc[5, 0])):
        rows = (regimes.probabilities["regime"] == name).to_numpy()
        pairs = zip(levels[:-1][rows].T, levels[1:][rows].T, strict=True)
        assert shown == pytest.approx(np.corrcoef([y - np.polyval(np.polyfit(x, y, 1), x) for x, y in pairs])[0, 1])


def test_more_firms_than_months_in_a_regime_is_said_and_the_test_is_done_on_fewer(regimes):
    months = int((regimes.probabilities["regime"] == "high").sum())
    words = f"needs more months than firms in each regime, and the high regime has {months} months for 45 firms"
    assert any(notice.warning and words in notice.text for notice in regimes.notices)
    assert regimes.covariance_tests["firms"].tolist() == [months - 1, 15, 15, 15]


def test_the_order_of_rows_and_columns_changes_no_digit(tables, regimes):
    turned = {name: table.iloc[::-1, ::-1] for name, table in tables.items()}
    assert estimate_regimes(read_panel(turned, covariance_firms=45, **SETTINGS)).to_dict() == regimes.to_dict()


def test_a_period_outside_the_dates_is_left_out_and_a_short_one_refused(tables):
    found = estimate_intensities(read_panel(tables["Panel"], periods="2020", **SETTINGS))
    assert found.correlations["period"].tolist() == ["Whole sample"]
    assert any(notice.warning and "Left out 2020" in notice.text for notice in found.notices)
    with pytest.raises(InputError, match="the period 1990Q1 is too short: it holds 3 months"):
        estimate_intensities(read_panel(tables["Panel"], periods="1990Q1", **SETTINGS))


def test_a_constant_firm_is_named_and_changes_no_correlation(tables):
    alone = estimate_intensities(read_panel(tables["Panel"], **SETTINGS))
    found = estimate_intensities(read_panel(tables["Panel"].assign(Still=1.0), **SETTINGS))
    assert found.correlations.equals(alone.correlations)
    assert any(n.warning and "constant" in n.text and "Still" in n.text for n in found.notices)


@pytest.mark.parametrize(
    ("name", "months", "constant", "message"),
    [
        ("regimes", 20, False, "too short for two regimes"),
        ("intensities", 5, False, "too short: it has 5 months, and needs 6"),
        ("regimes", 60, True, "the series is constant"),
        ("intensities", 60, True, "every series is constant"),
    ],
)
def test_the_command_refuses_a_short_or_constant_series_and_writes_nothing(
    tables, tmp_path, name, months, constant, message
):
    table = tables["Panel"][["date", "Sim 40"]].head(months)
    (table.assign(**{"Sim 40": 2.5}) if constant else table).to_csv(tmp_path / "panel.csv", index=False)
    done = command(name, tmp_path / "panel.csv", "--out", tmp_path / "out.xlsx")
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
    assert not (tmp_path / "out.xlsx").exists()


def test_the_command_gives_pythons_json_and_a_workbook_whose_regimes_sheet_a_portfolio_reads(tables, regimes, tmp_path):
    for name, table in tables.items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    sets = [
        part for name, value in (SETTINGS | {"covariance_firms": 45}).items() for part in ("--set", f"{name}={value}")
    ]
    out = tmp_path / "fit-results.xlsx"
    done = command("regimes", tmp_path, "--json", "--out", out, *sets)
    assert json.loads(done.stdout) == regimes.to_dict() | {"regime_var": None}
    loan = [["id", "obligor", "rating", "amount", "coupon", "maturity"], ["L", "Name", "BB", 100, "5%", 3]]
    portfolio = creditcore.read_portfolio({"Positions": loan}, tables={"Regimes": out})
    assert [r.probability for r in portfolio.regimes] == pytest.approx(regimes.regimes_table["probability"].tolist())


def test_the_workbook_keeps_names_as_text_and_never_replaces_its_input(tables, tmp_path):
    source, name = tmp_path / "panel.xlsx", '=HYPERLINK("x")'
    table = tables["Panel"].iloc[:, :6].rename(columns={"Sim 01": name})
    table.to_excel(source, index=False, engine="xlsxwriter", engine_kwargs={"options": {"strings_to_formulas": False}})
    estimate = estimate_intensities(read_panel(source, **SETTINGS))
    book = openpyxl.load_workbook(creditcore.save_panel_results(estimate, tmp_path / "out.xlsx"))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert [cell.data_type for cell in cells if cell.value == name] == ["s"]
    assert {"Correlations", "AR(1)", "Components", "Exceedances", "Defaults"} <= set(book.sheetnames)
    with pytest.raises(InputError, match="inputs are never written to"):
        creditcore.save_panel_results(estimate, source)
