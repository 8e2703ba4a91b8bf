"""The regime-aware VaR against exact mixtures, and the step from a fit to the Regimes table."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom, norm

import creditcore
from creditcore.estimation.intensities.simulated import simulate_panel

NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(200)
WEIGHTS = WEIGHTS / WEIGHTS.sum()
REGIMES = {"regime": ["High", "Low"], "probability": [0.2, 0.8], "pd": [0.06, 0.01], "correlation": [0.35, 0.1]}
# In every model these tails lie over 5% from a step of the exact distribution, so VaR must be the exact one.
LEVELS = (0.975, 0.9995)


def pool(regimes, names=40, base=0.02):
    """Loans that lose 1 each in default."""
    ids = [f"L{k}" for k in range(names)]
    return creditcore.read_portfolio(
        {
            "Positions": pd.DataFrame({"id": ids, "obligor": ids, "rating": "Good", "type": "custom", "amount": 1}),
            "Values": pd.DataFrame({"id": ids, "Good": 1.0, "D": 0.0}),
            "Transitions": pd.DataFrame({"from": ["Good"], "Good": [1 - base], "D": [base]}),
            "Regimes": pd.DataFrame(regimes),
        }
    )


def given_factor(cumulative, correlation):
    return norm.cdf((norm.ppf(cumulative) - np.sqrt(correlation) * NODES[:, None]) / np.sqrt(1 - correlation))


def default_counts(pd, correlation, names=40):
    """The one-factor model's distribution, by Gauss-Hermite quadrature of the binomial."""
    return WEIGHTS @ binom.pmf(np.arange(names + 1), names, np.maximum(given_factor(pd, correlation), 1e-200))


def var_and_es(losses, probabilities, confidence):
    order = np.argsort(-losses)
    losses, probabilities, tail = losses[order], probabilities[order], 1 - confidence
    taken = np.diff(np.minimum(np.cumsum(probabilities), tail), prepend=0)
    mean = losses @ probabilities
    return losses[np.searchsorted(np.cumsum(probabilities), tail)] - mean, losses @ taken / tail - mean


@pytest.fixture(scope="module")
def result():
    return creditcore.simulate(pool(REGIMES), scenarios=1_000_000, confidence=LEVELS)


@pytest.mark.parametrize("confidence", LEVELS)
def test_every_model_and_the_split_match_exact_mixtures(result, confidence):
    high, low = default_counts(0.06, 0.35), default_counts(0.01, 0.1)
    exact = {
        "High": high,
        "Low": low,
        "Mixed": 0.2 * high + 0.8 * low,
        "One regime": default_counts(0.02, 0.15),
        "PDs alone": 0.2 * default_counts(0.06, 0.15) + 0.8 * default_counts(0.01, 0.15),
    }
    figures = {name: np.array(var_and_es(np.arange(41.0), counts, confidence)) for name, counts in exact.items()}
    comparison = result.regimes()
    for row in comparison.models[comparison.models["confidence"] == confidence].itertuples():
        assert row.expected_loss == pytest.approx(exact[row.model] @ np.arange(41), rel=1e-9)
        assert row.var == pytest.approx(figures[row.model][0], abs=1e-8)
        # A 95% band is 3.92 standard errors wide.
        assert abs(row.es - figures[row.model][1]) < row.es_high - row.es_low < 0.02 * row.es
    var, es = comparison.split[comparison.split["confidence"] == confidence].to_dict("records")
    effects = {
        "pd_effect": figures["PDs alone"] - figures["One regime"],
        "correlation_effect": figures["Mixed"] - figures["PDs alone"],
    }
    for name, (on_var, on_es) in effects.items():
        assert var[name] == pytest.approx(on_var, abs=1e-8)
        assert abs(es[name] - on_es) < es[f"{name}_high"] - es[f"{name}_low"] < 0.1 * on_es
    assert es["one_regime"] + es["pd_effect"] + es["correlation_effect"] == pytest.approx(result.es(confidence))


def test_the_json_has_the_exact_sd_of_the_mixture_and_the_comparison(result):
    counts, k = 0.2 * default_counts(0.06, 0.35) + 0.8 * default_counts(0.01, 0.1), np.arange(41)
    data = result.to_dict()
    assert data["analytic"]["sd"] == pytest.approx(np.sqrt(counts @ k**2 - (counts @ k) ** 2), rel=1e-7)
    mixed = [row for row in data["regimes"]["models"] if row["model"] == "Mixed"]
    assert [row["var"] for row in mixed] == [level["var"] for level in data["levels"]]


def test_regimes_that_are_alike_add_nothing():
    split = creditcore.simulate(pool(REGIMES | {"pd": 0.02, "correlation": 0.2}), scenarios=20_000).regimes().split
    assert np.abs(split[["pd_effect", "correlation_effect"]].to_numpy()).max() < 1e-9


