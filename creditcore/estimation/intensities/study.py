"""Sections 3 and 4 for a whole panel: Tables 2 to 7, exceedances, and defaults against lagged PD."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from creditcore.arrays import Flags, Floats
from creditcore.errors import InputError
from creditcore.estimation.intensities.autoregression import LEAST_STEPS, Steps, column_means, fit_autoregression
from creditcore.estimation.intensities.comovement import (
    LEAST_OVERLAP,
    PairSummary,
    correlation_matrix,
    exceedance_correlations,
    principal_components,
    summarise_pairs,
)
from creditcore.estimation.intensities.panel import ALL_FIRMS, WHOLE_SAMPLE, Panel
from creditcore.estimation.intensities.poisson import TERMS, DefaultRegression, regress_defaults
from creditcore.estimation.intensities.records import panel_record
from creditcore.estimation.plain import plain
from creditcore.notices import Notice, counted, listed

COMPONENTS = 10
QUARTILES = {"q1": 0.25, "median": 0.5, "q3": 0.75}


@dataclass(frozen=True, eq=False, repr=False)
class IntensityEstimate:
    """What `estimate_intensities` returns. Each table is a DataFrame; alpha is in the panel's own unit.

    `correlations` (Tables 2, 3 and 5), `autoregressions` (Table 4) and `components` (Table 6) have a
    row for each group and period. `component_correlations` is Table 7, and `exceedances` Figure 4.
    """

    panel: Panel
    correlations: pd.DataFrame
    autoregressions: pd.DataFrame
    components: pd.DataFrame
    component_correlations: pd.DataFrame
    exceedances: pd.DataFrame
    regression: DefaultRegression | None
    notices: tuple[Notice, ...]

    def __repr__(self) -> str:
        return f"<Correlated intensities of {self.panel.description}>"

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values: what `creditcore estimate intensities --json` prints."""
        tables = {name: table for name, table in vars(self).items() if isinstance(table, pd.DataFrame)}
        regression = None
        if self.regression is not None:
            series = ("lagged_pd", "defaults", "expected")
            regression = {"terms": TERMS} | {k: v for k, v in vars(self.regression).items() if k not in series}
        rest = {"regression": regression, "firms": self.panel.quality.reset_index()}
        return dict(plain(panel_record(self.panel) | tables | rest | {"notices": list(map(str, self.notices))}))


def estimate_intensities(panel: Panel, *, progress: Callable[[int, int], None] | None = None) -> IntensityEstimate:
    """In each period, take the firms that cover it and can be fitted, and describe each group of them."""
    if len(panel.dates) <= LEAST_STEPS:
        raise InputError(
            f"the series is too short: it has {counted(len(panel.dates), panel.step_name)}, and needs {LEAST_STEPS + 1}"
        )
    notices = list(panel.notices)
    correlations, autoregressions, components, between = [], [], [], []
    exceedances: list[dict[str, Any]] = []
    for done, (period, rows) in enumerate(panel.periods.items()):
        levels = panel.levels[rows]
        if not len(levels):
            notices.append(Notice("Periods", f"Left out {period}, which holds none of the dates.", warning=True))
            continue
        if len(levels) <= LEAST_STEPS:
            raise InputError(
                f"the period {period} is too short: it holds {counted(len(levels), panel.step_name)} of the panel's"
                f" {panel.dates[0]} to {panel.dates[-1]}, and needs {LEAST_STEPS + 1}"
            )
        fit, covered = fit_autoregression(Steps.of(levels)), panel.covered(rows)
        if period == WHOLE_SAMPLE and not fit.fitted.any():
            raise InputError(
                f"every series is constant, or has fewer than {LEAST_STEPS} steps from one {panel.step_name} to the"
                " next, so there is nothing to correlate. If firms are quoted on different days, set frequency"
            )
        notices += left_out(panel, period, ~covered & ~np.isnan(levels).all(axis=0), covered & ~fit.fitted)
        firsts = {}
        for group, members in panel.members_in(rows).items():
            used = members[(covered & fit.fitted)[members]]
            key, residuals = {"group": group, "period": period, "firms": len(used)}, fit.residuals[:, used]
            pds = column_means(panel.pd_of(levels[:, used]))
            correlations.append(
                key
                | {"mean_pd": pds.mean() if len(used) else math.nan, "median_pd": _quantile(pds, 0.5)}
                | pair_columns("levels_", summarise_pairs(levels[:, used]))
                | pair_columns("residuals_", summarise_pairs(residuals))
            )
            parameters = itertools.product({"alpha": fit.alpha, "beta": fit.beta}.items(), QUARTILES.items())
            autoregressions.append(key | {f"{p}_{q}": _quantile(v[used], at) for (p, v), (q, at) in parameters})
            if len(used):
                found = principal_components(residuals)
                explained = np.append(found.explained, np.ones(COMPONENTS))[:COMPONENTS]
                components.append(key | {f"first_{k}": share for k, share in enumerate(explained, 1)})
                firsts[group] = found.first
            if period == WHOLE_SAMPLE and len(used) > 1:
                exceedances += [
                    {"group": group, "side": e.side, "level": e.level, "observations": e.observations}
                    | pair_columns("", e.correlations)
                    for e in exceedance_correlations(levels[:, used], residuals)
                ]
        firsts.pop(ALL_FIRMS, None)
        for a, b in itertools.combinations(firsts, 2):
            between.append((period, a, b, correlation_matrix(np.column_stack([firsts[a], firsts[b]]))[0, 1]))
        if progress:
            progress(done + 1, len(panel.periods))
    if len(panel.firms) == 1:
        notices.append(Notice("Correlations", "There is one series, so there are no pairs.", warning=True))
    if any(row["observations"] < LEAST_OVERLAP for row in exceedances):
        notices.append(Notice("Exceedances", f"A level that fewer than {LEAST_OVERLAP} dates pass has no correlation."))
    regression = None
    if panel.defaults is not None:
        try:
            regression = regress_defaults(panel.defaults, panel.mean_pd)
        except InputError as error:
            notices.append(Notice("Defaults", f"Left out, since {error}.", warning=True))
    return IntensityEstimate(
        panel,
        pd.DataFrame(correlations),
        pd.DataFrame(autoregressions),
        pd.DataFrame(components, columns=["group", "period", "firms", *(f"first_{k + 1}" for k in range(COMPONENTS))]),
        pd.DataFrame(between, columns=["period", "group_a", "group_b", "correlation"]),
        pd.DataFrame(exceedances, columns=["group", "side", "level", "observations", "median", "mean", "positive"]),
        regression,
        tuple(notices),
    )


def pair_columns(prefix: str, pairs: PairSummary) -> dict[str, Any]:
    return {f"{prefix}median": pairs.median, f"{prefix}mean": pairs.mean, f"{prefix}positive": pairs.positive}


def left_out(panel: Panel, where: str, sparse: Flags, still: Flags) -> Iterator[Notice]:
    """Name the firms that count in no correlation, for too few values or for standing still."""
    firms = np.array(panel.firms)
    if sparse.any():
        text = (
            f"Left out of the correlations for having values on under {panel.settings.coverage:.0%} of the dates"
            f" (the setting coverage): {listed(firms[sparse])}."
        )
        yield Notice(where, text, warning=bool(sparse.mean() > 0.5))
    if still.any():
        text = f"Left out for being constant, or having under {LEAST_STEPS} steps: {listed(firms[still])}."
        yield Notice(where, text, warning=True)


def _quantile(values: Floats, at: float) -> float:
    return float(np.quantile(values, at)) if len(values) else math.nan
