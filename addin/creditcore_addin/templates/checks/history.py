"""Estimates from history."""

import math
from collections.abc import Iterator
from statistics import NormalDist

from creditcore_addin.templates.checks import Check
from creditcore_addin.templates.terms import cm, table

_PAPER = "De Servigny and Renault"
_BY_HAND = "By hand, from the invented rows on the Data sheet"
_EVENTS = """
obligor,date,rating
a,2001-01-01,BB
b,2001-01-01,BB
c,2001-01-01,BB
d,2001-01-01,B
e,2001-01-01,B
a,2001-07-02,B
d,2001-10-01,D
e,2002-01-01,B
"""
# Of 100 obligors in each sector, so many default in each of six years.
_DEFAULTS = {"Oil": (1, 9, 2, 14, 3, 1), "Tech": (2, 6, 1, 9, 2, 4)}


def checks() -> Iterator[Check]:
    yield from _migration()
    yield from _defaults()

    found = cm("CM_VOLATILITY_CORRELATION", 0.0762, 0.048, 25, None, 0.0005)
    for name, printed in (("correlation", 0.0327), ("low", 0.0195), ("high", 0.0647)):
        source = "CreditMetrics Technical Document, Table 8.1"
        yield Check(f"B obligors, from default-rate volatility: {name}", found.pick(name), printed, 5e-5, source)
    share = cm("CM_CORRELATION_SHARE", 11.8, 14.2, 17.2)
    yield Check("Share of the 99.9% VaR that is due to correlation", share, 0.56, 0.005, _PAPER)
    published = cm("CM_BENCHMARK_CORRELATIONS", "5y").pick("Ener", "Fin")
    yield Check("Five-year default correlation of energy and finance", published, -0.095, 1e-12, _PAPER)
    loss = cm("CM_CYCLE_VAR", 0.02, 0.05, 0, 0, 100, 0.99).pick(2, "recession_loss")
    yield Check("99% loss of 100 independent bonds with a PD of 5%", loss, 11, 0, "The binomial distribution")
    study = cm("CM_ESTIMATOR_STUDY", 21, 50, 0.05, 0).pick("with_replacement", "mean")
    source = "(years - 1) / (years x obligors - 1), within simulation error"
    yield Check("Mean estimate with replacement, where the truth is 0", study, 20 / 1049, 2e-4, source)


def _migration() -> Iterator[Check]:
    events = table("History_events", _EVENTS)
    cohort = cm("CM_MIGRATION_MATRIX", events).pick("BB", "B")
    yield Check("Cohort method: one of three BB obligors falls to B", cohort, 1 / 3, 1e-12, _BY_HAND)
    rate = cm("CM_MIGRATION_MATRIX", events, None, "duration", "generator").pick("BB", "B")
    yield Check("Duration method: one move in 912 days as BB", rate, 365.25 / 912, 1e-12, _BY_HAND)
    pairs = cm("CM_JOINT_MOVES", events, "BB", "B", "pairs").pick("BB", "D")
    yield Check("Pairs in which BB stays and B defaults", pairs, 2, 0, _BY_HAND)
    ready = cm("CM_HISTORY_TABLE", cm("CM_HISTORY", events), "Transitions").pick("B", "D")
    yield Check("The Transitions table: one of two B obligors defaults", ready, 0.5, 1e-12, _BY_HAND)
    kind = cm("CM_HISTORY_NOTICES", events).pick(2, 1)
    yield Check("So short a history gets a warning", kind, "warning", 0, "Five obligors cannot tell a correlation")


def _defaults() -> Iterator[Check]:
    rows = [[2001 + k, name, 100, lost] for name, yearly in _DEFAULTS.items() for k, lost in enumerate(yearly)]
    counts = table("History_counts", [["year", "sector", "obligors", "defaults"], *rows])
    cycle = table("History_cycle", "year,phase\n2002,recession\n2004,recession")
    equity = table("History_equity", "sector,Oil,Tech\nOil,0.3,0\nTech,0,0.2")
    history = cm("CM_HISTORY", counts, cycle, equity)
    joint = 262 / 59_400
    found = cm("CM_DEFAULT_MATRIX", history, "joint").pick("Oil", "Oil")
    yield Check("Joint default, without replacement: 262 of 59,400 pairs", found, joint, 1e-12, _BY_HAND)
    again = cm("CM_DEFAULT_MATRIX", history, "joint", None, None, True).pick("Oil", "Oil")
    yield Check("Joint default, with replacement: 292 of 60,000 pairs", again, 292 / 60_000, 1e-12, _BY_HAND)
    within = cm("CM_DEFAULT_SUMMARY", history).pick("Oil", "default_correlation")
    yield Check("The default correlation that follows", within, (joint - 0.05**2) / (0.05 * 0.95), 1e-12, _BY_HAND)
    between = (194 / 60_000 - 0.05 * 0.04) / math.sqrt(0.05 * 0.95 * 0.04 * 0.96)
    measured = cm("CM_EQUITY_COMPARISON", history).pick("Oil / Tech", "measured")
    yield Check("Default correlation between two sectors", measured, between, 1e-12, _BY_HAND)
    implied = (_default_correlation(0.05, 0.3) + _default_correlation(0.04, 0.2)) / 3
    mean = cm("CM_EQUITY_FIT", history).pick("mean_implied")
    yield Check("Mean default correlation that equities imply", mean, implied, 1e-8, "Separate quadrature of eq. 8.6")
    recession = cm("CM_CYCLE_CASES", history).pick("Recession", "pd")
    yield Check("Default probability in recession: 38 of 400", recession, 0.095, 1e-12, _BY_HAND)
    survival = [math.prod(1 - lost / 100 for lost in _DEFAULTS["Oil"][k : k + 3]) for k in range(4)]
    longer = cm("CM_HORIZON_CORRELATIONS", history).pick(3, "pd")
    yield Check("Three-year default probability from yearly counts", longer, 1 - sum(survival) / 4, 1e-12, _BY_HAND)


def _default_correlation(pd: float, correlation: float) -> float:
    normal, factors = NormalDist(), [step / 20 for step in range(-160, 161)]
    rates = (
        normal.cdf((normal.inv_cdf(pd) - math.sqrt(correlation) * z) / math.sqrt(1 - correlation)) for z in factors
    )
    joint = sum(rate**2 * normal.pdf(z) / 20 for rate, z in zip(rates, factors, strict=True))
    return (joint - pd**2) / (pd - pd**2)