def test_regimes_with_their_own_matrices_match_an_enumeration_of_every_joint_migration():
    states, ratings = ["A", "B", "D"], [0, 1, 1, 0]
    calm, storm = np.array([[0.93, 0.06, 0.01], [0.1, 0.86, 0.04]]), np.array([[0.7, 0.25, 0.05], [0.02, 0.78, 0.2]])
    values = np.array([[100, 93, 41], [57, 55, 10], [31, 29.5, 17], [80, 71, 50]])
    ids = list("wxyz")

    def matrix(rows):
        return pd.DataFrame(rows, columns=states).assign(rating=states[:2])[["rating", *states]]

    tables = {
        "Positions": pd.DataFrame({"id": ids, "obligor": ids, "rating": list("ABBA"), "type": "custom", "amount": 50}),
        "Values": pd.DataFrame({"id": ids} | dict(zip(states, values.T, strict=True))),
        "Transitions": matrix(calm),
        "Storm matrix": matrix(storm),
        "Regimes": pd.DataFrame(
            {"regime": ["Calm", "Storm"], "probability": [0.7, 0.3], "transitions": [None, "Storm matrix"]}
        ).assign(correlation=[0.05, 0.5]),
    }
    outcomes = np.array(list(itertools.product(range(3), repeat=4)))
    probabilities = np.zeros(len(outcomes))
    for weight, rows, correlation in ((0.7, calm, 0.05), (0.3, storm, 0.5)):
        below = [given_factor(np.cumsum(row[::-1])[:2], correlation) for row in rows]
        given = [np.diff(part, prepend=0, append=1)[:, ::-1] for part in below]
        probabilities += (
            weight * WEIGHTS @ np.prod([given[r][:, outcomes[:, k]] for k, r in enumerate(ratings)], axis=0)
        )
    totals = values[np.arange(4), outcomes].sum(axis=1)
    found = creditcore.simulate(creditcore.read_portfolio(tables), scenarios=500_000)
    assert found.mean == pytest.approx(totals @ probabilities)
    for confidence in (0.95, 0.99):
        var, es = var_and_es(-totals, probabilities, confidence)
        band = found.level(confidence).es
        assert found.var(confidence) == pytest.approx(var)
        assert abs(band.value - es) < band.high - band.low < 0.02 * es


@pytest.fixture(scope="module")
def estimate():
    return creditcore.estimate_regimes(creditcore.read_panel(simulate_panel(), values="pd", starts=3))


def test_the_tables_correlation_gives_the_joint_default_of_the_intensities_and_is_not_their_correlation(estimate):
    joint = estimate.joint_defaults.set_index(["group", "model"])
    shocks = estimate.groups.set_index(["group", "regime"])["residuals_median"]
    for row in estimate.regimes_table.itertuples():
        key = "All firms", row.regime.lower()
        pd_, both = joint.loc[key, ["pd", "joint"]]
        copula = default_counts(pd_, row.correlation, names=2)[2]
        assert copula - pd_**2 == pytest.approx(both - pd_**2, rel=1e-6)
        assert 0 < row.correlation < shocks[key] / 20


def test_the_tables_probability_and_factors_are_forecasts_from_today(estimate):
    fit, levels = estimate.fit, estimate.panel.levels.mean(axis=1) / 100
    chain = np.array([[fit.high.stay, 1 - fit.high.stay], [1 - fit.low.stay, fit.low.stay]])
    ahead = [
        np.array([fit.filtered[-1], 1 - fit.filtered[-1]]) @ np.linalg.matrix_power(chain, n) for n in range(1, 13)
    ]
    assert estimate.regimes_table["probability"].tolist() == pytest.approx(np.mean(ahead, axis=0))
    for regime, factor in zip((fit.high, fit.low), estimate.regimes_table["pd_factor"], strict=True):
        level, hazard = levels[-1], 0
        for _ in range(12):
            level = regime.theta / 100 + regime.beta * (level - regime.theta / 100)
            hazard += level / 12
        assert factor == pytest.approx((1 - np.exp(-hazard)) / (1 - np.exp(-levels.mean())))


def test_a_fits_table_goes_into_a_portfolio_as_it_is_with_a_warning_on_its_low_correlations(estimate):
    portfolio = pool(estimate.regimes_table)
    for regime, row in zip(portfolio.regimes, estimate.regimes_table.itertuples(), strict=True):
        assert regime.probability == pytest.approx(row.probability)
        assert regime.probabilities[:, -1] == pytest.approx(0.02 * row.pd_factor)
        assert regime.factors.obligor_correlations()[0, 1] == pytest.approx(row.correlation)
    assert any(
        notice.warning and "far below" in notice.text for notice in portfolio.notices if notice.topic == "Regimes"
    )
