"""What every part of reading a portfolio has at hand."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

from creditcore.arrays import Flags
from creditcore.inputs.column import Texts
from creditcore.inputs.grid import Grid
from creditcore.inputs.ratings import Scale
from creditcore.inputs.reading import Reading
from creditcore.inputs.sources import Sources
from creditcore.notices import counted, listed
from creditcore.settings import Settings


@dataclass(frozen=True)
class Context:
    """`scale` is None if the transition matrix was refused. The rest is still read, for its problems."""

    sources: Sources
    reading: Reading
    settings: Settings
    scale: Scale | None = None

    def grid(self, name: str) -> Grid | None:
        return self.sources.grid(name, self.reading)


def some(names: Texts | Sequence[str], which: Flags, noun: str) -> str:
    """'12 positions (A, B, C and 9 more)'."""
    chosen = list(compress(names, which))
    return f"{counted(len(chosen), noun)} ({listed(chosen, 3)})"
