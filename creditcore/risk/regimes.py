"""What regimes add to VaR and ES, beside a model with one regime (Das, Freed, Geng and Kapadia, section 6).

The one-regime model gives each obligor its average probabilities and its average correlation.
Letting the probabilities switch adds the PD effect; letting the correlations switch with them adds
the correlation effect, and gives the mixed model. All three have the same mean.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from creditcore.correlation.factors import FactorModel
from creditcore.errors import InputError
from creditcore.portfolio import MIXED, ONE_REGIME, Portfolio, Regime
from creditcore.risk.measures import Estimate
from creditcore.risk.simulation import Simulation
from creditcore.risk.whatif import WhatIf
from creditcore.risk.workers import Progress


@dataclass(frozen=True, eq=False)
class RegimeComparison:
    """`models` has a row for each regime, the mixture and the one-regime model, at each confidence level.

    A regime's VaR and ES are measured from its own mean. `split` has a row for VaR and for ES at each
    level: `one_regime` + `pd_effect` + `correlation_effect` = `mixed`. `_low` and `_high` are 95% bands.
    """

    models: pd.DataFrame
    split: pd.DataFrame

    def to_dict(self) -> dict[str, Any]:
        return {"models": self.models.to_dict("records"), "split": self.split.to_dict("records")}


def compare_regimes(mixed: Simulation, progress: Progress | None = None) -> RegimeComparison:
    """Simulate each regime alone, the one-regime model, and the model in which only the PDs switch."""
    portfolio = mixed.portfolio.simulated_with(scenarios=mixed.scenarios, precision=None)
    regimes, tell = portfolio.regimes, progress or (lambda done, total: None)
    if not regimes:
        raise InputError("the portfolio has no Regimes table, so there are no regimes to compare")
    rows = []
    for done, regime in enumerate(regimes):
        tell(done, len(regimes) + 2)
        rows += _rows(regime.name, regime.probability, Simulation(portfolio.in_regime(regime)))
    factors = average_factors(portfolio)
    probabilities = np.sum([regime.probability * regime.probabilities for regime in regimes], axis=0)
    # Regimes that are all alike are one regime. They keep the mixture's scenarios, so differences have little noise.
    paired = all(_same_factors(regime.factors, factors) for regime in regimes if regime.probability > 0)

    def simulate(changed: Iterable[Regime]) -> Simulation:
        return Simulation(replace(portfolio, regimes=tuple(changed)), like=mixed if paired else None)

    one = simulate(replace(regime, probabilities=probabilities, factors=factors) for regime in regimes)
    tell(len(regimes) + 1, len(regimes) + 2)
    between = simulate(replace(regime, factors=factors) for regime in regimes)
    tell(len(regimes) + 2, len(regimes) + 2)
    split = []
    for confidence in mixed.settings.confidence:
        steps = {"pd_effect": (one, between), "correlation_effect": (between, mixed), "difference": (one, mixed)}
        effects = {name: _effects(*pair, confidence, paired) for name, pair in steps.items()}
        for k, measure in enumerate(("var", "es")):
            row = {"measure": measure, "confidence": confidence, "one_regime": getattr(one, measure)(confidence)}
            for name, both in effects.items():
                row |= both[k].banded(name)
            split.append(row | {"mixed": getattr(mixed, measure)(confidence)})
    rows += _rows(MIXED, 1.0, mixed) + _rows(ONE_REGIME, 1.0, one)
    return RegimeComparison(pd.DataFrame(rows), pd.DataFrame(split))


def average_factors(portfolio: Portfolio) -> FactorModel:
    """Average each obligor's systematic variance over regimes; if their factors differ, each pair's correlation."""
    weights, models = [p for p, _ in portfolio.cases], [case.factors for _, case in portfolio.cases]
    if all(_same_factors(model, models[0]) for model in models):
        systematic = np.array([model.systematic for model in models])
        if (systematic == systematic[0]).all():
            return models[0]
        sign = np.where(systematic.sum(axis=0) < 0, -1, 1)
        return replace(models[0], systematic=sign * np.minimum(np.sqrt(np.array(weights) @ systematic**2), 1))
    if sum(len(model.names) for model in models) > len(portfolio.obligors) and any(
        m.systematic.min() == 1 for m in models
    ):
        matrix = np.sum([w * model.obligor_correlations() for w, model in zip(weights, models, strict=True)], axis=0)
        return FactorModel.from_matrix(portfolio.obligors.names, matrix, np.arange(len(matrix)))
    # Each regime's factors side by side, independent of the others' and weighted by the root of its probability.
    parts = np.array([np.sqrt(w) * model.systematic for w, model in zip(weights, models, strict=True)])
    systematic = np.sqrt((parts**2).sum(axis=0))
    shares = np.where(systematic > 0, parts / np.where(systematic > 0, systematic, 1), np.sqrt(weights)[:, None])
    loadings = np.hstack([share[:, None] * m.mixes[m.mix] for share, m in zip(shares.round(14), models, strict=True)])
    mixes, mix = np.unique(loadings, axis=0, return_inverse=True)
    names = tuple(f"{name} ({number})" for number, model in enumerate(models, 1) for name in model.names)
    correlations = block_diag(*(model.correlations for model in models))
    return FactorModel(names, correlations, mixes, mix.ravel(), np.minimum(systematic, 1))


def _same_factors(a: FactorModel, b: FactorModel) -> bool:
    return all(np.array_equal(getattr(a, part), getattr(b, part)) for part in ("correlations", "mixes", "mix"))


def _effects(before: Simulation, after: Simulation, confidence: float, paired: bool) -> list[Estimate]:
    """The changes in VaR and in ES. Without common scenarios, the two bands add as independent errors do."""
    if paired:
        return [change.change for change in WhatIf(before, after).tail(confidence)]
    one, two, effects = before.level(confidence), after.level(confidence), []
    for a, b in ((one.var, two.var), (one.es, two.es)):
        change = b.value - a.value
        down, up = math.hypot(b.value - b.low, a.high - a.value), math.hypot(b.high - b.value, a.value - a.low)
        effects.append(Estimate(change, change - down, change + up))
    return effects


def _rows(name: str, probability: float, run: Simulation) -> list[dict[str, Any]]:
    performing = run.portfolio.obligors.rating < len(run.portfolio.states) - 1
    total = sum(p * case.obligors.probabilities[performing, -1].sum() for p, case in run.portfolio.cases)
    shared = {"model": name, "probability": probability, "mean_pd": float(total / max(int(performing.sum()), 1))}
    shared |= {"expected_loss": run.expected_loss, "sd": run.sd}
    return [
        shared | {"confidence": level.confidence} | level.var.banded("var") | level.es.banded("es")
        for level in run.levels
    ]
