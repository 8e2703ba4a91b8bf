"""The t copula, correlated recoveries and importance sampling."""

import math
from collections.abc import Iterator
from statistics import NormalDist

from creditcore_addin.registry import functions
from creditcore_addin.templates.checks import Check
from creditcore_addin.templates.terms import Term, cm, table


def _loans(name: str, count: int, pd: float, recovery: tuple[float, float], **settings: float | str) -> Term:
    """A portfolio of alike loans of 1. `recovery` is the mean and the sd."""
    header = ["obligor", "pd", "amount", "recovery_mean", "recovery_sd"]
    tables = {
        "positions": table(f"{name}_loans", [header, *([f"L{k}", pd, 1, *recovery] for k in range(count))]),
        "settings": table(f"{name}_settings", [["setting", "value"], *map(list, settings.items())]),
    }
    return cm("CM_PORTFOLIO", *(tables.get(argument.name) for argument in functions()["CM_PORTFOLIO"].arguments))


def checks() -> Iterator[Check]:
    pair = _loans("Student", 2, 0.1, (0, 0), correlation=0, copula="t", degrees_of_freedom=2)
    # With two degrees the squared inverse scale is exponential, and the 10% quantile has a closed form.
    threshold, roots = -0.8 / math.sqrt(0.18), [(step + 0.5) / 500 for step in range(3000)]
    both = sum(NormalDist().cdf(threshold * s) ** 2 * 2 * s * math.exp(-s * s) / 500 for s in roots)
    source = "Separate quadrature over the copula's scale, within four standard errors. The normal copula gives 1.0"
    yield Check("95% ES of two loans under a t copula", cm("CM_ES", pair, 0.95), 0.8 + both / 0.05, 0.03, source)

    linked = _loans("Linked", 2, 0.5, (0.5, 12**-0.5), correlation=0.5, recovery_correlation=0.5)
    recovered = 0.25 - math.asin(0.5 / math.sqrt(2)) / (2 * math.pi)
    source = "Sheppard's closed form, for a uniform recovery. Independent recoveries give 0.5"
    live = cm("CM_EXPECTED_LOSS", linked)
    yield Check("Expected loss with recoveries that follow the factor", live, 2 * (0.5 - recovered), 1e-7, source)

    pool = _loans("Pool", 100, 0.02, (0, 0), correlation=0.25, importance_sampling="on")
    source = "Exact, by quadrature, within four standard errors. Plain sampling errs several times as much"
    yield Check("99.9% ES of 100 loans by importance sampling", cm("CM_ES", pool, 0.999), 33.3193578, 0.22, source)
