"""Limits on three independent loans, whose sds are 3, 4 and 12 units, and so 13 together."""

import json
import math

import pytest

import creditcore
from creditcore import InputError, Limit
from tests.decisions.books import CURVES, POOL, independent

UNIT = 100 * math.sqrt(0.05 * 0.95)


@pytest.fixture(scope="module")
def result():
    return creditcore.simulate(independent())


def column(table, name):
    return dict(zip(table["name"], table[name], strict=True))


def test_size_and_a_limit_that_is_just_met(result):
    table = result.limits([Limit(size=400)])
    assert table[["name", "used", "breach"]].values.tolist() == [
        ["Cedar", 3, True],
        ["Birch", 1, False],
        ["Ash", 0.75, False],
    ]


def test_marginal_and_percent_risk(result):
    marginal = {"Cedar": 8 * UNIT, "Birch": (13 - math.hypot(3, 12)) * UNIT, "Ash": (13 - math.hypot(4, 12)) * UNIT}
    assert column(result.limits([Limit(marginal_risk=10)]), "value") == pytest.approx(marginal)
    percent = result.limits([Limit(percent_risk=0.1)])
    assert column(percent, "value")["Cedar"] == pytest.approx(8 * UNIT / 1200)
    assert column(percent, "breach") == {"Cedar": True, "Birch": False, "Ash": False}


def test_a_tag_as_a_whole_or_each_of_its_values(result):
    assert column(result.limits([Limit(applies_to=" WEST", marginal_risk=1)]), "value") == pytest.approx(
        {"West": 10 * UNIT}
    )
    assert column(result.limits([Limit(by="Desk", size=1000)]), "value") == {"West": 1600, "East": 300}


def test_an_own_limit_replaces_the_general_one(result):
    table = result.limits([Limit(applies_to="Cedar", size=2000), Limit(size=350)])
    assert column(table, "breach") == {"Birch": True, "Ash": False, "Cedar": False}


def test_protection_nets_against_size_and_a_short_counts_by_its_size():
    positions = (
        "obligor,rating,type,amount,coupon,maturity\nAsh,B,bond,300,6%,3\nAsh,B,cds,100,2%,3\nElm,B,bond,-500,6%,3"
    )
    result = creditcore.simulate(independent(Positions=positions, Curves=CURVES))
    assert column(result.limits([Limit(size=250)]), "value") == {"Elm": 500, "Ash": 200}


def test_the_table_reaches_the_json():
    limits = "applies_to,by,size,percent_risk\nAsh,,0,\n,desk,1500,50%\nC,rating,10,"
    printed = json.loads(json.dumps(creditcore.simulate(independent(Limits=limits)).to_dict(), allow_nan=False))[
        "limits"
    ]
    assert printed["checked"] == 5
    assert [(row["name"], row["value"], row["used"]) for row in printed["breaches"]] == [
        ("Ash", 300, None),
        ("West", 1600, 1600 / 1500),
    ]


def test_no_limits(result):
    assert result.limits().empty
    assert result.to_dict()["limits"] == {"checked": 0, "breaches": []}


def test_a_name_with_two_meanings_needs_by():
    result = creditcore.simulate(independent(Positions=POOL.replace("West", "Ash")))
    with pytest.raises(InputError, match="found under obligor and desk"):
        result.limits([Limit(applies_to="Ash", size=1)])
    assert column(result.limits([Limit(applies_to="Ash", by="desk", size=1)]), "value") == {"Ash": 1600}


@pytest.mark.parametrize("terms", [{"size": -1}, {"percent_risk": 5}, {"marginal_risk": math.nan}])
def test_impossible_limits(terms):
    with pytest.raises(InputError, match="must be"):
        Limit(**terms)
