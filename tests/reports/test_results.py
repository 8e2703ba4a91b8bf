"""The results workbook, read back with openpyxl."""

import math
import re

import openpyxl
import pytest

import creditcore
from creditcore import InputError
from creditcore.reports.demo_book import write_demo
from tests.decisions.books import POOL, bonds, independent
from tests.reports.workbooks import chart_titles, named, records, text_of


def saved(result, folder, **options):
    return openpyxl.load_workbook(creditcore.save_results(result, folder / "results.xlsx", **options))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("demo")


@pytest.fixture(scope="module")
def result(folder):
    write_demo(folder / "demo.xlsx")
    return creditcore.simulate(creditcore.read_portfolio(folder / "demo.xlsx"), scenarios=20_000)


@pytest.fixture(scope="module")
def workbook(result, folder):
    return saved(result, folder)


def test_the_demo_is_a_believable_book(result):
    portfolio = result.portfolio
    assert (len(portfolio.positions), len(portfolio.obligors), len(result.contributions("sector"))) == (200, 120, 10)
    assert not [notice for notice in result.notices if notice.warning]
    assert 0.001 < result.expected_loss / portfolio.amount < 0.01
    assert 0.02 < result.var(0.999) / portfolio.amount < 0.08


def test_the_sheets_and_their_order(workbook):
    assert [sheet.title for sheet in workbook if sheet.sheet_state == "visible"] == [
        *("Summary", "Distribution", "Contributors", "Groups", "Worst scenarios", "Capital", "Limits", "Stress"),
        *("Assumptions", "Market data", "Obligors", "Position risk", "Position values"),
    ]


def test_the_defined_names_hold_the_figures_of_the_json(workbook, result):
    printed = result.to_dict()
    figures = {
        "PositionCount": printed["positions"],
        "ObligorCount": printed["obligors"],
        "TotalAmount": printed["amount"],
        "ValueUnchanged": printed["value_unchanged"],
        "ExpectedValue": printed["analytic"]["mean"],
        "ExpectedLoss": printed["analytic"]["expected_loss"],
        "StandardDeviation": printed["analytic"]["sd"],
        "EconomicCapital": printed["capital"]["economic_capital"],
        "ReturnOnCapital": printed["capital"]["return_on_capital"],
        "AsrfVaR": printed["asrf"]["var"],
        "AsrfDefaultVaR": printed["asrf"]["default_var"],
        "BaselCapital": printed["asrf"]["basel"],
        "LimitBreaches": len(printed["limits"]["breaches"]),
        "ScenarioCount": 20_000,
        "RandomSeed": printed["simulation"]["seed"],
    }
    for suffix, level in zip(("95", "99", "99_9"), printed["levels"], strict=True):
        for name in ("VaR", "ES"):
            figures |= {f"{name}_{suffix}{end}": level[f"{name}{end}".lower()] for end in ("", "_Low", "_High")}
    assert {name: named(workbook, name) for name in figures} == pytest.approx(figures, rel=1e-14)
    assert named(workbook, "InputFingerprint") == printed["fingerprint"]
    assert named(workbook, "CreditcoreVersion") == creditcore.__version__


def test_every_defined_name_is_in_the_manual(workbook, request):
    manual = (request.config.rootpath / "docs" / "results.md").read_text(encoding="utf-8")
    names = {name for name in workbook.defined_names if not re.match("VaR_|ES_", name)}
    assert not {name for name in names if f"`{name}`" not in manual}


@pytest.mark.parametrize("table", ["ObligorRisk", "PositionRisk"])
def test_contributions_add_up(workbook, table):
    rows = records(workbook, table)
    totals = {"Contribution to sd": "StandardDeviation", "Contribution to ES 99.9%": "ES_99_9"}
    for header, name in (totals | {"Capital": "EconomicCapital", "Expected loss": "ExpectedLoss"}).items():
        assert math.fsum(row[header] for row in rows) == pytest.approx(named(workbook, name), rel=1e-6)


def test_every_notice_and_breach_is_shown(workbook, result):
    assert result.notices
    assert all(notice.text in text_of(workbook["Assumptions"]) for notice in result.notices)
    breaches = [row for row in records(workbook, "LimitUse") if row["Status"] == "Breach"]
    assert len(breaches) == named(workbook, "LimitBreaches") > 0
    assert all(row["Now"] > row["Limit"] for row in breaches)


def test_each_chart_has_a_title_and_two_axis_titles(workbook, folder):
    titles = chart_titles(folder / "results.xlsx")
    assert len(titles) == 6
    assert all(len(three) == 3 and all(three) for three in titles)


