"""Transition matrices by the cohort and the duration method, with their 95% bands."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm
from scipy.special import betaincinv, ndtri, stdtrit

from creditcore.arrays import Floats, Ints, ReadOnlyArrays
from creditcore.errors import InputError
from creditcore.estimation.history.cohorts import Cohorts, Window, add_months
from creditcore.estimation.history.events import YEAR, History
from creditcore.migration.matrix import TransitionMatrix
from creditcore.notices import Notice, listed

TOPIC = "Transitions"


@dataclass(frozen=True, eq=False)
class TransitionEstimate(ReadOnlyArrays):
    """Probabilities over `horizon` years, shape (ratings, states), with a 95% band from `low` to `high`.

    `counts` has one more column, for withdrawals. `exposure` is each rating's cohort members, or its
    obligor-years in the duration method, which also gives the `generator`. A rating without
    evidence has a row of NaN and is named in `unobserved`.
    """

    method: str
    states: tuple[str, ...]
    horizon: float
    probabilities: Floats
    low: Floats
    high: Floats
    counts: Floats
    exposure: Floats
    generator: Floats | None = None

    @property
    def ratings(self) -> tuple[str, ...]:
        return self.states[:-1]

    @property
    def unobserved(self) -> tuple[str, ...]:
        return tuple(name for name, row in zip(self.ratings, self.probabilities, strict=True) if np.isnan(row[0]))

    def repaired(self, *, dated: bool = True) -> tuple[TransitionMatrix, tuple[Notice, ...]]:
        """A valid matrix. A rating without evidence moves as the nearest one with it does, the worse first.

        `dated` says that the moves have dates, so that the duration method is open to the user.
        """
        rows, notices = self.probabilities.copy(), []
        known = ~np.isnan(rows[:, 0])
        for row in np.flatnonzero(~known):
            source = min(np.flatnonzero(known), key=lambda other: (abs(other - row), -other))
            rows[row] = rows[source]
            rows[row, [row, source]] = rows[source, [source, row]]
            text = (
                f"The history cannot tell how {self.ratings[row]} moves. To make a valid matrix, its row is that of"
                f" {self.ratings[source]}, with the chance of staying moved to {self.ratings[row]}."
            )
            notices.append(Notice(TOPIC, text, warning=True))
        if safe := [name for name, pd in zip(self.ratings, rows[:, -1], strict=True) if pd == 0]:
            advice = " method=duration also counts the paths through other ratings." * (
                dated and self.method == "cohort"
            )
            text = f"No default was seen from {listed(safe)}, so a simulation with this matrix draws none.{advice}"
            notices.append(Notice(TOPIC, text, warning=True))
        if rows[0, -1] > rows[-1, -1]:
            best, worst = self.ratings[0], self.ratings[-1]
            text = f"{best} is the best rating, but defaulted more often than {worst}. Check the scale."
            notices.append(Notice(TOPIC, text, warning=True))
        matrix = np.vstack([rows / rows.sum(axis=1, keepdims=True), np.eye(len(self.states))[-1]])
        return TransitionMatrix(self.states, matrix), tuple(notices)


def cohort_transitions(cohorts: Cohorts, *, gross_up_default: bool = False) -> TransitionEstimate:
    """The share of all cohorts' members that made each move. Withdrawals are removed as in section 6.3.2."""
    yearly = cohorts.moves.sum(axis=1)
    return pooled_transitions(cohorts.states, yearly, cohorts.horizon, cohorts.overlap, gross_up_default)


def pooled_transitions(
    states: tuple[str, ...], yearly: Floats, horizon: float, overlap: float = 1.0, gross_up_default: bool = False
) -> TransitionEstimate:
    """From counts of shape (cohorts, ratings, states + 1), withdrawals last."""

    def shares(counts: Floats) -> Floats:
        rated, default = counts[..., :-2], counts[..., -2:-1]
        base = (counts[..., :-1] if gross_up_default else counts).sum(axis=-1, keepdims=True)
        pd, survivors = divide(default, base), rated.sum(axis=-1, keepdims=True)
        rows = np.concatenate([np.where(pd == 1, 0, (1 - pd) * divide(rated, survivors)), pd], axis=-1)
        return np.where(np.isnan(rows[..., :1]), np.nan, rows)

    counts = yearly.sum(axis=0)
    probabilities = shares(counts)
    if np.isnan(probabilities).all():
        raise InputError("every rating was withdrawn within the horizon, so there is no move to estimate from")
    low, high = _bands(shares, yearly, counts[:, :-1].sum(axis=1), overlap)
    return TransitionEstimate("cohort", states, horizon, probabilities, low, high, counts, counts.sum(axis=1))


