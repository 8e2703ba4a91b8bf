"""Where the risk comes from (chapters 9 and 12)."""

import numpy as np
import pandas as pd

from creditcore.arrays import Floats, Ints
from creditcore.portfolio import NO_OBLIGOR
from creditcore.risk.groups import Grouping
from creditcore.risk.measures import Z95
from creditcore.risk.simulation import Simulation
from creditcore.risk.workers import Progress

RISKS = (
    *("expected_loss", "standalone_sd", "marginal_sd", "sd", "es", "es_low", "es_high"),
    *("marginal_var", "marginal_var_low", "marginal_var_high"),
)
# Where the sd has no closed form, these are simulated too, and their bands follow the other columns.
SD_BANDS = tuple(f"{name}_{end}" for name in ("standalone_sd", "marginal_sd", "sd") for end in ("low", "high"))


class Contributions:
    """Works out each way of dividing the risky positions once, whatever its groups are called."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self._known: dict[tuple[bytes, float], Floats] = {}

    def table(self, grouping: Grouping, confidence: float, progress: Progress | None = None) -> pd.DataFrame:
        """A row for each group, with the columns that `Result.contributions` describes."""
        portfolio = self._simulation.portfolio
        obligor = portfolio.positions.obligor
        # Numbering groups by their first obligor makes equal divisions equal, and keeps the rows' order out of it.
        rows = np.flatnonzero(obligor != NO_OBLIGOR)
        rows = rows[np.argsort(obligor[rows], kind="stable")]
        codes, risky = pd.factorize(grouping.group[rows])
        group = np.zeros(len(obligor), dtype=np.intp)
        group[rows] = codes
        columns = RISKS if self._simulation.analytic.has_sd else RISKS + SD_BANDS
        risks = np.zeros((len(grouping.labels), len(columns)))
        if len(risky):
            key = (group.tobytes(), confidence)
            if key not in self._known:
                self._known[key] = _risks(self._simulation, group, len(risky), confidence, progress)
            risks[risky] = self._known[key]
        table = pd.DataFrame(risks, pd.Index(grouping.labels, name=grouping.name, dtype=object), columns)
        table.insert(0, "amount", grouping.total(portfolio.positions.amount))
        table.insert(1, "value_unchanged", grouping.total(portfolio.valuation.unchanged))
        table.insert(2, "mean", table["value_unchanged"] - table["expected_loss"])
        return table


def _risks(simulation: Simulation, group: Ints, count: int, confidence: float, progress: Progress | None) -> Floats:
    from creditcore.risk.replay import replay

    analytic, sd = simulation.analytic, simulation.sd
    replayed = replay(simulation, group, count, confidence, progress)
    loss, variance = analytic.group_risks(group, count)
    is_simulated = np.isnan(variance)
    standalone = np.sqrt(np.where(is_simulated, replayed.variance, variance))
    if analytic.has_sd:
        covariance = analytic.group_covariances(group, count)
    else:
        variance, covariance = replayed.variance, replayed.covariance
    rest = sd**2 - 2 * covariance + variance
    # Where one group is the whole risk, the root of what rounding leaves would show in the eighth digit.
    marginal_sd = sd - np.sqrt(np.where(rest > 1e-14 * sd**2, rest, 0))
    es, margin = -loss - replayed.tail_mean, Z95 * replayed.tail_error
    rises = (replayed.rise, replayed.rise_low, replayed.rise_high)
    columns = [loss, standalone, marginal_sd, covariance / (sd or 1), es, es - margin, es + margin]
    columns += [rise - loss for rise in rises]
    if not analytic.has_sd:
        # The delta method: each figure's slopes in the group's variance, its covariance and the portfolio's variance.
        own, whole, without = (
            _half_over(root) for root in (standalone * is_simulated, 0 * loss + sd, sd - marginal_sd)
        )
        slopes = [
            (own, 0 * own, 0 * own),
            (-without, 2 * without, whole - without),
            (0 * own, 2 * whole, -4 * covariance * whole**3),
        ]
        for figure, slope in zip(columns[1:4], np.array(slopes), strict=True):
            margin = Z95 * np.sqrt(np.maximum(np.einsum("ig,gij,jg->g", slope, replayed.errors, slope), 0))
            columns += [figure - margin, figure + margin]
    risks: Floats = np.column_stack(columns) + 0.0
    return risks


def _half_over(root: Floats) -> Floats:
    """The slope of a square root, or 0 where the root is 0."""
    return 0.5 / np.where(root > 0, root, np.inf)


def concentration(table: pd.DataFrame) -> pd.DataFrame:
    """Concentration indices of a contributions table: one row each for amount, sd and ES.

    Shares are of the sum of absolute values, so that a short or a hedge counts by its size.
    """
    rows = {}
    for measure in ("amount", "sd", "es"):
        sizes = np.sort(np.abs(table[measure].to_numpy()))[::-1]
        shares = sizes / (sizes.sum() or 1)
        herfindahl, count = float((shares**2).sum()), len(shares)
        rows[measure] = {
            "herfindahl": herfindahl,
            "effective_number": 1 / herfindahl if herfindahl else 0.0,
            "gini": float((shares * (count + 1 - 2 * np.arange(1, count + 1))).sum()) / max(count, 1),
            "largest_share": float(shares[:1].sum()),
            "top_ten_share": float(shares[:10].sum()),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("measure")
