"""The distribution of a portfolio's value: exact moments, simulation and risk measures."""
