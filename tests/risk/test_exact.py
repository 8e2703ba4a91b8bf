"""The engine, through its public calls, against exact distributions of invented portfolios (see enumeration.py)."""

from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats
from scipy.linalg import expm
from scipy.special import ndtr

import creditcore
from tests.risk.enumeration import Exact, Years, binned_beta, cuts, joint_in_a_plane

STATES = ["A", "B", "C", "D"]
RATES = np.array([[-0.11, 0.09, 0.015, 0.005], [0.06, -0.2, 0.115, 0.025], [0.01, 0.12, -0.28, 0.15], [0, 0, 0, 0]])
MATRIX = expm(RATES)
ROW = dict(zip(STATES, MATRIX, strict=True))
LEVELS = (0.95, 0.99, 0.999)
SCENARIOS = 200_000

# Obligor: rating, systematic weight, and its positions' values in each state. Two are short, one is a hedge.
BOOK = {
    "Alder": ("A", 0.7, {"a1": [107.3, 103.1, 91.7, 41.9], "a2": [52.9, 52.3, 49.1, 33.7]}),
    "Birch": ("B", 0.5, {"b1": [88.1, 85.9, 77.3, 23.3], "b2": [-1.3, -0.2, 3.9, 28.1], "b3": [21, 21, 21, 8.3]}),
    "Cedar": ("C", 0.8, {"c1": [47.9, 46.1, 40.3, 17.1]}),
    "Dogwood": ("B", 0.6, {"d1": [-63.7, -61.3, -54.1, -29.9]}),
    "Elm": ("C", 0.0, {"e1": [31.1, 30.7, 27.7, 14.3]}),
    "Fir": ("B", 0.9, {"f1": [71.9, 70.1, 61.9, 37.3], "f2": [-10.7, -10.3, -9.7, -1.1]}),
}
DESKS = {"north": ["a1", "b1", "d1", "f2"], "south": ["a2", "b2", "c1"], "west": ["b3", "e1", "f1"]}


@dataclass
class Case:
    """Input tables, their exact distribution, and for each way of grouping, the parts of `exact` in each group."""

    tables: dict
    settings: dict
    exact: Exact
    groups: dict
    accuracy: float = 1e-8

    def __post_init__(self):
        settings = pd.DataFrame(self.settings.items(), columns=["setting", "value"])
        self.portfolio = creditcore.read_portfolio(self.tables | ({"Settings": settings} if self.settings else {}))


def square(matrix, names, corner):
    return pd.DataFrame(matrix, pd.Index(names, name=corner), names).reset_index()


def copula(degrees):
    return {"copula": "t", "degrees_of_freedom": degrees} if degrees else {}


def book(probabilities, degrees, accuracy=1e-8, **correlation_tables):
    desk = {name: desk for desk, names in DESKS.items() for name in names}
    positions = pd.DataFrame(
        [
            (name, obligor, "custom", np.sign(values[0]), rating, alpha, desk[name])
            for obligor, (rating, alpha, own) in BOOK.items()
            for name, values in own.items()
        ],
        columns=["id", "obligor", "type", "amount", "rating", "systematic", "desk"],
    )
    values = [own for *_, own in BOOK.values()]
    tables = {
        "Positions": positions.drop(columns="systematic") if "Correlations" in correlation_tables else positions,
        "Values": pd.DataFrame([(name, *row) for own in values for name, row in own.items()], columns=["id", *STATES]),
        "Transitions": square(MATRIX, STATES, "from"),
    }
    groups = {
        "position": {name: [name] for name in desk},
        "obligor": {obligor: list(own) for obligor, (*_, own) in BOOK.items()},
        "desk": DESKS,
    }
    return Case(tables | correlation_tables, copula(degrees), Exact(probabilities, values), groups, accuracy)


