"""From fitted factors to the Indices table that the simulation takes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from creditcore.arrays import Floats, ReadOnlyArrays
from creditcore.correlation.validity import nearest_correlations
from creditcore.estimation.history.likelihood import FactorFit, factor_correlation
from creditcore.notices import Notice, listed

TOPIC = "Indices"


@dataclass(frozen=True, eq=False)
class EstimatedIndices(ReadOnlyArrays):
    """Obligors on indices i and j correlate by systematic[i] x systematic[j] x correlations[i, j]."""

    names: tuple[str, ...]
    systematic: Floats
    correlations: Floats
    notices: tuple[Notice, ...]


def estimated_indices(names: tuple[str, ...], fits: Sequence[FactorFit | None], common: FactorFit) -> EstimatedIndices:
    """A group without a fit takes the `common` one's weight, and the average correlation with the other indices."""
    notices = []
    systematic = np.sqrt([(fit or common).correlation for fit in fits])
    if borrowed := [name for name, fit in zip(names, fits, strict=True) if fit is None]:
        text = (
            f"The data cannot tell the weight of {listed(borrowed, 12)}, so the table gives that of one factor for"
            f" all obligors, {np.sqrt(common.correlation):.3f}."
        )
        notices.append(Notice(TOPIC, text, warning=True))
    if flat := [name for name, weight in zip(names, systematic, strict=True) if weight == 0]:
        text = (
            f"The estimated weight of {listed(flat, 12)} is 0, so the simulation takes those obligors as independent."
            " The band allows more; consider its upper end."
        )
        notices.append(Notice(TOPIC, text, warning=True))
    raw = np.array([[factor_correlation(a, b) if a and b else np.nan for b in fits] for a in fits])
    between = ~np.eye(len(names), dtype=bool)
    measured = between & ~np.isnan(raw)
    average = float(np.clip(raw[measured].mean(), 0, 1)) if measured.any() else 1.0
    if (between & ~measured).any():
        basis = "the average of the measured ones" if measured.any() else "as none could be measured"
        notices.append(
            Notice(TOPIC, f"Correlations between indices that the data leave open are {average:.2f}, {basis}.")
        )
    raw = np.where(measured, raw, np.where(between, average, 1.0))
    valid = np.clip(raw, -1, 1)
    if np.linalg.eigvalsh(valid)[0] < 0:
        valid = nearest_correlations(valid)
    if (change := float(np.abs(valid - raw).max())) > 1e-9:
        text = (
            "The indices' correlations were measured pair by pair and could not all hold at once. The table has the"
            f" nearest valid matrix, which moves one by at most {change:.3f}."
        )
        notices.append(Notice(TOPIC, text, warning=change > 0.25))
    return EstimatedIndices(names, systematic, valid, tuple(notices))
