from collections import Counter
from datetime import date, timedelta

import numpy as np
import pytest
from scipy.stats import binomtest

from creditcore import InputError
from creditcore.estimation.history.cohorts import form_cohorts, observation_window
from creditcore.estimation.history.transitions import cohort_transitions, duration_transitions, pooled_transitions
from tests.estimation.history.cases import ENDS, STATES, followed, history, messy_rows

START, END = date(2000, 1, 1), date(2006, 1, 1)


@pytest.mark.parametrize("horizon", [0.5, 1, 3])
@pytest.mark.parametrize("seed", range(3))
def test_cohorts_match_a_walk_through_each_obligors_rows(seed, horizon):
    rows = messy_rows(seed)
    found = history(rows)
    cohorts = form_cohorts(found, observation_window(found, date(2001, 1, 1), END), horizon, ["sector"])
    assert len(cohorts.periods) == {0.5: 10, 1: 5, 3: 3}[horizon]
    for (start, end), moves in zip(cohorts.periods, cohorts.moves, strict=True):
        ours = {(cohorts.groups[g][0], STATES[r], ENDS[e]): moves[g, r, e] for g, r, e in np.argwhere(moves)}
        assert ours == Counter(member[1:] for member in followed(rows, start, end))


@pytest.mark.parametrize("seed", range(3))
def test_durations_match_a_walk_through_each_obligors_rows(seed):
    rows, start, end = sorted(messy_rows(seed)), date(2001, 3, 1), date(2005, 2, 1)
    moves, days = np.zeros((3, 5)), np.zeros(3)
    for (who, day, state, _), (next_who, until, target, _) in zip(rows, [*rows[1:], [None] * 4], strict=True):
        if state in STATES[:-1]:
            until = until if who == next_who else date.max
            days[STATES.index(state)] += max((min(until, end) - max(day, start)).days, 0)
            if start < until <= end and target != state:
                moves[STATES.index(state), ENDS.index(target)] += 1
    found = history(rows)
    estimate = duration_transitions(found, observation_window(found, start, end))
    np.testing.assert_array_equal(estimate.counts, moves)
    np.testing.assert_allclose(estimate.exposure, days / 365.25)


def test_the_duration_method_sees_the_path_to_default_that_cohorts_miss():
    """A goes only to B and B only to default, so the chain's probabilities have a closed form."""
    rows = [(f"{state}{k}", START, state) for state in "AB" for k in range(10)]
    found = history([*rows, ("A0", START + timedelta(100), "B"), ("B0", START + timedelta(200), "D")])
    window = observation_window(found, end=date(2001, 1, 1))
    a, b = 365.25 / (9 * 366 + 100), 365.25 / (9 * 366 + 200 + 266)
    stay, fall = np.exp(-2 * a), a * (np.exp(-2 * a) - np.exp(-2 * b)) / (b - a)
    np.testing.assert_allclose(
        duration_transitions(found, window, 2).probabilities[0], [stay, fall, 0, 1 - stay - fall]
    )
    np.testing.assert_allclose(cohort_transitions(form_cohorts(found, window)).probabilities[0], [0.9, 0.1, 0, 0])


def test_the_duration_method_recovers_a_generator_and_its_bands_cover_it():
    """Paths of a continuous chain with withdrawals; the true matrix is from the generator's eigenvectors."""
    rates = np.array([[0, 0.15, 0.02, 0.01, 0.05], [0.1, 0, 0.2, 0.04, 0.05], [0.02, 0.2, 0, 0.3, 0.1]])
    generator = np.vstack([rates[:, :4] - np.eye(3, 4) * rates[:, :4].sum(axis=1, keepdims=True), np.zeros(4)])
    values, vectors = np.linalg.eig(generator)
    true = ((vectors * np.exp(values)) @ np.linalg.inv(vectors))[:3]
    random, estimates = np.random.default_rng(0), []
    for _ in range(15):
        rows = []
        for obligor in range(300):
            state, years = obligor % 3, 0.0
            while years < 6:
                rows.append((str(obligor), START + timedelta(int(years * 365.25)), ENDS[state]))
                if state > 2:
                    break
                waits = random.exponential(size=5) / np.maximum(rates[state], 1e-12)
                state, years = waits.argmin(), years + waits.min()
        found = history(rows)
        estimates.append(duration_transitions(found, observation_window(found, START, END)))
    np.testing.assert_allclose(np.mean([one.probabilities for one in estimates], axis=0), true, atol=0.012)
    assert np.mean([(one.low <= true) & (true <= one.high) for one in estimates]) > 0.93


def test_one_cohorts_band_is_scipys_exact_binomial_interval():
    estimate = pooled_transitions(("A", "B", "D"), np.array([[[90.0, 10, 0, 0], [5, 30, 5, 0]]]), 1)
    for cell, (hits, size) in {(0, 0): (90, 100), (0, 2): (0, 100), (1, 2): (5, 40)}.items():
        assert (estimate.low[cell], estimate.high[cell]) == pytest.approx(tuple(binomtest(hits, size).proportion_ci()))


@pytest.mark.parametrize(("gross_up", "row"), [(False, [0.9 * 6 / 7, 0.9 / 7, 0.1]), (True, [0.75, 0.125, 0.125])])
def test_withdrawals_are_removed_as_in_section_6_3_2(gross_up, row):
    yearly = np.array([[[60.0, 10, 10, 20], [0, 1, 0, 0]]])
    np.testing.assert_allclose(pooled_transitions(("A", "B", "D"), yearly, 1, 1, gross_up).probabilities[0], row)


def test_a_rating_that_nobody_held_is_blank_and_its_repair_is_stated():
    estimate = pooled_transitions(STATES, np.array([[[9.0, 1, 0, 0, 0], [0] * 5, [1, 2, 5, 2, 0]]]), 1)
    matrix, notices = estimate.repaired()
    assert estimate.unobserved == ("B",)
    np.testing.assert_allclose(matrix.row("B"), [0.1, 0.5, 0.2, 0.2])
    assert ["cannot tell how B moves" in notices[0].text, "No default was seen from A" in notices[1].text] == [True] * 2


def test_year_end_snapshots_form_cohorts_on_that_day():
    found = history([("x", f"{year}-12-31", "A") for year in (2000, 2001, 2002)])
    cohorts = form_cohorts(found, observation_window(found))
    assert cohorts.periods[0] == (date(2000, 12, 31), date(2001, 12, 31))
    assert cohorts.years == (2001, 2002)


def test_an_empty_cohort_is_skipped_and_named():
    found = history("x 2000-01-01 A\nx 2000-06-01 NR\ny 2001-06-01 A\ny 2003-01-01 B")
    cohorts = form_cohorts(found, observation_window(found))
    assert cohorts.years == (2000, 2002)
    assert "Nobody was rated on 2001-01-01" in cohorts.notices[0].text


@pytest.mark.parametrize(
    ("rows", "horizon", "message"),
    [
        ("x 2000-03-01 A\nx 2001-03-02 B", 1, "no cohort fits"),
        ("x 2000-03-01 A\ny 2000-03-01 B", 1, "must end after it starts"),
        ("x 2000-01-01 A\nx 2003-01-01 B", 0.3, "whole months"),
        ("x 2000-01-01 A\nx 2300-01-01 B", 1, "over 200 years"),
    ],
)
def test_a_history_that_holds_no_cohort_says_why(rows, horizon, message):
    found = history(rows)
    with pytest.raises(InputError, match=message):
        form_cohorts(found, observation_window(found), horizon)
