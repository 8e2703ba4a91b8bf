"""Each example portfolio gives its expected.json, which was computed by quadrature or by another simulation."""

import json
import math

import pytest

import creditcore


@pytest.mark.parametrize(
    "name", ["two-bonds", "three-given-values", "default-pool", "index-weights", "thousand-obligors"]
)
def test_example(shared_examples, name):
    expected = json.loads((shared_examples / name / "expected.json").read_text())
    result = creditcore.simulate(creditcore.read_portfolio(shared_examples / name), scenarios=200_000)
    assert result.mean == pytest.approx(expected["mean"], rel=1e-8)
    assert result.sd == pytest.approx(expected["sd"], rel=1e-6, abs=4 * expected.get("sd_error", 0))
    for figures in expected["levels"]:
        level = result.level(figures["confidence"])
        for measure in ("var", "es"):
            found = getattr(level, measure)
            # Four standard errors of the difference, beside the nine digits that the file gives.
            error = math.hypot(
                max(found.high - found.value, found.value - found.low) / 1.96, figures.get(f"{measure}_error", 0)
            )
            assert found.value == pytest.approx(figures[measure], abs=4 * error + 1e-8 * expected["mean"])
            assert error < 0.05 * figures[measure]
