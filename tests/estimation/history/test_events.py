"""The rules for awkward rows. Each expected path is worked out by hand from the rule in docs/history.md."""

import pytest

from creditcore import InputError
from creditcore.estimation.history.events import as_date
from tests.estimation.history.cases import ENDS, history, messy_rows


def path(found):
    return [f"{as_date(day)} {ENDS[state]}" for day, state in zip(found.day, found.state, strict=True)]


def said(found):
    return " ".join(notice.text for notice in found.notices)


def test_the_order_of_rows_changes_nothing():
    rows = messy_rows(1)
    rows += [(*row[:2], "C", row[3]) for row in rows[:20]]
    assert path(history(rows)) == path(history(rows[::-1])) == path(history(sorted(rows)))


def test_a_duplicate_counts_once():
    found = history("x 2000-01-01 A\nx 2000-01-01 A\nx 2001-01-01 B")
    assert path(found) == ["2000-01-01 A", "2001-01-01 B"]
    assert "1 duplicate row counted once" in said(found)


@pytest.mark.parametrize(
    ("states", "rule", "kept"),
    [
        ("C B", "worst", "C"),
        ("C B", "last", "B"),
        ("D NR", "worst", "D"),
        ("NR C", "worst", "NR"),
        ("D B", "worst", "D"),
    ],
)
def test_different_ratings_on_one_day(states, rule, kept):
    found = history([("x", "2000-01-01", "A"), *(("x", "2001-01-01", s) for s in states.split())], same_day=rule)
    assert path(found) == ["2000-01-01 A", f"2001-01-01 {kept}"]
    assert "On 1 day an obligor has different ratings" in said(found)


def test_a_default_counts_once_and_a_later_rating_starts_a_new_life():
    found = history("x 2000-01-01 B\nx 2001-01-01 D\nx 2001-02-01 NR\nx 2001-03-01 D\nx 2002-01-01 C\nx 2003-01-01 D")
    assert path(found) == ["2000-01-01 B", "2001-01-01 D", "2002-01-01 C", "2003-01-01 D"]
    assert "1 repeated default" in said(found)
    assert "1 rating after a default started a new life" in said(found)


def test_defaults_without_a_rating_in_force_are_reported():
    found = history("x 2000-01-01 D\ny 2000-01-01 B\ny 2001-01-01 NR\ny 2001-06-01 D")
    assert "1 default with no earlier rating" in said(found)
    assert "1 default came after a withdrawal" in said(found)


AGENCIES = """
x 2000-01-01 A Long
x 2004-01-01 B Long
x 2002-01-01 C Short
x 2003-01-01 NR Short
x 2006-01-01 D Short
"""


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("longest", ["2000-01-01 A", "2004-01-01 B", "2006-01-01 D"]),
        ("worst", ["2000-01-01 A", "2002-01-01 C", "2003-01-01 A", "2004-01-01 B", "2006-01-01 D"]),
        ("separate", ["2000-01-01 A", "2004-01-01 B", "2002-01-01 C", "2003-01-01 NR", "2006-01-01 D"]),
    ],
)
def test_several_agencies(rule, expected):
    found = history(AGENCIES, fourth="agency", agencies=rule)
    assert path(found) == expected
    assert found.obligors == 1 + (rule == "separate")


@pytest.mark.parametrize("rule", ["longest", "worst"])
def test_two_agencies_dating_one_default_differently_make_one_default(rule):
    rows = "x 2000-01-01 B P\nx 2001-01-01 B Q\nx 2003-03-01 D Q\nx 2003-03-20 C P\nx 2003-04-01 D P"
    assert sum(step.endswith("D") for step in path(history(rows, fourth="agency", agencies=rule))) == 1


def test_a_rating_that_is_not_renewed_expires():
    found = history("x 2001-01-01 A\ny 2001-01-01 B\ny 2002-01-01 B\ny 2003-01-01 B\ny 2004-01-01 C", expiry=1.5)
    assert path(found)[:2] == ["2001-01-01 A", "2002-07-03 NR"]
    assert len(found) == 6


def test_snapshots_whose_obligors_fall_silent_get_a_warning():
    found = history([("y", f"{year}-12-31", "B") for year in range(2000, 2008)] + [("x", "2000-12-31", "A")])
    assert [notice.warning for notice in found.notices if "Set expiry" in notice.text] == [True]


def test_a_blank_tag_takes_the_obligors_own_and_never_anothers():
    found = history("x 2000-01-01 A -\nx 2001-01-01 B Oil\nx 2002-01-01 C -\ny 2000-01-01 A -")
    sector = found.tags["sector"]
    assert [sector.labels[code] for code in sector.codes] == ["Oil", "Oil", "Oil", "(none)"]


def test_a_history_without_a_rating_is_refused():
    with pytest.raises(InputError, match="only defaults and withdrawals"):
        history("x 2000-01-01 D\ny 2000-01-01 NR")
