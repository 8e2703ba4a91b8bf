"""What a run rested on, so that it can be judged and repeated."""

import numpy as np

from creditcore.reports.document import Book, Figure
from creditcore.reports.report import Report
from creditcore.reports.units import COUNT, NUMBER, PERCENT, PLAIN
from creditcore.settings import SETTINGS, Settings, shown
from creditcore.version import __version__

_WIDEST_MATRIX = 30
# They never change a figure, and a cluster's address has no place in a report.
_UNSHOWN = ("threads", "scheduler")
_ALWAYS = ("horizon", "confidence", "mode", "copula", "importance_sampling")


def add_assumptions(book: Book, report: Report) -> None:
    result, portfolio = report.result, report.portfolio
    sheet = book.sheet("Assumptions", "Assumptions", report.subtitle)
    sheet.notices(result.notices, "What was assumed, read and repaired")
    same = "It changes with any number or setting behind the figures, but not with the order of rows."
    sheet.figures(
        "This run",
        [
            Figure("Version", __version__, note="Of creditcore.", name="CreditcoreVersion"),
            Figure("Fingerprint", portfolio.fingerprint, note=same, name="InputFingerprint"),
            Figure("Scenarios", result.scenarios, COUNT, name="ScenarioCount"),
            Figure("Seed", result.settings.seed, PLAIN, "The same inputs and seed give the same digits.", "RandomSeed"),
        ],
    )
    usual = vars(Settings())
    settings = [
        Figure(name, shown(value), note=SETTINGS[name].help)
        for name, value in vars(result.settings).items()
        if name in _ALWAYS or (value != usual[name] and name not in (*_UNSHOWN, "seed", "scenarios"))
    ]
    sheet.figures("Settings", settings, note="Any that is not listed has its default.")
    _add_market(book, report)


def _add_market(book: Book, report: Report) -> None:
    portfolio = report.portfolio
    sheet = book.sheet("Market data", "The market data that was used", report.subtitle)
    matrix, curves, factors = portfolio.transitions, portfolio.curves, portfolio.factors
    sheet.matrix(
        "One-year transition matrix", matrix.ratings, matrix.states, matrix.probabilities[:-1], PERCENT, corner="From"
    )
    if curves is not None:
        title = "Zero rates from today" if curves.spot else "Forward zero rates from the horizon"
        names, rates = list(curves.ratings), curves.rates
        if curves.riskless is not None:
            names, rates = ["Riskless", *names], np.vstack([curves.riskless, rates])
        tenors = [f"{tenor:.4g}" for tenor in curves.tenors]
        if len(tenors) > max(len(names), 15):
            sheet.matrix(title, tenors, names, rates.T, PERCENT, corner="Years")
        else:
            sheet.matrix(title, names, tenors, rates, PERCENT, corner="Years")
    if not len(factors.systematic):
        return
    used = np.flatnonzero(factors.mixes.any(axis=0))
    if 1 < len(used) <= _WIDEST_MATRIX:
        names = [f"{number} {factors.names[k]}" for number, k in enumerate(used, 1)]
        across = [str(number) for number in range(1, len(used) + 1)]
        sheet.matrix(
            "Correlations of the factors",
            names,
            across,
            factors.correlations[np.ix_(used, used)],
            NUMBER,
            heat="diverging",
        )
    count, alpha = len(factors.systematic), factors.systematic
    if count > 1:
        pooled = np.bincount(factors.mix, alpha, len(factors.mixes)) @ factors.mixes
        average = float(pooled @ factors.correlations @ pooled - alpha @ alpha) / (count * (count - 1))
        figures = [
            Figure("Factors", len(used), COUNT),
            Figure("Average", average, PERCENT, "Over all pairs of obligors."),
        ]
        sheet.figures("Asset correlation", figures)
