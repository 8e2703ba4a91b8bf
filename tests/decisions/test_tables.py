"""The Limits and Scenarios tables, as people write them and as they get them wrong."""

import pytest

from creditcore import InputError, Limit, Scenario, Shock
from tests.decisions.books import POSITIONS, bonds


def problems(**tables):
    with pytest.raises(InputError) as raised:
        bonds(**tables)
    return {(problem.table, problem.cell): problem.message for problem in raised.value.problems}


def test_limits():
    table = "Applies to,By,Size (m),Percent risk,Note\n,,2.5,8%,board\noil,,3,,\n,desk,,12%,"
    assert bonds(Limits=table).limits == (
        Limit(size=2.5e6, percent_risk=0.08),
        Limit(applies_to="oil", size=3e6),
        Limit(by="desk", percent_risk=0.12),
    )


def test_a_tags_header_says_what_is_named():
    assert bonds(Limits="Issuer,Sector,size\nAsh,,1\n,Oil,2").limits == (
        Limit(applies_to="Ash", by="obligor", size=1),
        Limit(applies_to="Oil", by="sector", size=2),
    )
    assert bonds(Limits="Sector,size\n,1").limits == (Limit(by="sector", size=1),)


def test_rows_of_one_name_make_one_scenario():
    table = "Scenario,Applies to,Downgrade,Spread (bp)\nSlump,Oil,1,\nWider,All,,50\n slump ,Banks,2,25"
    slump = [Shock(applies_to="Oil", downgrade=1), Shock(applies_to="Banks", downgrade=2, spread_bp=25)]
    assert bonds(Scenarios=table).scenarios == (Scenario("Slump", slump), Scenario("Wider", [Shock(spread_bp=50)]))


def test_every_problem_is_listed_by_cell():
    found = problems(
        Limits="applies_to,by,size\nAsh,,-1\nBrich,,5\nAsh,floor,5\nCedar,,5\ncedar,obligor,6",
        Scenarios="scenario,applies_to,downgrade,pd_factor\nA,Mining,1,\nB,,1.5,\nbase,,1,\n,,,2\nC,Oil,,",
    )
    wanted = {
        ("Limits", "C2"): "at least 0",
        ("Limits", "A3"): "did you mean 'Birch'",
        ("Limits", "B4"): "not by 'floor'",
        ("Limits", "C6"): "C5 gives another size limit",
        ("Scenarios", "B2"): "called 'Mining'",
        ("Scenarios", "C3"): "whole number",
        ("Scenarios", "A4"): "another name",
        ("Scenarios", "A5"): "is needed",
        ("Scenarios", "row 6"): "needs one or more of",
    }
    assert found.keys() == wanted.keys()
    assert all(words in found[place] for place, words in wanted.items())


@pytest.mark.parametrize(
    ("table", "cell", "words"),
    [
        ("scenario,downgrade,spread\nA,1,50", "C1", "Did you mean 'spread_bp'"),
        ("scenario,notches\nA,2", "B1", "no notches"),
        ("scenario,sector,rating,downgrade\nA,Oil,B,1", "C2", "B2 and C2 each name one"),
        ("scenario,applies_to,index_shock\nA,Oil,-1\nA,Birch,-2", "A2", "cannot all happen"),
        ("scenario,applies_to,downgrade\nA,n.a.,1", "B2", "called 'n.a.'"),
    ],
)
def test_a_shock_is_never_lost_or_misaimed(table, cell, words):
    assert words in problems(Scenarios=table)["Scenarios", cell]


def test_cells_are_checked_even_if_the_positions_are_wrong():
    found = problems(Positions=POSITIONS.replace(",200,", ",lots,"), Limits="size\n-1\n5")
    assert found.keys() == {("Positions", "G3"), ("Limits", "A2")}
