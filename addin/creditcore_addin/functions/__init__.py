"""The worksheet functions. A new family is one module here and its line in MODULES, in the order of the docs."""

MODULES = (
    "risk",
    "contributions",
    "decisions",
    "thresholds",
    "correlation",
    "indices",
    "exposures",
    "transitions",
    "intensities",
    "regimes",
    "built_in",
    "history",
    "diagnosis",
)
