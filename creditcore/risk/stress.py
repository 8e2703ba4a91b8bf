"""Stress scenarios, run beside the base."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from creditcore.arrays import Flags
from creditcore.errors import InputError
from creditcore.names import name_key
from creditcore.notices import counted
from creditcore.policy import Scenario, Shock
from creditcore.portfolio import NO_OBLIGOR, Portfolio
from creditcore.risk import shocks
from creditcore.risk.conditioning import Target, index_weights, shock_indices
from creditcore.risk.selection import Selection, Selector
from creditcore.risk.simulation import Level, Simulation
from creditcore.risk.workers import Progress

BASE = "Base"


@dataclass(frozen=True, eq=False)
class Aimed:
    """A shock with what it applies to: an `index` by name, a `selection`, or with neither everything."""

    shock: Shock
    index: str | None
    selection: Selection | None
    obligors: Flags

    @property
    def target(self) -> Target:
        return self.obligors if self.index is None else self.index


@dataclass(frozen=True)
class Stressed:
    """One scenario's figures. Its expected loss is measured from the base's value with no rating change."""

    name: str
    description: str
    mean: float
    expected_loss: float
    sd: float
    levels: tuple[Level, ...]
    notices: tuple[str, ...]

    def tail(self, place: int, base_mean: float) -> dict[str, float]:
        """VaR, ES and the loss from the base's mean at one of the `levels`, with their bands."""
        level, row = self.levels[place], dict[str, float]()
        for name, estimate in (("var", level.var), ("es", level.es), ("loss", level.value.subtracted_from(base_mean))):
            row |= {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}
        return row

    def to_dict(self, base_mean: float) -> dict[str, Any]:
        levels = [{"confidence": level.confidence} | self.tail(k, base_mean) for k, level in enumerate(self.levels)]
        figures = {"description": self.description, "mean": self.mean, "expected_loss": self.expected_loss}
        return {"scenario": self.name, **figures, "sd": self.sd, "levels": levels, "notices": list(self.notices)}


def aim(shock: Shock, selector: Selector) -> Aimed:
    """Find what a shock names. An index shock looks among the indices first, and others look there last."""
    portfolio, key, by_index = selector.portfolio, name_key(shock.applies_to), name_key(shock.by) == "index"
    factors, everyone = portfolio.factors, np.ones(len(portfolio.obligors), dtype=bool)
    if not key:
        return Aimed(shock, None, None, everyone)
    index = next((name for name in factors.names if name_key(name) == key), None) if by_index or not shock.by else None
    if by_index or (index is not None and not selector.knows(shock.applies_to)):
        members = (factors.mixes @ index_weights(factors, index or shock.applies_to) != 0)[factors.mix]
        return Aimed(shock, index, None, members)
    selection = selector.find(shock.applies_to, shock.by)
    members = np.isin(np.arange(len(everyone)), portfolio.positions.obligor[selection.positions])
    return Aimed(shock, index, selection, members)


def stressed(portfolio: Portfolio, scenario: Scenario) -> Portfolio:
    """The portfolio under a scenario, ready to simulate. It has no scenarios of its own."""
    selector = Selector(portfolio)
    return apply(portfolio, [aim(shock, selector) for shock in scenario.shocks])


def apply(portfolio: Portfolio, aimed: Sequence[Aimed]) -> Portfolio:
    """Downgrades come first, then levels that are set, then factors, and index shocks last.

    Downgrades and spreads add up and factors multiply. Of two levels, that for the fewer obligors holds.
    """
    count, owner = len(portfolio.obligors), portfolio.positions.obligor
    steps, pd_factor, correlation_factor = np.zeros(count), np.ones(count), np.ones(count)
    pds, pd_reach, correlations, correlation_reach = np.full((4, count), np.nan)
    result = replace(portfolio, scenarios=(), origin=None)
    # The order of the table's rows must change nothing.
    aimed = sorted(aimed, key=lambda one: (-int(one.obligors.sum()), repr(one.shock)))
    for one in aimed:
        shock, chosen, selection = one.shock, one.obligors, one.selection
        steps[chosen] += shock.downgrade or 0
        for levels, reach, level in ((pds, pd_reach, shock.pd), (correlations, correlation_reach, shock.correlation)):
            if level is not None:
                if np.any(chosen & (reach == chosen.sum()) & (levels != level)):
                    raise InputError("two rows set different levels for an obligor, and neither is for fewer obligors")
                levels[chosen], reach[chosen] = level, chosen.sum()
        for factors, factor in ((pd_factor, shock.pd_factor), (correlation_factor, shock.correlation_factor)):
            if factor is not None:
                factors[chosen] *= factor
        positions = selection.positions if selection else np.append(chosen, False)[owner] & (owner != NO_OBLIGOR)
        if shock.recovery_factor is not None:
            result = shocks.scale_recoveries(result, shock.recovery_factor, positions)
        if shock.spread_bp and selection and selection.grouping.name == "rating":
            result = shocks.widen_spreads(result, shock.spread_bp / 1e4, rating=selection.label)
        elif shock.spread_bp:
            result = shocks.widen_spreads(
                result, shock.spread_bp / 1e4, positions=positions if shock.applies_to else None
            )
    if steps.any():
        result = shocks.downgrade(result, steps)
    if (given := ~np.isnan(pds)).any():
        result = shocks.set_pds(result, np.nan_to_num(pds), given)
    if np.any(pd_factor != 1):
        result = shocks.scale_pds(result, pd_factor)
    if (given := ~np.isnan(correlations)).any():
        result = shocks.set_correlations(result, np.nan_to_num(correlations), given)
    if np.any(correlation_factor != 1):
        result = shocks.scale_correlations(result, correlation_factor)
    return shock_indices(result, [(one.target, s) for one in aimed if (s := one.shock.index_shock) is not None])


