"""What the JSON of every analysis of a panel shares."""

from typing import Any

from creditcore.estimation.intensities.panel import Panel
from creditcore.version import __version__

JSON_FORMAT = 1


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