def duration_transitions(history: History, window: Window, horizon: float = 1.0) -> TransitionEstimate:
    """exp(horizon x Q), where Q[i, j] is the moves from i to j over the years spent in i.

    A withdrawal ends the time spent in a rating and is no move.
    """
    size = len(history.states)

    def rates(totals: Floats) -> Floats:
        generator = np.zeros((*totals.shape[:-2], size, size))
        generator[..., :-1, :] = np.nan_to_num(divide(totals[..., :size], totals[..., -1:]))
        generator[..., range(size), range(size)] = -generator.sum(axis=-1)
        return generator

    def shares(totals: Floats) -> Floats:
        rows = np.clip(np.asarray(expm(horizon * rates(totals)), dtype=np.float64), 0, 1)[..., :-1, :]
        return np.where(totals[..., -1:] > 1e-9, rows, np.nan)

    yearly = _spells(history, window)
    totals = yearly.sum(axis=0)
    exposure = totals[:, -1]
    if not exposure.any():
        raise InputError(f"no obligor held a rating between {window.opens} and {window.end}")
    low, high = _bands(shares, yearly, exposure / horizon, 1.0)
    return TransitionEstimate(
        "duration", history.states, horizon, shares(totals), low, high, totals[:, :-1], exposure, rates(totals)
    )


def _spells(history: History, window: Window) -> Floats:
    """Shape (years, ratings, states + 2): moves to each state, withdrawals, and years spent in the rating."""
    opens, end = window.opens.toordinal(), window.end.toordinal()
    anniversaries = (
        add_months(window.start, 12 * k).toordinal() for k in range(window.end.year - window.start.year + 1)
    )
    edges = np.array([opens, *(day for day in anniversaries if opens < day < end)]) - opens
    rated = np.flatnonzero(history.state < history.default)
    state, until = history.state[rated], history.until(end + 1)[rated]
    days, ratings = end - opens + 1, history.default

    def arrivals(day: Ints) -> Floats:
        cells = (np.clip(day, opens, end) - opens) * ratings + state
        return np.bincount(cells, minlength=days * ratings).reshape(days, ratings).astype(np.float64)

    held = np.cumsum(arrivals(history.day[rated]) - arrivals(until), axis=0)
    yearly = np.zeros((len(edges), ratings, history.withdrawn + 2))
    yearly[:, :, -1] = np.add.reduceat(held, edges) / YEAR
    target = np.roll(history.state, -1)[rated]
    moved = (until > opens) & (until <= end) & (target != state)
    np.add.at(yearly, (np.searchsorted(edges, until[moved] - opens) - 1, state[moved], target[moved]), 1)
    return yearly


def _bands(
    shares: Callable[[Floats], Floats], yearly: Floats, members: Floats, overlap: float
) -> tuple[Floats, Floats]:
    """Clopper-Pearson bands on an effective number of obligors.

    Obligors move together, so a year of 1,000 tells less than 1,000 independent draws. The effective
    number is p (1 - p) over the variance found by leaving out each year, and never more than were seen.
    """
    total = yearly.sum(axis=0)
    estimate = shares(total)
    size = np.broadcast_to(members[:, None] / overlap, estimate.shape)
    if (years := len(yearly)) > 2:
        without = shares(total - yearly)
        without = np.where(np.isnan(without), estimate, without)
        variance = overlap * (years - 1) * without.var(axis=0)
        variance *= (stdtrit(max(years / overlap - 1, 1), 0.975) / ndtri(0.975)) ** 2
        size = np.fmin(size, divide(estimate * (1 - estimate), np.where(variance > 1e-24, variance, 0)))
    return binomial_band(estimate, size)


def binomial_band(share: Floats, size: Floats) -> tuple[Floats, Floats]:
    """The exact 95% interval for a share of `size` independent draws."""
    hits, misses = share * size, (1 - share) * size
    low = np.where(hits < 1e-9, 0, betaincinv(np.maximum(hits, 1e-9), misses + 1, 0.025))
    high = np.where(misses < 1e-9, 1, betaincinv(hits + 1, np.maximum(misses, 1e-9), 0.975))
    return low, high


def divide(top: Floats, bottom: Floats) -> Floats:
    """top / bottom, and NaN where there is nothing to divide by."""
    return top / np.where(bottom > 0, bottom, np.nan)
