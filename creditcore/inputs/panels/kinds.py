"""What a header says that a series is: default probabilities, intensities or spreads."""

import re

from creditcore.names import name_key

KINDS = {"pd": "one-year default probabilities", "intensity": "default intensities", "spread": "credit spreads"}
_WORDS = {
    "pd": re.compile(r"(?<![a-z])(?:pds?|edfs?)(?![a-z])|probab"),
    "intensity": re.compile(r"intensit|hazard|lambda"),
    "spread": re.compile(r"spread|(?<![a-z])(?:cds|oas|minus)(?![a-z])"),
}


def kinds_named(header: str) -> set[str]:
    """Those of KINDS that the header mentions."""
    return {kind for kind, words in _WORDS.items() if words.search(name_key(header))}
