"""`creditcore estimate`: the model's inputs from history."""

from creditcore.cli.frame import new_app

estimate = new_app("Estimate the model's inputs from history.")
