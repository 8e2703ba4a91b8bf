"""Correlated default intensities and their regimes (Das, Freed, Geng and Kapadia, 2002).

Equation and table numbers in this package are that paper's. Arrays have dates down and firms
across, and NaN stands for a value that is missing.
"""