def test_each_sheet_but_the_long_lists_prints_on_one_page(workbook):
    several = [sheet.title for sheet in workbook if sheet.page_setup.fitToHeight == 0]
    assert several == ["Obligors", "Position risk", "Position values"]


def test_values_in_every_rating(tmp_path):
    """A zero-coupon bond of 200 with a year left, rated B."""
    row = records(saved(creditcore.simulate(bonds()), tmp_path), "PositionValues")[1]
    values, chances = [200 / 1.04, 200 / 1.06, 200 / 1.1, 80], [0.05, 0.8, 0.1, 0.05]
    mean = sum(p * v for p, v in zip(chances, values, strict=True))
    sd = math.sqrt(sum(p * (v - mean) ** 2 for p, v in zip(chances, values, strict=True)))
    assert [row[f"Value in {state}"] for state in "ABCD"] == pytest.approx(values)
    assert [row["Obligor"], row["Expected loss"], row["Stand-alone sd"]] == pytest.approx(
        ["Birch", values[1] - mean, sd]
    )


def test_the_summary_in_words(tmp_path):
    """The 99% loss of three independent loans is 1,200, against an expected 95."""
    workbook = saved(creditcore.simulate(independent({"confidence": 0.99, "scenarios": 20_000})), tmp_path)
    text = text_of(workbook["Summary"])
    assert "it is worth 1,900 in one year. On average, downgrades and defaults cost 95.0." in text
    assert "One year in 100, it ends at least 1,105 below its expected value" in text


def test_users_text_is_never_a_formula(tmp_path):
    portfolio = independent(
        Positions=POOL.replace("Cedar", "=1+1").replace("West", "@desk").replace("\n1,", "\n=A1,"),
        Limits="applies_to,size\n=1+1,5",
        Scenarios="scenario,pd_factor\n=2+2,2",
    )
    workbook = saved(creditcore.simulate(portfolio), tmp_path)
    assert records(workbook, "ObligorRisk")[0]["Obligor"] == records(workbook, "LimitUse")[0]["Applies to"] == "=1+1"
    assert records(workbook, "StressResults")[1]["Scenario"] == "=2+2"
    assert not [cell for sheet in workbook for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]


HEADER = "obligor,rating,type,amount,recovery_mean,recovery_sd\n"


@pytest.mark.parametrize(
    ("rows", "settings"),
    [
        (",,cash,100,,", {}),
        ("Ash,A,exposure,100,0.4,0", {"confidence": 0.95}),
        ("Ash,B,exposure,100,0.4,0\nAsh,B,exposure,-100,0.4,0", {}),
        ("Ash,B,exposure,-100,0.4,0.2\nElm,C,exposure,-50,0.4,0.2", {}),
        ("Ash,D,exposure,100,0.4,0.2\nElm,C,exposure,0,0.4,0.2", {}),
        ("Ash,B,exposure,1e-6,0.4,0.2", {"scenarios": 100, "confidence": 0.99999}),
        ("Ash,B,exposure,1e15,0.4,0.2\nElm,C,exposure,5,0.4,0.2", {"confidence": 0.5, "horizon": 0.25}),
        ("Ash,B,exposure,100,0.4,0.2\nElm,C,exposure,50,0.4,0.2", {"copula": "t", "recovery_correlation": 0.3}),
    ],
    ids=["cash", "VaR no loss", "flat", "short", "defaulted", "tiny", "huge", "no exact sd"],
)
def test_an_odd_portfolio_gets_a_whole_report(tmp_path, rows, settings):
    tables = {"Limits": "size,percent_risk\n10,1%", "Scenarios": "scenario,pd_factor\nWorse,2"}
    result = creditcore.simulate(independent(settings, Positions=HEADER + rows, **tables))
    workbook = saved(result, tmp_path)
    assert named(workbook, "ExpectedValue") == pytest.approx(result.mean)
    assert not re.search(r"\b(nan|inf)\b|\(\)", "\n".join(map(text_of, workbook)))


def test_grouping_by_what_was_asked(tmp_path):
    result = creditcore.simulate(bonds())
    text = text_of(saved(result, tmp_path, by=["DESK"])["Groups"])
    assert "By desk" in text
    assert "By sector" not in text
    with pytest.raises(InputError, match="can be grouped by"):
        saved(result, tmp_path, by=["floor"])


def test_the_input_is_never_the_output(result, folder):
    before = (folder / "demo.xlsx").read_bytes()
    with pytest.raises(InputError, match="inputs are never written to"):
        creditcore.save_results(result, folder / "demo.xlsx")
    assert (folder / "demo.xlsx").read_bytes() == before
