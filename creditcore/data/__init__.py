"""Built-in tables, each with its source. The files hold figures as published, in percent."""

import csv
from functools import cache
from importlib.resources import files

import numpy as np

from creditcore.arrays import Floats
from creditcore.correlation.indices import Indices
from creditcore.errors import InputError
from creditcore.migration.matrix import TransitionMatrix
from creditcore.valuation.commitment import Usage
from creditcore.valuation.curves import Curves
from creditcore.valuation.kind import SENIOR_UNSECURED

DEFAULT_TRANSITIONS = "sp-1981-2016"
DEFAULT_SENIORITY = SENIOR_UNSECURED
MARKET_INDEX = "Market"

_DOCUMENT = "of the CreditMetrics Technical Document, 1997"
TRANSITION_SOURCES = {
    "sp-1981-2016": "S&P Global's average one-year corporate transition rates, 1981 to 2016",
    "sp-1981-2016-notched": "S&P Global's average one-year corporate transition rates by notch, 1981 to 2016",
    "sp-1996": f"Standard & Poor's CreditWeek, 15 April 1996, in Table 6.2 {_DOCUMENT}",
    "moodys-1996": f"Moody's Investors Service, 26 years to 1995, in Table 6.1 {_DOCUMENT}",
    "kmv-1995": f"KMV Corporation's default frequencies, 1990 to 1995, in Table 6.3 {_DOCUMENT}",
}
SOURCES = TRANSITION_SOURCES | {
    "curves": f"the example forward zero curves in Table 2.3 {_DOCUMENT}",
    "recoveries": (
        "Carty and Lieberman (1996) for bonds and Asarnow and Edwards (1995) for bank facilities,"
        f" in Table 7.1 and section 7.1.2 {_DOCUMENT}"
    ),
    "usage": f"Asarnow and Marker (1995), in chapter 4 {_DOCUMENT}",
    "industries": (
        "volatilities and correlations of monthly returns on twelve US industries and the whole market,"
        " 1949 to March 2017, computed from Kenneth French's data library"
    ),
}


def built_in_transitions(name: str = DEFAULT_TRANSITIONS, *, gross_up_default: bool = False) -> TransitionMatrix:
    """A published one-year matrix, with NR removed. `TRANSITION_SOURCES` has the names."""
    if name not in TRANSITION_SOURCES:
        raise InputError(f"the built-in matrices are {', '.join(TRANSITION_SOURCES)}, not {name!r}")
    _, states, rows = _table(name)
    not_rated = has_not_rated(name)
    return TransitionMatrix.from_rows(
        states[:-1] if not_rated else states, rows, not_rated=not_rated, gross_up_default=gross_up_default
    )


def has_not_rated(name: str) -> bool:
    """Whether the built-in matrix was published with an NR column."""
    return _table(name)[1][-1] == "NR"


def built_in_curves() -> Curves:
    """Example forward curves of 1997. Their spreads set the size of migration risk, so give your own."""
    ratings, tenors, rates = _table("curves")
    return Curves(ratings, np.array(tenors, dtype=np.float64), (rates / 100).round(12))


def built_in_recoveries() -> dict[str, tuple[float, float]]:
    """The mean and sd of recovery, by seniority."""
    classes, _, figures = _table("recoveries")
    return {name: (mean, sd) for name, (mean, sd) in zip(classes, (figures / 100).round(12).tolist(), strict=True)}


def built_in_usage() -> Usage:
    """How much of their commitments borrowers draw, by rating."""
    ratings, _, figures = _table("usage")
    return Usage(ratings, *(figures / 100).round(12).T)


def built_in_indices() -> Indices:
    """Twelve US industries and the whole market, with monthly volatilities."""
    names, _, figures = _table("industries")
    return Indices(names, figures[:, 0], figures[:, 1:])


@cache
def _table(name: str) -> tuple[tuple[str, ...], tuple[str, ...], Floats]:
    header, *rows = csv.reader((files(__name__) / f"{name}.csv").read_text(encoding="utf-8").splitlines())
    return tuple(row[0] for row in rows), tuple(header[1:]), np.array([row[1:] for row in rows], dtype=np.float64)
