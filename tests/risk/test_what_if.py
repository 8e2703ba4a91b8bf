"""A what-if equals a run of the edited table, and its band covers an exact change."""

import numpy as np
import pytest

import creditcore
from tests.risk.books import mixed_book, pool
from tests.risk.test_measures import exact_pool

PLAIN = {"importance_sampling": "off", "scenarios": 5000}


def test_it_is_the_edited_portfolio_on_the_same_scenarios():
    tables = mixed_book()
    header, *rows = tables["Positions"]
    changes = [
        ["action", "id", "obligor", "rating", "amount", "coupon", "maturity", "sector", "factor"],
        ["remove", None, "firm 1"],
        ["resize", "P2", None, None, 5000],
        ["resize", None, "Firm 3", None, None, None, None, None, "50%"],
        ["add", "N1", "Firm 4", None, 300, "5%", 4],
        [None, "N2", "Newcomer", "B", 800, "9%", 6, "Y"],
    ]
    edited = [
        [*row[:3], 5000 if row[0] == "P2" else row[3] / (1 + (row[1] == "Firm 3")), *row[4:]]
        for row in rows
        if row[1] != "Firm 1"
    ]
    edited += [["N1", "Firm 4", None, 300, 0.05, 4], ["N2", "Newcomer", "B", 800, 0.09, 6, None, None, "Y"]]
    expected = creditcore.simulate(
        creditcore.read_portfolio(tables | {"Positions": [[*header, "sector"], *edited]}, **PLAIN)
    )
    base = creditcore.simulate(creditcore.read_portfolio(tables), **PLAIN)
    found = creditcore.what_if(base, changes)
    assert found.before is base
    assert found.after.distribution.values == pytest.approx(expected.distribution.values, rel=1e-12)
    assert found.sd().change.value == pytest.approx(expected.sd - base.sd)


def test_the_band_on_a_change_covers_it_and_is_narrow():
    def es(count):
        probabilities, defaults = exact_pool(count, 0.02, 0.25), np.arange(count + 1)
        percentile = np.argmax(np.cumsum(probabilities) > 0.99)
        return percentile + np.maximum(defaults - percentile, 0) @ probabilities / 0.01 - 0.02 * count

    portfolio, exact = pool(60, 0.02, 0.25, scenarios=8000, threads=1), es(57) - es(60)
    runs = [creditcore.what_if(portfolio, remove=["Row 2", "Row 3", "Row 4"], seed=seed) for seed in range(150)]
    changes = [run.es(0.99).change for run in runs]
    assert np.mean([change.low <= exact <= change.high for change in changes]) == pytest.approx(0.95, abs=0.054)
    alone = runs[0].before.level(0.99).es
    assert changes[0].high - changes[0].low < (alone.high - alone.low) / 3


def test_a_new_sector_does_not_change_the_bases_correlation_model():
    book = [["obligor", "rating", "type", "amount"], ["A", "B", "exposure", 1], ["B", "B", "exposure", 1]]
    found = creditcore.what_if(
        creditcore.read_portfolio(book), [[*book[0], "sector"], ["C", "B", "exposure", 1, "Energy"]], **PLAIN
    )
    assert found.after.portfolio.factors.obligor_correlations()[0, 1] == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (["remove", "P999x"], "Changes B2: no position has the id"),
        (["resize", "P1"], "Changes A2: action needs either a new amount or a factor"),
        (["resize", None, "Firm 1", 5], "Changes D2"),
        (["sell", "P1"], "Changes A2"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused_by_cell(row, words):
    with pytest.raises(creditcore.InputError, match=words):
        creditcore.what_if(creditcore.read_portfolio(mixed_book()), [["action", "id", "obligor", "amount"], row])