def index_model(degrees=None):
    volatilities, correlations = np.array([0.03, 0.012]), np.array([[1, 0.35], [0.35, 1]])
    shares = np.array([[1, 0], [0.25, 0.75], [0, 1], [0.6, 0.4], [1, 0], [0.25, 0.75]])
    years, conditionals = Years.of(correlations, degrees, step=0.3), []
    for (rating, alpha, _), mix in zip(BOOK.values(), shares * volatilities, strict=True):
        conditionals.append(years.states(ROW[rating], alpha * mix / np.sqrt(mix @ correlations @ mix)))
    indices = square(correlations, ["Metals", "Retail"], "index")
    indices.insert(1, "volatility", volatilities)
    weights = [
        (name, *pair)
        for name, row in zip(BOOK, shares, strict=True)
        for pair in zip(indices["index"], row, strict=True)
    ]
    weights = pd.DataFrame(weights, columns=["obligor", "index", "weight"]).query("weight > 0")
    return book(years.joint(conditionals), degrees, Indices=indices, Weights=weights)


def full_matrix(degrees=None):
    """One factor, with loadings of both signs, given as a matrix."""
    years, loadings = Years.of(degrees=degrees, step=0.1), [0.97, 0.5, -0.6, 0.96, 0, -0.3]
    conditionals = [years.states(ROW[rating], own) for (rating, *_), own in zip(BOOK.values(), loadings, strict=True)]
    matrix = np.where(np.eye(6), 1, np.outer(loadings, loadings))
    return book(years.joint(conditionals), degrees, Correlations=square(matrix, list(BOOK), "obligor"))


def singular_matrix(degrees=None):
    """Six obligors of rank 2: one pair correlates by 1, one by -1 and one by 0."""
    angles = np.pi * np.array([0, 0.5, 0.2, 0, 1.2, 0.23])
    joint = joint_in_a_plane([ROW[rating] for rating, *_ in BOOK.values()], angles, degrees)
    matrix = np.cos(np.subtract.outer(angles, angles)).round(15)
    return book(joint, degrees, 1e-6, Correlations=square(matrix, list(BOOK), "obligor"))


def pools(sectors, correlation, degrees=None):
    """Sector: the count of obligors, their amount, PD and systematic weight. Default loses 60%."""
    correlations = np.array([[1, correlation], [correlation, 1]])
    years, rows, conditionals, values = Years.of(correlations, degrees, step=0.3 if degrees else 0.12), [], [], []
    for axis, (sector, (count, amount, pd_, alpha)) in zip(np.eye(2), sectors.items(), strict=True):
        rows += [(f"{sector} {k}", "exposure", amount, sector, sector, alpha, 0.4, 0) for k in range(count)]
        conditionals.append(years.pool(count, pd_, alpha * axis))
        values.append({sector: amount * (count - 0.6 * np.arange(count + 1))})
    columns = ["obligor", "type", "amount", "rating", "sector", "systematic", "recovery_mean", "recovery_sd"]
    first, second = (pd_ for _, _, pd_, _ in sectors.values())
    matrix = [[1 - first, 0, first], [0, 1 - second, second], [0, 0, 1]]
    indices = square(correlations, list(sectors), "index")
    indices.insert(1, "volatility", 0.02)
    tables = {
        "Positions": pd.DataFrame(rows, columns=columns),
        "Transitions": square(matrix, [*sectors, "D"], "from"),
        "Indices": indices,
    }
    groups = {"sector": {sector: [sector] for sector in sectors}}
    return Case(tables, copula(degrees), Exact(years.joint(conditionals), values), groups, 1e-7)


# Obligor: rating, systematic weight, and each position's amount with the mean and sd of its recovery.
SENIORITIES = {
    "Gum": ("C", 0.75, {"senior": (100, 0.6521, 0.327), "junior": (60, 0.1709, 0.109), "sold": (-30, 0.5113, 0.2545)}),
    "Hazel": ("B", 0.6, {"plain": (140, 0.5113, 0.2545), "fixed": (35, 0.4, 0)}),
}


