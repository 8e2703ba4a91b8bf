"""Each shock against the input edited by hand, or against the conditional distribution written out here."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import creditcore
from creditcore import InputError, Scenario, Shock, stressed
from creditcore.risk.mixture import Analytic
from tests.decisions.books import CURVES, POOL, POSITIONS, TRANSITIONS, bonds, independent, read

PDS, ALPHAS = np.array([0.01, 0.05, 0.2]), np.array([0.6, 0.5, 0.7])


@pytest.fixture(scope="module")
def base():
    return bonds()


def under(portfolio, *shocks):
    return stressed(portfolio, Scenario("Test", [Shock(**shock) for shock in shocks]))


def moments(portfolio):
    analytic = Analytic(portfolio)
    return analytic.mean, analytic.sd


def pds(portfolio):
    return portfolio.obligors.probabilities[:, -1]


@pytest.mark.parametrize(
    ("shock", "edited"),
    [
        ({"applies_to": "oil", "downgrade": 1}, {"Positions": POSITIONS.replace(",B,", ",C,").replace(",A,", ",B,")}),
        ({"applies_to": "Cedar", "downgrade": -2}, {"Positions": POSITIONS.replace(",C,", ",A,")}),
        ({"spread_bp": 150}, {"Curves": "rating,1\nA,5.5%\nB,7.5%\nC,11.5%"}),
        ({"applies_to": "B", "spread_bp": 150}, {"Curves": CURVES.replace("6%", "7.5%")}),
        ({"recovery_factor": 0.5}, {"Positions": POSITIONS.replace("0.4,0", "0.2,0")}),
        ({"applies_to": "East", "recovery_factor": 0}, {"Positions": POSITIONS.replace("0.4,0", "0,0", 1)}),
        ({"applies_to": "Ash", "correlation": 0.81}, {"Positions": POSITIONS.replace("0.6,", "0.9,")}),
        ({"applies_to": "C", "pd_factor": 3}, {"Transitions": TRANSITIONS.replace("1,9,70,20", "0.5,4.5,35,60")}),
        ({"applies_to": "C", "pd": 0.6}, {"Transitions": TRANSITIONS.replace("1,9,70,20", "0.5,4.5,35,60")}),
    ],
)
def test_a_shock_is_the_input_edited(base, shock, edited):
    assert moments(under(base, shock)) == pytest.approx(moments(bonds(**edited)), rel=1e-10)


def test_spreads_of_some_positions(base):
    values = under(base, {"applies_to": "West", "spread_bp": 100}).valuation.unchanged
    assert values == pytest.approx([100 / 1.04, 200 / 1.07, 50 / 1.11])


@pytest.mark.parametrize(("applies_to", "told"), [("Birch", True), ("Ash", False)])
def test_spreads_that_reach_no_position_say_so(applies_to, told):
    positions = "id,obligor,rating,type,amount,coupon,maturity\n1,Ash,A,bond,9,0,2\n2,Birch,B,exposure,9,,"
    book = read(Positions=positions, Transitions=TRANSITIONS, Curves=CURVES)
    notices = under(book, {"applies_to": applies_to, "spread_bp": 100}).notices
    assert any(notice.text.startswith("1 position felt no change") for notice in notices) == told


def test_a_set_pd_says_that_it_is_over_the_whole_horizon():
    table = creditcore.simulate(independent({"horizon": 3})).stress([Scenario("Set", [Shock(pd=0.05)])])
    assert table.loc["Set", "expected_loss"] == pytest.approx(0.05 * 1900)
    assert "5% over 3 years" in table.loc["Set", "description"]


def test_correlations_scale(base):
    matrix = under(base, {"correlation_factor": 1.5}).factors.obligor_correlations()
    assert matrix[np.triu_indices(3, 1)] == pytest.approx(1.5 * np.array([0.3, 0.21, 0.175]))


def test_a_full_matrix_scales_until_it_is_no_longer_valid():
    matrix = "obligor,Ash,Birch,Cedar\nAsh,1,0.5,0.5\nBirch,0.5,1,0\nCedar,0.5,0,1"
    portfolio = independent({"correlation": None}, Correlations=matrix)
    assert under(portfolio, {"correlation_factor": 1.2}).factors.obligor_correlations()[0] == pytest.approx(
        [1, 0.6, 0.6]
    )
    with pytest.raises(InputError, match="repair=on"):
        under(portfolio, {"correlation_factor": 1.8})


def test_an_index_shock_conditions_every_obligor(base):
    """Cedar is on Banks, which follows Oil by their correlation of 0.5."""
    shocked, loading = under(base, {"applies_to": "Oil", "index_shock": -2}), ALPHAS * [1, 1, 0.5]
    assert pds(shocked) == pytest.approx(stats.norm.cdf((stats.norm.ppf(PDS) + 2 * loading) / np.sqrt(1 - loading**2)))
    assert shocked.factors.obligor_correlations() == pytest.approx(np.eye(3), abs=1e-12)


def test_obligors_on_another_index_stay_partly_correlated():
    shocked = under(bonds(Positions=POSITIONS), {"applies_to": "Banks", "index_shock": -1})
    partial = (0.3 - 0.3 * 0.25) / math.sqrt((1 - 0.3**2) * (1 - 0.25**2))
    assert shocked.factors.obligor_correlations()[0, 1] == pytest.approx(partial)


@pytest.mark.parametrize("settings", [{}, {"copula": "t", "degrees_of_freedom": 4}])
def test_averaged_over_the_index_the_shocks_give_back_the_base(settings):
    portfolio, (scores, weights) = bonds(settings), np.polynomial.hermite_e.hermegauss(19)
    rows = [under(portfolio, {"applies_to": "Oil", "index_shock": z}).obligors.probabilities for z in scores]
    assert np.average(rows, axis=0, weights=weights) == pytest.approx(portfolio.obligors.probabilities, abs=1e-4)


def test_an_index_shock_under_the_t_copula():
    """By integrating SciPy's bivariate t density along the obligor's return."""
    index, joint = stats.t.ppf(stats.norm.cdf(-2), 5), stats.multivariate_t(shape=[[1, 0.6], [0.6, 1]], df=5)
    below = integrate.quad(lambda x: joint.pdf([x, index]), -np.inf, stats.t.ppf(0.01, 5))[0]
    shocked = under(bonds({"copula": "t", "degrees_of_freedom": 5}), {"applies_to": "Oil", "index_shock": -2})
    assert pds(shocked)[0] == pytest.approx(below / stats.t.pdf(index, 5), rel=1e-6)


def test_rows_combine_in_any_order(base):
    rows = [{"pd": 0.1}, {"applies_to": "Ash", "pd": 0.3}, {"applies_to": "Oil", "pd_factor": 2}, {"pd_factor": 1.5}]
    assert pds(under(base, *rows)) == pytest.approx([0.9, 0.3, 0.15])
    assert under(base, *rows).fingerprint == under(base, *rows[::-1]).fingerprint


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([{"applies_to": "Oil", "pd": 0.1}, {"applies_to": "West", "pd": 0.2}], "two rows set different levels"),
        ([{"applies_to": "Oil", "index_shock": -1}, {"applies_to": "Ash", "index_shock": -2}], "cannot all happen"),
        ([{"applies_to": "Bank", "downgrade": 1}], "did you mean 'Banks'"),
        ([{"downgrade": 0.5}], "whole number"),
    ],
)
def test_what_cannot_be_done_is_refused(base, rows, message):
    with pytest.raises(InputError, match=message):
        under(base, *rows)


@pytest.mark.parametrize(
    ("shock", "words"),
    [
        ({"pd_factor": 10}, "1 obligor reached a default probability of 100%"),
        ({"downgrade": 1}, "1 obligor reached the end of the rating scale"),
        ({"correlation_factor": 3}, "2 obligors reached the highest correlation"),
    ],
)
def test_a_shock_that_meets_a_bound_says_so(base, shock, words):
    assert words in creditcore.simulate(base).stress([Scenario("Test", [Shock(**shock)])])["notices"]["Test"]


def test_a_shock_of_nothing_gives_the_bases_digits(base):
    table = creditcore.simulate(base).stress([Scenario("Calm", [Shock(pd_factor=1, spread_bp=0)])])
    assert table.loc["Calm", :"loss_high"].tolist() == table.loc["Base", :"loss_high"].tolist()


def test_the_table_runs_beside_the_base():
    """Independent loans of 300, 400 and 1,200: at a PD of 20% all are lost with 0.8%, and the last two with 4%."""
    portfolio = independent(
        {"confidence": 0.99, "scenarios": 60_000}, Positions=POOL, Scenarios="scenario,pd_factor\nSlump,4"
    )
    result = creditcore.simulate(portfolio)
    table = result.stress()[["expected_loss", "var", "loss"]]
    assert table.to_numpy() == pytest.approx(np.array([[95, 1105, 1105], [380, 1220, 1505]]))
    first, second = result.to_dict()["stress"]
    assert (first["scenario"], second["description"]) == ("Base", "All (3 obligors): default probabilities x 4.")
    assert second["levels"][0]["loss"] == pytest.approx(1505)
    assert result.stress(confidence=0.9)["loss"]["Slump"] == pytest.approx(1200 - 95)


def test_a_portfolio_with_regimes_is_shocked_in_each():
    """The loans' PD of 5% is halved in 80% of years and tripled in the rest."""
    portfolio = independent({"correlation": 0.2}, Regimes="regime,probability,pd_factor\nCalm,80%,0.5\nStorm,20%,3")
    scenarios = [Scenario("Double", [Shock(pd_factor=2)]), Scenario("Fall", [Shock(index_shock=-2)])]
    given = stats.norm.cdf((stats.norm.ppf([0.025, 0.15]) + 2 * math.sqrt(0.2)) / math.sqrt(0.8))
    losses = creditcore.simulate(portfolio).stress(scenarios)["expected_loss"]
    assert losses.tolist() == pytest.approx([95, 190, 1900 * given @ [0.8, 0.2]])


def test_recoveries_that_follow_the_index_fall_with_it():
    """A recovery of mean 1/2 and variance 1/12 is uniform, so given the index its mean is a normal probability."""
    positions = POSITIONS.replace("0.4,0", f"0.5,{math.sqrt(1 / 12)}")
    shocked = under(
        bonds({"recovery_correlation": 0.36}, Positions=positions), {"applies_to": "Oil", "index_shock": -2}
    )
    assert shocked.positions.terms["recovery_mean"][0] == pytest.approx(
        stats.norm.cdf(-1.2 / math.sqrt(1.64)), rel=1e-6
    )
