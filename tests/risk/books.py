"""Invented portfolios for the tests of the simulation."""

import numpy as np

import creditcore


def mixed_book(obligors=40, seed=0):
    """Long and short bonds, three to an obligor, with uncertain recoveries, on three indices."""
    rng = np.random.default_rng(seed)
    names, ratings = [f"Firm {i}" for i in range(obligors)], rng.choice(["AA", "BBB", "BB", "B", "CCC"], obligors)
    classes = ["Senior secured", "Senior unsecured", "Subordinated"]
    positions = [
        [
            *(f"P{k}", names[k % obligors], str(ratings[k % obligors]), round(rng.uniform(-200, 1000), 2)),
            *(round(rng.uniform(0.02, 0.1), 4), round(rng.uniform(0.5, 9), 2), classes[k % 3], f"Desk {k % 4}"),
        ]
        for k in range(3 * obligors)
    ]
    weights = [
        [name, index, rng.integers(1, 9) / 10] for name in names for index in rng.choice(list("XYZ"), 2, False).tolist()
    ]
    return {
        "Positions": [["id", "obligor", "rating", "amount", "coupon", "maturity", "seniority", "desk"], *positions],
        "Indices": [
            ["index", "volatility", *"XYZ"],
            ["X", 0.02, 1, 0.5, 0.3],
            ["Y", 0.03, 0.5, 1, 0.4],
            ["Z", 0.01, 0.3, 0.4, 1],
        ],
        "Weights": [["obligor", "index", "weight"], *weights],
    }


def pool(count, pd, correlation, **settings):
    """Loans of 1 that recover nothing."""
    return creditcore.read_portfolio(
        {
            "Positions": [["obligor", "rating", "type", "amount", "recovery"]]
            + [[f"Name {i}", "Good", "exposure", 1, 0] for i in range(count)],
            "Transitions": [["from", "Good", "D"], ["Good", 1 - pd, pd]],
        },
        correlation=correlation,
        **settings,
    )
