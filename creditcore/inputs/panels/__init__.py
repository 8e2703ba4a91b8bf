"""Panels of default probabilities, intensities or spreads, from tables in any usual layout."""