def run_scenarios(
    base: Simulation, scenarios: Sequence[Scenario], confidence: Sequence[float], progress: Progress | None = None
) -> list[Stressed]:
    """The base, then each scenario on the base's seed."""

    def figures(name: str, description: str, run: Simulation) -> Stressed:
        loss = base.portfolio.value_unchanged - run.portfolio.value_unchanged + run.expected_loss
        notices = tuple(notice.text for notice in run.notices if notice not in base.notices)
        return Stressed(name, description, run.mean, loss, run.sd, tuple(map(run.level, confidence)), notices)

    results, selector = [figures(BASE, "No shock.", base)], Selector(base.portfolio)
    for number, scenario in enumerate(scenarios):

        def advance(done: int, total: int, number: int = number) -> None:
            if progress:
                progress(number * total + done, len(scenarios) * total)

        aimed = [aim(shock, selector) for shock in scenario.shocks]
        portfolio = apply(base.portfolio, aimed)
        # The base's sampling favours bad years of the very indices that a shock has fixed or replaced.
        fixed = any(shock.index_shock is not None for shock in scenario.shocks)
        alike = not fixed and _factor_names(portfolio) == _factor_names(base.portfolio)
        run = Simulation(portfolio, advance, like=base if alike else None)
        results.append(figures(scenario.name, " ".join(_describe(one, base.portfolio) for one in aimed), run))
    return results


def _factor_names(portfolio: Portfolio) -> list[tuple[str, ...]]:
    return [case.factors.names for _, case in portfolio.cases]


def stress_table(results: Sequence[Stressed], place: int) -> pd.DataFrame:
    """A row for each scenario, at the confidence level in this place of its `levels`."""
    rows = [
        {"mean": result.mean, "expected_loss": result.expected_loss, "sd": result.sd}
        | result.tail(place, results[0].mean)
        | {"description": result.description, "notices": " ".join(result.notices)}
        for result in results
    ]
    return pd.DataFrame(rows, pd.Index([result.name for result in results], name="scenario", dtype=object))


def _describe(aimed: Aimed, portfolio: Portfolio) -> str:
    who = aimed.selection.label if aimed.selection else aimed.index or "All"
    effects = ", ".join(_effects(aimed, portfolio)) or "no shock"
    return f"{who} ({counted(int(aimed.obligors.sum()), 'obligor')}): {effects}."


def _effects(aimed: Aimed, portfolio: Portfolio) -> Iterator[str]:
    shock = aimed.shock
    if shock.index_shock is not None:
        used = np.flatnonzero(index_weights(portfolio.factors, aimed.target))
        what = f"the index {portfolio.factors.names[used[0]]}" if len(used) == 1 else "the average of their indices"
        yield f"{what} moves by {shock.index_shock:+g} sd"
    if shock.downgrade:
        yield f"{'downgraded' if shock.downgrade > 0 else 'upgraded'} by {counted(abs(int(shock.downgrade)), 'step')}"
    if shock.pd is not None:
        years = portfolio.settings.horizon
        yield f"default probability {100 * shock.pd:.4g}%" + (f" over {years:.3g} years" if years != 1 else "")
    if shock.pd_factor is not None:
        yield f"default probabilities x {shock.pd_factor:.4g}"
    if shock.correlation is not None:
        yield f"asset correlation {100 * shock.correlation:.4g}%"
    if shock.correlation_factor is not None:
        yield f"correlations x {shock.correlation_factor:.4g}"
    if shock.spread_bp:
        yield f"spreads {shock.spread_bp:+g} bp"
    if shock.recovery_factor is not None:
        yield f"recoveries x {shock.recovery_factor:.4g}"