def recoveries(share=0.0, degrees=None):
    """Default is cut into 400 states by the recovery's quantile, which an obligor's positions share."""
    edges = np.array([-np.inf, *np.linspace(-4.5, 4.5, 399), np.inf])
    years, rows, conditionals, values = Years.of(degrees=degrees), [], [], []
    for obligor, (rating, alpha, own) in SENIORITIES.items():
        default = years.states(ROW[rating], alpha)[:, -1:]
        conditionals.append(np.hstack([1 - default, default * years.recovery_bins(edges, 1, share)]))
        rates = {name: binned_beta(m, sd, edges) if sd else np.full(400, m) for name, (_, m, sd) in own.items()}
        values.append({name: own[name][0] * np.append(1, rate) for name, rate in rates.items()})
        rows += [(name, obligor, "exposure", rating, "All", alpha, *terms) for name, terms in own.items()]
    columns = ["id", "obligor", "type", "rating", "sector", "systematic", "amount", "recovery_mean", "recovery_sd"]
    tables = {
        "Positions": pd.DataFrame(rows, columns=columns),
        "Transitions": square(MATRIX, STATES, "from"),
        "Indices": pd.DataFrame({"index": ["All"], "volatility": [0.02], "All": [1]}),
    }
    groups = {
        "position": {row[0]: [row[0]] for row in rows},
        "obligor": {k: list(v[2]) for k, v in SENIORITIES.items()},
    }
    settings = copula(degrees) | {"recovery_correlation": share}
    return Case(tables, settings, Exact(years.joint(conditionals), values), groups, 1e-4)


def bonds(horizon, mode="migration"):
    """The matrix has a generator, so that at any horizon is known. The bonds are valued flow by flow."""
    yields, years = np.array([0.03, 0.05, 0.12]), Years.of()
    rows = [("A", 100, 0.04, 2, 12.3), ("B", 83, 0.06, 1, 4), ("C", 47, 0.09, 4, 0.6), ("C", 31, 0.1, 1, 7.5)]
    rows += [("B", -59, 0.05, 2, 2.75), ("A", 71, 0, 1, 30)]
    conditionals, values = [], []
    for k, (rating, amount, coupon, frequency, maturity) in enumerate(rows):
        flows = [(maturity, 1), *((time, coupon / frequency) for time in np.arange(maturity, 0, -1 / frequency))]
        prices = sum(flow / (1 + yields) ** max(time - horizon, 0) for time, flow in flows)
        prices = np.full(3, prices[STATES.index(rating)]) if mode == "default" else prices
        values.append({f"Issuer {k}": amount * np.append(prices, 0.37)})
        conditionals.append(years.states(expm(horizon * RATES)[STATES.index(rating)], np.sqrt(0.3)))
    names = [name for own in values for name in own]
    positions = pd.DataFrame(rows, columns=["rating", "amount", "coupon", "frequency", "maturity"])
    tables = {
        "Positions": positions.assign(obligor=names, recovery_mean=0.37, recovery_sd=0),
        "Transitions": square(MATRIX, STATES, "from"),
        "Curves": pd.DataFrame({"rating": STATES[:-1], "1": yields, "30": yields}),
    }
    settings = {"horizon": horizon, "correlation": 0.3, "mode": mode}
    return Case(tables, settings, Exact(years.joint(conditionals), values), {"obligor": {n: [n] for n in names}})


HEDGED = {"Long": (60, 10, 0.02, 0.6), "Short": (45, -13.7, 0.021, 0.6)}
BUILDERS = {
    "index model": index_model,
    "index model, t": partial(index_model, 5),
    "full matrix": full_matrix,
    "full matrix, t": partial(full_matrix, 3),
    "singular matrix": singular_matrix,
    "singular matrix, t": partial(singular_matrix, 4),
    "hedged": partial(pools, HEDGED, 0.9),
    "hedged, t": partial(pools, {"Long": (25, 10, 0.02, 0.5), "Short": (20, -11.7, 0.021, 0.5)}, 0.8, 4),
    "all short": partial(pools, {"Weak": (50, -7.3, 0.2, 0.5), "Weaker": (40, -10, 0.3, 0.6)}, 0.5),
    "loses both ways": partial(pools, {"Oil": (50, 10, 0.01, 0.7), "Airlines": (45, 10.7, 0.011, 0.7)}, -0.8),
    "two humps": partial(pools, {"Giant": (1, 701.3, 0.004, 0.3), "Small": (80, 10, 0.03, 0.5)}, 0.2),
    "beta recoveries": recoveries,
    "beta recoveries, t": partial(recoveries, 0, 4),
    "correlated recoveries": partial(recoveries, 0.4),
    "correlated recoveries, t": partial(recoveries, 0.4, 4),
    "a month": partial(bonds, 1 / 12),
    "thirty months": partial(bonds, 2.5),
    "ten years": partial(bonds, 10),
    "defaults alone": partial(bonds, 0.5, "default"),
}


