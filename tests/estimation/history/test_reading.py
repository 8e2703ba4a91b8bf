"""The forms that a history comes in. Expected counts are worked out by hand."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import creditcore
from creditcore import InputError, estimate_defaults, estimate_migration, read_history
from creditcore.estimation.history.settings import HISTORY_SETTINGS
from creditcore.settings import SETTINGS

EVENTS = """obligor,date,rating,sector
a,2000-12-31,BB+,Oil
a,2001-12-31,B,Oil
a,2002-12-31,D,Oil
b,2000-12-31,BB-,Tech
b,2001-12-31,BB,Tech
b,2002-12-31,NR,Tech
c,2001-12-31,B-,Oil
c,2002-12-31,B,Oil"""
# From BB and B, to BB, B, D and NR.
MOVES = [[1, 1, 0, 1], [0, 1, 1, 0]]
COUNTS = """year,rating,obligors,defaults
2001,B,50,5
2001,BB,100,1
2002,BB,120,4
2002,B,40,8"""


def rows(text):
    return [line.split(",") for line in text.splitlines()]


def replaced(text, **changes):
    for old, new in changes.items():
        text = text.replace(old, new)
    return text


def said(found):
    return " ".join(map(str, found.notices))


@pytest.mark.parametrize(
    "text",
    [
        EVENTS,
        EVENTS.replace("obligor,date,rating,sector", "Issuer ID,Rating Action Date,Credit Rating,Industry"),
        EVENTS.replace("-12-31", "").replace("date", "year"),
        EVENTS.replace("-12-31", "Q4"),
        replaced(EVENTS, **{"BB+": "Ba1", "BB-": "Ba3", "BB": "Ba2 *-", "B-": "B3", ",D,": ",SD,", "NR": "WR"}),
        "Issuer,Sector,2000,2001,2002\na,Oil,BB+,B,D\nb,Tech,BB-,BB,\nc,Oil,,B-,B",
        "Issuer,36891,37256,37621\na,BB+,B,D\nb,BB-,BB,\nc,,B-,B",
        "obligor,date,rating,default\na,2000,BB,0\na,2001,B,0\na,2002,B,1\nb,2000,BB,0\nb,2002,NR,0\nc,2001,B,",
        "obligor,year,rating,default date\na,2000,BB,2002-05-01\na,2001,B,\nb,2000,BB,\nb,2002,NR,\nc,2001,B,",
    ],
    ids=[
        "plain",
        "headers",
        "years",
        "quarters",
        "moodys",
        "dates across",
        "serials across",
        "default flag",
        "default date",
    ],
)
def test_each_form_of_events_gives_the_same_moves(text):
    found = estimate_migration(rows(text), start="2000-12-31")
    assert found.estimate.states == ("BB", "B", "D")
    assert found.matrix("counts").to_numpy().tolist() == MOVES


def test_a_data_frame_with_true_dates():
    frame = pd.read_csv(io.StringIO(EVENTS), parse_dates=["date"])
    assert estimate_migration(frame).matrix("counts").to_numpy().tolist() == MOVES


def test_notches_are_kept_on_request():
    assert read_history(rows(EVENTS), scale="notches").record.states == ("BB+", "BB", "BB-", "B+", "B", "B-", "D")


def test_moves_between_notches_are_not_taken_for_confirmations():
    path = [("x", f"{2000 + k}-03-0{k + 1}", rating) for k, rating in enumerate(["BB+", "BB", "BB-", "BB", "BB+"])]
    assert "expiry" not in said(read_history([("obligor", "date", "rating"), *path, ("y", "2000-01-05", "B")]))


GRADES = replaced(EVENTS, **{"BB+": "2", "BB-": "2", "BB": "2", "B-": "10", ",B,": ",10,"})


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        (GRADES, {}),
        (GRADES.replace(",D,", ",11,"), {"scale": [2, 10, 11]}),
        (GRADES.replace(",D,", ",99,").replace("NR", "Repaid"), {"defaulted": "98, 99", "withdrawn": "repaid"}),
    ],
)
def test_a_banks_own_grades(text, settings):
    found = estimate_migration(rows(text), **settings)
    assert found.estimate.ratings == ("2", "10")
    assert found.matrix("counts").to_numpy().tolist() == MOVES


def test_an_identifier_wins_over_a_name_that_is_spelled_in_two_ways():
    text = "Company,Ticker,Date,Rating\nAcme Inc,AC,2000-01-01,A\nACME Incorporated,AC,2001-01-01,BBB"
    assert read_history(rows(text)).record.obligors == 1
    assert "No obligor has two rows" in said(read_history(rows(text), columns={"Company": "obligor"}))


@pytest.mark.parametrize(("old", "new"), [("BB,Tech", "BB,Tech."), ("c,2002", "c.,2002")])
def test_names_that_differ_by_a_stop_get_a_warning(old, new):
    assert "spell them alike" not in said(read_history(rows(EVENTS)))
    assert "spell them alike" in said(read_history(rows(EVENTS.replace(old, new))))


@pytest.mark.parametrize(("asked", "end"), [("S&P", "BBB"), ("moody's", "BB")])
def test_one_agency_alone(asked, end):
    text = "obligor,date,rating,agency\nx,2000,A,Standard & Poor's\nx,2001,BBB,Standard & Poor's"
    text += "\nx,2000,A2,Moody's Ratings"
    assert estimate_migration(rows(text + "\nx,2001,Ba1,Moody's Ratings"), agency=asked).matrix().loc["A", end] == 1


@pytest.mark.parametrize(
    ("group", "groups", "members"),
    [(None, ("Oil", "Tech"), [3, 2]), ("Rating", ("BB", "B"), [3, 2]), ("all", ("All",), [5])],
)
def test_defaults_by_any_grouping(group, groups, members):
    found = estimate_defaults(read_history(rows(EVENTS)), group=group)
    assert (found.groups, found.counts.obligors.sum(axis=0).tolist()) == (groups, members)


def test_some_ratings_alone():
    found = estimate_defaults(rows(EVENTS), ratings="B2")
    assert (found.groups, found.pairs.pd.tolist()) == (("Oil",), [0.5])
    assert "want of members: Tech" in said(found)


@pytest.mark.parametrize(
    "text",
    [
        COUNTS,
        COUNTS.replace("year,rating,obligors,defaults", "Cohort,Group,Number of issuers,Defaulted"),
        COUNTS.replace("2001,", "2001-01-01,").replace("2002,", "2002-01-01,"),
        COUNTS + "\n2001,All,150,6\n2002,Speculative grade,160,12",
        "year,BBobligors,BBdefaults,Bobligors,Bdefaults\n2001,100,1,50,5\n2002,120,4,40,8",
        "year,rating,country,obligors,defaults\n2001,B,US,30,5\n2001,B,UK,20,0\n2001,BB,US,100,1\n2002,BB,US,120,4\n2002,B,UK,40,8",
    ],
    ids=["plain", "headers", "dates", "sums", "side by side", "finer"],
)
def test_each_form_of_counts(text):
    counts = estimate_defaults(rows(text)).counts
    assert (counts.years, counts.groups) == ((2001, 2002), ("BB", "B"))
    assert (counts.obligors.tolist(), counts.defaults.tolist()) == ([[100, 50], [120, 40]], [[1, 5], [4, 8]])


def test_counts_over_two_years_chain_the_survival_rates():
    np.testing.assert_allclose(
        estimate_defaults(rows(COUNTS), horizon=2).pairs.pd, [1 - 0.99 * 116 / 120, 1 - 0.9 * 0.8]
    )


def test_start_and_end_choose_the_years_of_counts():
    assert estimate_defaults(rows(COUNTS), start="2002-01-01").counts.years == (2002,)
    assert estimate_defaults(rows(COUNTS), end="2002-01-01").counts.years == (2001,)


def test_counted_moves_with_withdrawals_and_a_longer_horizon():
    table = rows("from,A,B,D,NR\nA,72,18,0,10\nB,0,8,2,0")
    np.testing.assert_allclose(estimate_migration(table).matrix(), [[0.8, 0.2, 0], [0, 0.8, 0.2]])
    np.testing.assert_allclose(estimate_migration(table, horizon=2).matrix().loc["A"], [0.64, 0.32, 0.04])


@pytest.mark.parametrize("name", ["Total", "Grand Total", "All"])
def test_a_pivot_tables_totals_are_no_rating(name):
    table = rows(f"from,A,B,D,NR,{name}\nA,72,18,0,10,100\nB,0,8,2,0,10\n{name},72,26,2,10,110")
    np.testing.assert_allclose(estimate_migration(table).matrix(), [[0.8, 0.2, 0], [0, 0.8, 0.2]])


@pytest.mark.parametrize("header", ["End date", "valid_to", "Previous rating", "from_rating", "count"])
def test_a_column_that_would_change_the_events_is_not_passed_over_in_silence(header):
    assert "only a tag" not in said(read_history(rows(EVENTS)))
    assert f"{header!r} is only a tag" in said(read_history(rows(EVENTS.replace("sector", header))))


@pytest.mark.parametrize(("rating", "warned"), [("BB", True), ("D", False), ("", False)])
def test_a_default_flag_beside_a_rating_may_look_ahead(rating, warned):
    text = f"obligor,year,rating,default\na,2001,BB,0\na,2002,{rating},1\nb,2001,BB,0\nb,2002,D,0"
    assert ("the year that follows" in said(read_history(rows(text)))) == warned


@pytest.mark.parametrize(
    ("tables", "settings"),
    [
        ({"Cycle": rows("year,phase\n2001,Expansion\n2002,Recession")}, {}),
        ({"Cycle": rows("Year,Recession\n2001,0\n2002,1")}, {}),
        ({}, {"recessions": "1990 - 1991, 2002"}),
        ({"History": rows("year,obligors,defaults,phase\n2001,9,1,growth\n2002,9,2,recession")}, {}),
    ],
)
def test_each_way_to_label_the_cycle(tables, settings):
    cycle = estimate_defaults({"History": rows(COUNTS)} | tables, **settings).cycle
    assert (cycle.growth.years, cycle.recession.years) == ((2001,), (2002,))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (",Tech,Oil\nTech,0.3,\nOil,0.1,0.2", [[0.2, 0.1], [0.1, 0.3]]),
        ("index,volatility,Oil,Tech\nOil,2%,1,0.5\nTech,3%,0.5,1", [[0.2, 0.1], [0.1, 0.2]]),
    ],
)
def test_equity_correlations_of_firms_or_of_indices(text, expected):
    np.testing.assert_allclose(
        read_history({"History": rows(EVENTS), "Equity": rows(text)}).equity.correlations, expected
    )


@pytest.mark.parametrize("prices", [False, True])
def test_firms_returns_are_averaged_within_and_between_groups(prices):
    returns = np.random.default_rng(0).normal(0, 0.05, (40, 3)) + np.linspace(-0.05, 0.05, 40)[:, None]
    table = pd.DataFrame(np.cumprod(1 + returns, axis=0) if prices else returns, columns=["a", "b", "c"])
    table.insert(0, "date", pd.date_range("2000-01-01", periods=40))
    rho = np.corrcoef(returns[int(prices) :].T)
    between = (rho[0, 1] + rho[2, 1]) / 2
    found = read_history({"History": rows(EVENTS), "Equity": table[::-1]}).equity
    np.testing.assert_allclose(found.correlations, [[rho[0, 2], between], [between, np.nan]])


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        (EVENTS.replace("BB-", "BX"), {}, "History C5: rating must be one of BB, B, D or NR"),
        (EVENTS.replace("c,2001-12-31", "c,2001-13-31"), {}, "B8: date must be a date"),
        (EVENTS.replace("c,2001", ",2001"), {}, "A8: obligor is needed"),
        (EVENTS.replace("BB-", "#N/A"), {}, "C5: rating is the error #N/A"),
        (EVENTS.replace("rating", "score"), {}, "no column for rating"),
        (GRADES.replace(",D,", ",11,"), {}, '"scale=2,10,11"'),
        (EVENTS, {"scale": "BB, B"}, "end in default"),
        (EVENTS, {"group": "sectr"}, "Did you mean 'sector'"),
        (EVENTS, {"agency": "Fitch"}, "no column of agencies"),
        (EVENTS, {"ratings": "AAA"}, "which the history lacks"),
        (EVENTS, {"horizons": "1, x"}, "horizons must list whole years"),
        (EVENTS, {"start": "2002-01-01", "end": "2001-01-01"}, "must come before"),
        (EVENTS, {"wieghts": "equal"}, "Did you mean 'weights'"),
        ("obligor,date,rating", {}, "no rows"),
        (COUNTS.replace("40,8", "4,8"), {}, "D5: 8 defaults are more than the 4 obligors"),
        (COUNTS.replace("50,5", "50,0.1"), {}, "D2: defaults must be a whole number"),
        (COUNTS.replace("50,5", "50,"), {}, "D2: defaults is needed"),
        (COUNTS + "\n2001,b,50,5", {}, "A6: this year and group is counted in A2 already"),
        (COUNTS.replace("defaults", "losses"), {}, "no column for defaults"),
        (COUNTS.replace("2001,", "2002-01-01,").replace("2002,", "2002-07-01,"), {}, "must be yearly"),
        ("from,A,D\nA,0.99,0.01", {}, "probabilities, not counts"),
        ("from,A,B,D\nA,,5,1\nB,2,9,", {}, "B2: a count of moves is needed for those that stayed"),
        ("from,A,B,D,N\nA,8,1,1,10\nB,1,7,2,10\nD,0,0,5,5", {}, "the column N has no row"),
        ("who,2000,2001\nx,A,BBB", {}, "no column for obligor"),
    ],
)
def test_bad_input_is_refused_by_its_cell(text, settings, message):
    with pytest.raises(InputError) as error:
        read_history(rows(text), **settings)
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("Cycle", "year,phase\n2001,growth\n2001,recession", "B3: 2001 is growth in B2"),
        ("Cycle", "year,phase\n2001,1", "must be one of growth, recession"),
        ("Equity", ",Oil,Tech\nOil,0.2,0.1\nTech,0.15,0.3", "B3: a correlation differs from its mirror image"),
        ("Equity", ",Oil,Tech\nOil,20,10\nTech,10,30", "at most 1"),
        ("Equity", "date,Oil,Tech\n2000-01,0.1,-0.1\n2000-02,-0.1,0.2", "needs 12 returns"),
    ],
)
def test_bad_tables_beside_the_history(name, text, message):
    with pytest.raises(InputError) as error:
        read_history({"History": rows(EVENTS), name: rows(text)})
    assert message in str(error.value)


def test_each_estimate_says_which_counts_it_cannot_use():
    with pytest.raises(InputError, match="hold no rating changes"):
        estimate_migration(rows(COUNTS))
    with pytest.raises(InputError, match="says nothing of correlation"):
        estimate_defaults(rows("from,A,D\nA,99,1"))


def test_results_never_replace_the_input(tmp_path):
    pd.read_csv(io.StringIO(EVENTS)).to_excel(path := tmp_path / "book.xlsx", sheet_name="Rating history", index=False)
    with pytest.raises(InputError, match="is an input"):
        creditcore.save_history_results(estimate_migration(path), path)


def test_the_manual_gives_each_setting_in_its_declared_words():
    manual = (Path(__file__).parents[3] / "docs" / "history.md").read_text(encoding="utf-8")
    own = [field for field in HISTORY_SETTINGS.values() if field is not SETTINGS.get(field.name)]
    assert [field.name for field in own if f"`{field.name}`" not in manual or field.help not in manual] == []
