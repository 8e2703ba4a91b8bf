"""`creditcore estimate`: the model's inputs from history."""

from creditcore.cli.estimate_history import defaults, migration
from creditcore.cli.estimate_panel import intensities, regimes
from creditcore.cli.frame import new_app

estimate = new_app("Estimate the model's inputs from history.")
estimate.command()(migration)
estimate.command()(defaults)
estimate.command()(intensities)
estimate.command()(regimes)
