"""What a run assumed, repaired or left out, and the wording that such messages share."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Notice:
    """One thing that the reader of a result should know. A warning may change the figures by much."""

    topic: str
    text: str
    warning: bool = False

    def __str__(self) -> str:
        return f"{self.topic}: {self.text}"


def counted(number: int, noun: str, plural: str = "") -> str:
    """'1 position', '3,002 positions'."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listed(items: Iterable[object], most: int = 6) -> str:
    """'a, b and c', cut short with a count of the rest."""
    words = [str(item) for item in items]
    if len(words) > most + 1:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join([", ".join(words[:-1]), words[-1]]) if len(words) > 1 else "".join(words)
