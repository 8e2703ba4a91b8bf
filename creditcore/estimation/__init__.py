"""Estimates from history: migration, joint defaults, intensities and regimes."""
