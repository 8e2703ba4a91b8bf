import numpy as np
import pytest

from creditcore import built_in_curves, built_in_transitions, built_in_usage
from creditcore.valuation.kind import Market
from creditcore.valuation.kinds import KINDS

MATRIX = built_in_transitions("sp-1996")


@pytest.fixture(scope="session")
def values():
    """One position's value in every state, on the Technical Document's tables unless others are given."""

    def value(kind, rating="BBB", *, curves=None, horizon=1, recovery=0.5113, **given):
        usage = built_in_usage()
        by_rating = {"grid": np.full(7, np.nan), "usage": usage.average, "usage_drawdown": usage.drawdown}
        stated = {"amount": 100, "recovery_mean": recovery, **by_rating, **KINDS[kind].defaults, **given}
        terms = {name: np.array([term], dtype=float) for name, term in stated.items()}
        assert not any(broken.any() for _, broken, _ in KINDS[kind].rules(terms))
        market = Market(MATRIX, curves or built_in_curves(), horizon)
        found = KINDS[kind].value(terms, np.array([MATRIX.states.index(rating)]), market)
        return np.append(found.rated[0], found.fixed + recovery * found.recoverable)

    return value


@pytest.fixture(scope="session")
def worth():
    """The value in each rating of (years, amount) flows, one by one as in eq. 2.1."""

    def value(flows, curves=None, horizon=1):
        curves = curves or built_in_curves()

        def growth(years, rates):
            return (1 + np.interp(years, curves.tenors, rates)) ** years

        def discounted(years, amount, rates):
            if years <= horizon:
                return amount
            if curves.spot:
                return amount * growth(horizon, rates) / growth(years, rates)
            return amount / growth(years - horizon, rates)

        return np.array([sum(discounted(*flow, rates) for flow in flows) for rates in curves.rates])

    return value
