"""Section 5 for a whole panel: the regimes of the average firm, then every group and firm within them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from creditcore.arrays import Flags, Floats, Ints
from creditcore.errors import InputError
from creditcore.estimation.intensities.autoregression import (
    LEAST_STEPS,
    Autoregression,
    Steps,
    column_means,
    fit_autoregression,
)
from creditcore.estimation.intensities.comovement import correlation_matrix, principal_components, summarise_pairs
from creditcore.estimation.intensities.equality import LEAST_PAIR_STEPS, equal_correlation_tests, equal_covariance_test
from creditcore.estimation.intensities.outlook import ONE_REGIME, TypicalFirm, look_ahead
from creditcore.estimation.intensities.panel import Panel
from creditcore.estimation.intensities.records import panel_record
from creditcore.estimation.intensities.study import left_out, pair_columns
from creditcore.estimation.intensities.switching import REGIMES, RegimeFit, fit_steps
from creditcore.estimation.plain import plain
from creditcore.notices import Notice, counted, listed

SIGNIFICANCE = 0.05
_COVARIANCE = ["group", "firms", "statistic", "degrees_of_freedom", "p_value", "chi_square_p_value"]


@dataclass(frozen=True, eq=False, repr=False)
class RegimeEstimate:
    """What `estimate_regimes` returns. Each table is a DataFrame; theta and volatility are in the panel's own unit.

    `fit` is Table 8 and `probabilities` Figure 5. `groups` is Tables 9 and 11, `firms` eq. 11 for
    each firm, and `covariance_tests` Table 10. `heat_maps` has, for each group, correlations in the
    high regime above the diagonal and in the low one below it. `regimes_table` is a portfolio's Regimes table.
    """

    panel: Panel
    fit: RegimeFit
    probabilities: pd.DataFrame
    groups: pd.DataFrame
    firms: pd.DataFrame
    covariance_tests: pd.DataFrame
    pair_tests: pd.DataFrame
    heat_maps: dict[str, pd.DataFrame]
    joint_defaults: pd.DataFrame
    pool: pd.DataFrame
    regimes_table: pd.DataFrame
    notices: tuple[Notice, ...]

    def __repr__(self) -> str:
        return f"<Two regimes of {self.panel.description}>"

    @property
    def pair_summary(self) -> dict[str, float]:
        """The number of pairs tested, their median correlations, and the share that differ at the 5% level."""
        tests = self.pair_tests
        medians = {f"median_{name}": float(tests[name].median()) for name in REGIMES}
        return {"pairs": len(tests), **medians, "rejected": float((tests["p_value"] < SIGNIFICANCE).mean())}

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values: what `creditcore estimate regimes --json` prints."""
        fit = self.fit
        figures = "log_likelihood one_regime_log_likelihood observations converged degenerate starts agreeing high_now"
        tables = "regimes_table probabilities groups firms covariance_tests joint_defaults pool"
        record = (
            panel_record(self.panel)
            | {name: vars(regime) | {"t_statistics": regime.t_statistics} for name, regime in fit.regimes.items()}
            | {name: getattr(fit, name) for name in figures.split()}
            | {"covariate": self.panel.settings.covariate, "horizon": self.panel.settings.horizon}
            | {name: getattr(self, name) for name in tables.split()}
            | {"pair_tests": self.pair_summary, "notices": list(map(str, self.notices))}
        )
        return dict(plain(record))


def estimate_regimes(panel: Panel, *, progress: Callable[[int, int], None] | None = None) -> RegimeEstimate:
    """A step belongs to the high regime if its smoothed probability is above a half (section 5.2)."""
    settings, steps, tell = panel.settings, Steps.of(panel.levels), progress or (lambda done, total: None)
    tell(0, 3)
    fit = fit_steps(steps.average(), panel.covariate, starts=settings.starts, seed=settings.seed)
    tell(1, 3)
    within = _Within(panel, steps, fit.smoothed)
    groups, typical, today = [], {}, {}
    for group, members in panel.members.items():
        described = {name: within.describe(name, members) for name in within.rows}
        groups += [{"group": group, "regime": name} | described[name][0] for name in REGIMES]
        typical[group] = {name: firm for name, (_, firm) in described.items()}
        level = column_means(panel.levels[:, members].T)
        today[group] = float(level[~np.isnan(level)][-1]) * panel.intensity_per_level
    tell(2, 3)
    firms = {"firm": panel.firms, "group": panel.groups}
    for name in REGIMES:
        firms |= {
            f"{name}_{key}": getattr(within.fits[name], key) for key in ("observations", "theta", "beta", "volatility")
        }
    probabilities = {
        "date": panel.dates[1:].tolist(),
        "level": column_means(panel.levels.T)[1:],
        "filtered": fit.filtered,
        "smoothed": fit.smoothed,
        "regime": np.select([within.rows[name] for name in REGIMES], REGIMES, ""),
    }
    covariance_tests, pair_tests = within.covariance_tests(), within.pair_tests()
    ahead = look_ahead(panel, fit, typical, today)
    tell(3, 3)
    return RegimeEstimate(
        panel,
        fit,
        pd.DataFrame(probabilities),
        pd.DataFrame(groups),
        pd.DataFrame(firms),
        covariance_tests,
        pair_tests,
        within.heat_maps(),
        ahead.joint_defaults,
        ahead.pool,
        ahead.regimes_table,
        (*panel.notices, *fit.notices, *within.notices, *ahead.notices),
    )


