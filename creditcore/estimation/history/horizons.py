"""Default correlation over several horizons, beside what one asset correlation for all of them would give."""

from dataclasses import dataclass

from creditcore.arrays import Floats
from creditcore.estimation.history.counts import DefaultCounts
from creditcore.estimation.history.pairs import (
    JointDefaults,
    implied_asset_correlation,
    joint_defaults,
    model_default_correlation,
)


@dataclass(frozen=True, eq=False)
class HorizonCorrelations:
    """Matrices by pair of groups, from `cohorts` cohorts followed for `horizon` years.

    `implied` is the asset correlation behind what was measured without replacement. `constant` is the
    default correlation that the one-year asset correlation gives at this horizon's default probabilities.
    """

    horizon: int
    cohorts: int
    measured: JointDefaults
    implied: Floats
    constant: Floats


def horizon_correlations(counts: DefaultCounts, annual: Floats | None, weights: str) -> HorizonCorrelations:
    """`annual` is the one-year asset correlation, or None if these are the one-year counts."""
    measured = joint_defaults(counts.obligors, counts.defaults, weights)
    pds = measured.pd[:, None], measured.pd
    implied = implied_asset_correlation(*pds, measured.correlation.without_replacement)
    constant = model_default_correlation(*pds, implied if annual is None else annual)
    return HorizonCorrelations(round(counts.horizon), len(counts.years), measured, implied, constant)
