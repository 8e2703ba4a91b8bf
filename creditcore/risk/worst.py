"""Single scenarios, with who defaulted in them."""

from dataclasses import dataclass

import numpy as np

from creditcore.risk.measures import tail_probability
from creditcore.risk.plan import BLOCK
from creditcore.risk.simulation import Simulation


@dataclass(frozen=True)
class Outcome:
    """One scenario. `loss` is the mean less its `value`, and `probability` the chance of one as bad or worse.

    `defaults` has the obligors that defaulted and what each lost against no rating change, largest
    first. `migration_loss` is what all the others lost.
    """

    scenario: int
    value: float
    loss: float
    probability: float
    defaults: tuple[tuple[str, float], ...]
    migration_loss: float


def worst_scenarios(simulation: Simulation, count: int, confidence: float | None) -> list[Outcome]:
    """The `count` worst scenarios, worst first; with `confidence`, those from that VaR on into the tail."""
    distribution = simulation.distribution
    end = count
    if confidence is not None:
        end = int(np.searchsorted(distribution.cumulative, tail_probability(confidence) * (1 - 1e-11))) + 1
    return [_outcome(simulation, int(j)) for j in distribution.order[max(end - count, 0) : end]]


def _outcome(simulation: Simulation, scenario: int) -> Outcome:
    from creditcore.risk.kernel.replay import trace_scenario

    distribution, obligors = simulation.distribution, simulation.portfolio.obligors
    run, segment = next(
        (run, segment)
        for run, segment in zip(simulation.runs, distribution.segments, strict=True)
        if scenario < segment.stop
    )
    block, place = divmod(scenario - segment.start, BLOCK)
    changes, defaulted = np.zeros(len(obligors)), np.zeros(len(obligors), dtype=bool)
    trace_scenario(run.engine.names, run.book, run.engine.draw(block)[0], place, changes, defaulted)
    new = np.flatnonzero(defaulted & (obligors.rating < len(simulation.portfolio.states) - 1))
    new = new[np.argsort(changes[new], kind="stable")]
    value = float(distribution.values[scenario])
    return Outcome(
        scenario + 1,
        value,
        simulation.mean - value,
        distribution.probability_up_to(value),
        tuple((obligors.names[i], 0.0 - float(changes[i])) for i in new),
        0.0 - float(np.delete(changes, new).sum()),
    )
