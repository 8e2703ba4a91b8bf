"""The parts of an estimate of default correlation as JSON holds them."""

import math
from typing import Any

from creditcore.estimation.history.cycle import CASES, BusinessCycle
from creditcore.estimation.history.equity import EquityComparison
from creditcore.estimation.history.horizons import HorizonCorrelations
from creditcore.estimation.history.indices import EstimatedIndices
from creditcore.estimation.history.likelihood import FactorFit
from creditcore.estimation.history.pairs import Drawn, JointDefaults
from creditcore.estimation.plain import plain


def named(names: tuple[str, ...], values: tuple[Any, ...]) -> dict[str, object]:
    return dict(zip(names, map(plain, values), strict=True))


def attributes(owner: object, *names: str) -> dict[str, object]:
    return {name: plain(getattr(owner, name)) for name in names}


def of_pairs(pairs: JointDefaults) -> dict[str, object]:
    joint, correlation = (named(Drawn._fields, drawn) for drawn in (pairs.joint, pairs.correlation))
    return {**attributes(pairs, "pd", "paired_pd"), "joint": joint, "default_correlation": correlation}


def of_fit(fit: FactorFit | None, shortcoming: str) -> dict[str, object]:
    figures = (fit.correlation, fit.low, fit.high, fit.log_likelihood) if fit else (math.nan,) * 4
    return named(("asset_correlation", "low", "high", "log_likelihood"), figures) | {"cannot_tell": shortcoming or None}


def of_indices(indices: EstimatedIndices) -> dict[str, object]:
    return {"names": list(indices.names), **attributes(indices, "systematic", "correlations")}


def of_equity(equity: EquityComparison) -> dict[str, object]:
    fit = {name: plain(figure) for name, figure in equity.fit.items()}
    return {"groups": list(equity.groups), **attributes(equity, "implied", "measured"), "fit": fit}


def of_horizon(one: HorizonCorrelations) -> dict[str, object]:
    beside = named(("asset_correlation", "at_constant_asset_correlation"), (one.implied, one.constant))
    return {"horizon": one.horizon, "cohorts": one.cohorts, **of_pairs(one.measured), **beside}


def of_cycle(cycle: BusinessCycle) -> dict[str, object]:
    data: dict[str, object] = {
        name: {
            "years": list(phase.years),
            **of_pairs(phase.groups),
            "all": {"pd": plain(phase.pd), **of_fit(phase.fit, phase.shortcoming)},
        }
        for name, phase in (("growth", cycle.growth), ("recession", cycle.recession))
    }
    figures = ("bonds", "confidence", "pd", "default_correlation", "asset_correlation", "loss", "var")
    data["cases"] = list(CASES)
    data["uniform"] = cycle.risk and attributes(cycle.risk, *figures, "share_of_loss", "share_of_var")
    data["scenarios"] = cycle.factors and named(("pd_factor", "correlation_factor"), cycle.factors)
    return data