@cache
def case_of(name):
    return BUILDERS[name]()


PLAIN = ("index model, t", "singular matrix", "hedged", "all short", "loses both ways", "two humps", "beta recoveries")
RUNS = [*((name, "on") for name in BUILDERS), *((name, "off") for name in PLAIN)]


@pytest.fixture(scope="module", params=RUNS, ids=", ".join)
def run(request):
    name, sampling = request.param
    case = case_of(name)
    return case, creditcore.simulate(case.portfolio, scenarios=SCENARIOS, importance_sampling=sampling)


def assert_near(exact, value, low, high, widest, slack):
    """Within twice its 95% band, so about four standard errors, and with a band narrow enough to mean something."""
    assert value - 2 * (value - low) - slack <= exact <= value + 2 * (high - value) + slack
    assert high - low <= widest


def test_mean_and_sd(run):
    case, result = run
    exact, total = case.exact, case.exact.total
    sd = exact.sd(total)
    assert result.mean == pytest.approx(exact.mean(total), rel=0, abs=case.accuracy * sd)
    if case.settings.get("copula") == "t" or case.settings.get("recovery_correlation"):
        assert result.analytic.sd is None
    else:
        assert result.analytic.sd == pytest.approx(sd, rel=max(case.accuracy, 1e-7))
    for figure, found in [(exact.mean(total), result.distribution.mean), (sd, result.distribution.sd)]:
        assert_near(figure, found.value, found.low, found.high, 0.06 * sd, case.accuracy * sd)


def slack_of(case):
    """How far the exact percentiles may be off: by half a bin where recoveries are binned, else by rounding."""
    return 0.75 if "recovery_correlation" in case.settings else 1e-9


@pytest.mark.parametrize("confidence", LEVELS)
def test_var_and_es(run, confidence):
    case, result = run
    exact, level = case.exact, result.level(confidence)
    es = exact.es(exact.total, confidence)
    value = level.value
    assert_near(exact.percentile(exact.total, confidence), value.value, value.low, value.high, 0.3 * es, slack_of(case))
    assert level.var.value == pytest.approx(result.mean - value.value)
    assert_near(es, level.es.value, level.es.low, level.es.high, 0.15 * es, 10 * case.accuracy * es)


def test_contributions_to_sd_and_marginal_sd(run):
    case, result = run
    exact, total = case.exact, case.exact.total
    sd, band = exact.sd(total), result.distribution.sd
    results, slack = [result], max(case.accuracy, 1e-7) * sd
    if result.analytic.sd is None:
        # These are then simulated, and a group's may be less certain than the portfolio's: so three seeds' mean.
        options = {"scenarios": SCENARIOS, "importance_sampling": result.settings.importance_sampling}
        results += [creditcore.simulate(case.portfolio, seed=seed, **options) for seed in (1, 2)]
        slack = band.high - band.low
    for by, groups in case.groups.items():
        table = sum(each.contributions(by, 0.99).loc[list(groups)] for each in results) / len(results)
        parts = [exact.value(names) for names in groups.values()]
        assert_allclose(table["mean"], list(map(exact.mean, parts)), rtol=0, atol=case.accuracy * sd)
        assert_allclose(table["standalone_sd"], list(map(exact.sd, parts)), rtol=0, atol=slack)
        assert_allclose(table["sd"], [exact.covariance(part, total) / sd for part in parts], rtol=0, atol=slack)
        assert_allclose(table["marginal_sd"], [sd - exact.sd(total - part) for part in parts], rtol=0, atol=slack)
        assert table["sd"].sum() == pytest.approx(np.mean([each.sd for each in results]), rel=1e-9)


