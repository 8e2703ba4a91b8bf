"""Tables and figures as the plain values that JSON holds."""

import math
from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from creditcore.estimation.intensities.panel import Panel
from creditcore.version import __version__

JSON_FORMAT = 1


def plain(value: Any) -> Any:
    """A table becomes a list of rows, a date its ISO text, and NaN None."""
    if isinstance(value, pd.DataFrame):
        return plain(value.to_dict("records"))
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def panel_record(panel: Panel) -> dict[str, Any]:
    """What every analysis of a panel says first."""
    return {
        "format": JSON_FORMAT,
        "version": __version__,
        "values": panel.settings.values,
        "unit": panel.settings.unit,
        "intensity_per_level": panel.intensity_per_level,
        "frequency": panel.frequency,
        "start": panel.dates[0],
        "end": panel.dates[-1],
        "dates": len(panel.dates),
        "series": len(panel.firms),
    }