class _Within:
    """Every firm fitted in each regime, and in the whole sample."""

    def __init__(self, panel: Panel, steps: Steps, smoothed: Floats) -> None:
        self.panel, self.steps = panel, steps
        self.rows: dict[str, Flags] = {"high": smoothed > 0.5, "low": smoothed <= 0.5, ONE_REGIME: smoothed >= 0}
        self.fits = {name: fit_autoregression(steps.when(rows)) for name, rows in self.rows.items()}
        covered = panel.covered(slice(None))
        self.counts = {name: covered & fit.fitted for name, fit in self.fits.items()}
        self.in_both = self.counts["high"] & self.counts["low"]
        self.notices: list[Notice] = []
        if short := [name for name in REGIMES if self.rows[name].sum() < LEAST_STEPS]:
            held = counted(int(self.rows[short[0]].sum()), panel.step_name)
            self._warn(f"The {short[0]} regime holds {held}, too few to fit or test anything within it")
        else:
            self.notices += left_out(panel, "Within regimes", ~covered, covered & ~self.in_both)

    def describe(self, name: str, members: Ints) -> tuple[dict[str, Any], TypicalFirm]:
        """A group's row of Tables 9 and 11, and its typical firm."""
        average = fit_autoregression(self.steps.firms(members).when(self.rows[name]).average())
        fit, used = self.fits[name], members[self.counts[name][members]]
        pairs = summarise_pairs(fit.residuals[:, used])
        explained = principal_components(fit.residuals[:, used]).explained if len(used) > 1 else [math.nan] * 2
        row = {"firms": len(used)} | _parameters(average) | pair_columns("residuals_", pairs)
        ratios = fit.volatility[used] / np.where(fit.level[used] > 0, fit.level[used], np.inf)
        scale = self.panel.intensity_per_level
        volatility = row["mean"] * scale * float(np.median(ratios)) if len(used) else math.nan
        firm = TypicalFirm(row["theta"] * scale, row["beta"], volatility, pairs.median)
        return row | {"first_1": explained[0], "first_2": explained[1]}, firm

    def covariance_tests(self) -> pd.DataFrame:
        """Box's M for each group, on firms without gaps where there are enough of them."""
        rows, unit, cut = [], self.panel.step_name, dict[str, list[str]]()
        complete = np.isnan(self.steps.after[self.rows[ONE_REGIME]]).sum(axis=0) == 0
        for group, members in self.panel.members.items():
            usable = members[self.in_both[members]]
            usable = usable[complete[usable]] if complete[usable].sum() > 1 else usable
            if len(drawn := self._draw(usable, self.panel.settings.covariance_firms)) < 2:
                continue
            shorter, held = min(zip(REGIMES, map(len, self._complete(drawn)), strict=True), key=lambda pair: pair[1])
            if 2 < held <= len(drawn):
                why = (
                    f"The covariance test needs more {unit}s than firms in each regime, and the {shorter} regime has"
                    f" {counted(held, unit)} for {len(drawn)} firms. It was done on {held - 1} of them"
                )
                cut.setdefault(why, []).append(group)
                drawn = self._draw(drawn, held - 1)
            try:
                rows.append({"group": group} | vars(equal_covariance_test(*self._complete(drawn))))
            except InputError as error:
                self._warn(f"{group}: {error}")
        for why, groups in cut.items():
            self._warn(f"{why}, for {listed(groups)}")
        return pd.DataFrame(rows, columns=_COVARIANCE)

    def pair_tests(self) -> pd.DataFrame:
        drawn = self._draw(np.flatnonzero(self.in_both), self.panel.settings.pair_firms)
        tests = equal_correlation_tests(*(self.steps.firms(drawn).when(self.rows[name]) for name in REGIMES))
        if lost := math.comb(len(drawn), 2) - len(tests.first):
            self._warn(
                f"The pairwise test leaves out {counted(lost, 'pair')} that move as one, or share fewer than"
                f" {LEAST_PAIR_STEPS} {self.panel.step_name}s in a regime"
            )
        names = np.array(self.panel.firms, dtype=object)[drawn]
        figures = {name: values for name, values in vars(tests).items() if name not in ("first", "second")}
        return pd.DataFrame({"firm_a": names[tests.first], "firm_b": names[tests.second]} | figures)

    def heat_maps(self) -> dict[str, pd.DataFrame]:
        """Firms are sorted by the sum of their correlations, as in Figures 6 to 8."""
        maps = {}
        for group, members in self.panel.members.items():
            drawn = self._draw(members[self.in_both[members]], self.panel.settings.pair_firms)
            if len(drawn) > 1:
                high, low = (correlation_matrix(self.fits[name].residuals[:, drawn]) for name in REGIMES)
                order = np.argsort(-np.nansum(high + low, axis=0), kind="stable")
                grid = np.ix_(order, order)
                both = np.triu(high[grid], 1) + np.tril(low[grid], -1) + np.diag(np.full(len(drawn), np.nan))
                names = [self.panel.firms[column] for column in drawn[order]]
                maps[group] = pd.DataFrame(both, index=names, columns=names)
        return maps

    def _complete(self, columns: Ints) -> list[Floats]:
        residuals = (self.fits[name].residuals[:, columns] for name in REGIMES)
        return [values[~np.isnan(values).any(axis=1)] for values in residuals]

    def _draw(self, columns: Ints, count: int) -> Ints:
        return np.sort(np.random.default_rng(self.panel.settings.seed).permutation(columns)[:count])

    def _warn(self, text: str) -> None:
        self.notices.append(Notice("Within regimes", f"{text}.", warning=True))


def _parameters(average: Autoregression) -> dict[str, Any]:
    row: dict[str, Any] = {"observations": int(average.observations[0]), "mean": float(average.level[0])}
    for name in ("theta", "beta", "volatility"):
        value = float(getattr(average, name)[0])
        row |= {name: value, f"{name}_t": value / float(getattr(average, f"{name}_se")[0])}
    return row