def test_contributions_to_es(run):
    case, result = run
    es = case.exact.es(case.exact.total, 0.99)
    for by, groups in case.groups.items():
        table = result.contributions(by, 0.99)
        assert table["es"].sum() == pytest.approx(result.es(0.99), rel=1e-9)
        for group, names in groups.items():
            found = table.loc[group, ["es", "es_low", "es_high"]]
            assert_near(case.exact.es(case.exact.value(names), 0.99), *found, 0.15 * es, 10 * case.accuracy * es)


def test_marginal_var(run):
    """Percentiles of so few obligors jump, so each may be any exact one within four standard errors of 1%."""
    case, result = run
    exact, levels = case.exact, 0.99 + 4 * np.sqrt(2 * 0.01 / SCENARIOS) * np.array([-1, 1])
    whole, slack = exact.var(exact.total, levels), 2 * slack_of(case) + 1e-4
    for by, groups in case.groups.items():
        table = result.contributions(by, 0.99)
        for group, names in groups.items():
            least, most = whole - exact.var(exact.total - exact.value(names), levels[::-1])
            assert least - slack <= table.loc[group, "marginal_var"] <= most + slack


@pytest.mark.parametrize("degrees", [None, 4])
def test_the_mean_with_correlated_recoveries_to_eight_digits(degrees):
    """Given the factor, default and recovery are independent. The binned enumeration gives only four digits."""
    expected, scores = 0, np.linspace(-8, 8, 161)
    years = Years.of(degrees=degrees, step=0.2)
    factor, place = np.unique(years.factors, return_inverse=True)
    for rating, alpha, own in SENIORITIES.values():
        default = years.states(ROW[rating], alpha)[:, -1]
        for amount, mean, sd in own.values():
            recovery = mean
            if sd:
                size = mean * (1 - mean) / sd**2 - 1
                quantiles = stats.beta.ppf(ndtr(scores), mean * size, (1 - mean) * size)
                density = stats.norm.pdf(scores, np.sqrt(0.4) * factor[:, None], np.sqrt(0.6))
                recovery = integrate.trapezoid(quantiles * density, scores)[place.ravel()]
            expected += amount * (1 - years.weight @ (default * (1 - recovery)))
    portfolio = case_of("correlated recoveries, t" if degrees else "correlated recoveries").portfolio
    assert creditcore.simulate(portfolio, scenarios=100).mean == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("name", ["hedged", "two humps"])
def test_importance_sampling_is_unbiased_and_its_bands_cover(name):
    """Of 100 bands of 95%, fewer than 86 cover about once in 7,000 times."""
    case = case_of(name)
    exact = case.exact.es(case.exact.total, 0.999)
    found = [creditcore.simulate(case.portfolio, scenarios=8_192, seed=seed).level(0.999).es for seed in range(100)]
    values = np.array([es.value for es in found])
    assert abs(values.mean() - exact) < 4 * values.std() / 10
    assert sum(es.low <= exact <= es.high for es in found) >= 86


@pytest.mark.parametrize("degrees", [None, 4])
def test_the_enumeration_itself_against_scipy_and_in_two_ways(degrees):
    years, rows, angles = Years.of(degrees=degrees), [ROW["B"], ROW["C"]], [0, np.arccos(0.42)]
    joint = years.joint([years.states(rows[0], 0.6), years.states(rows[1], 0.7)])
    assert_allclose(joint, joint_in_a_plane(rows, angles, degrees), rtol=0, atol=1e-7)
    assert_allclose(joint.reshape(4, 4).sum(axis=1), rows[0], rtol=0, atol=1e-10)
    shape, corner = [[1, 0.42], [0.42, 1]], [cuts(row, degrees)[-1] for row in rows]
    pair = stats.multivariate_t(shape=shape, df=degrees, seed=0) if degrees else stats.multivariate_normal(cov=shape)
    assert joint[-1] == pytest.approx(pair.cdf(corner, **{"maxpts": 50_000} if degrees else {}), abs=1e-5)
