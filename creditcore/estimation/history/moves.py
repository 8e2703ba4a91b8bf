"""Joint moves of two groups of obligors: section 8.2's table, and the correlation of any two moves."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from creditcore.arrays import Flags, Floats, ReadOnlyArrays
from creditcore.errors import InputError
from creditcore.estimation.history.cohorts import Cohorts
from creditcore.estimation.history.events import History
from creditcore.estimation.history.pairs import Drawn, yearly_pairs
from creditcore.names import name_key, word_key
from creditcore.notices import listed

RATING = "rating"
WITHDRAWN = "NR"
DIRECTIONS = ("Upgrade", "No change", "Downgrade", "Default")

# A group: the value that the starting rating, or each of some tags, must have.
Selection = Mapping[str, str]


@dataclass(frozen=True, eq=False)
class JointMoves(ReadOnlyArrays):
    """The first group's moves run down and the second's across.

    `moves` are the `ends` and then the four DIRECTIONS; a downgrade stops short of default. `pairs`,
    shape (ends, ends), counts ordered pairs of different obligors over all cohorts, as Table 8.2 does.
    """

    first: str
    second: str
    ends: tuple[str, ...]
    pairs: Floats
    joint: Drawn
    correlation: Drawn

    @property
    def moves(self) -> tuple[str, ...]:
        return (*self.ends, *DIRECTIONS)

    @property
    def shares(self) -> Floats:
        """Table 8.3: each count over all pairs."""
        return self.pairs / float(self.pairs.sum())

    def matrix(self, part: str = "shares", *, replacement: bool = False) -> pd.DataFrame:
        """`pairs`, `shares`, `joint` or `correlation`, labelled."""
        if part not in ("pairs", "shares", "joint", "correlation"):
            raise InputError(f"the part must be pairs, shares, joint or correlation, not {part!r}")
        values = getattr(self, part)
        if isinstance(values, Drawn):
            values = values[replacement]
        elif replacement:
            raise InputError(f"{part} are of two different obligors; replacement applies to joint and correlation")
        labels = list(self.moves[: len(values)])
        return pd.DataFrame(values, pd.Index(labels, name=f"{self.first} \\ {self.second}"), labels)

    def place(self, move: str) -> int:
        """Where a move, such as "downgrade" or an end rating, is in the matrices."""
        keys = [name_key(name) for name in self.moves]
        if name_key(move) not in keys:
            raise InputError(f"a move must be one of {', '.join(self.moves)}, not {move!r}")
        return keys.index(name_key(move))


def selection(history: History, text: str) -> Selection:
    """Read a group such as "BB", "Energy", "BB + Energy" or "sector=Energy". "all" is everybody."""
    values = {RATING: history.ratings} | {name: tag.labels for name, tag in history.tags.items()}

    def matches(part: str) -> list[tuple[str, str]]:
        column, _, value = part.partition("=")
        return [
            (name, label)
            for name, labels in values.items()
            for label in labels
            if name_key(label) == name_key(part)
            or (word_key(column) == word_key(name) and name_key(label) == name_key(value))
        ]

    if name_key(text) == "all" and not matches(text):
        return {}
    chosen: dict[str, str] = {}
    for part in [text] if matches(text) else text.split(" + "):
        found = matches(part)
        if not found:
            known = "; ".join(f"{name} has {listed(labels, 8)}" for name, labels in values.items())
            raise InputError(f"{part.strip()!r} is no rating and no value of a tag: {known}")
        if len(found) > 1:
            raise InputError(f"{part.strip()!r} is ambiguous; write {' or '.join('='.join(one) for one in found)}")
        if chosen.setdefault(*found[0]) != found[0][1]:
            raise InputError(f"the group {text!r} names two values of {found[0][0]}, and no obligor has both")
    return chosen


def joint_moves(
    cohorts: Cohorts, first: Selection, second: Selection, *, weights: str = "size", gross_up_default: bool = False
) -> JointMoves:
    """The groups may share obligors, as BB and Energy do. `cohorts` must be formed by the tags that they name."""
    ends = cohorts.states if gross_up_default else (*cohorts.states, WITHDRAWN)
    moves, made = cohorts.moves[..., : len(ends)], _moves(len(cohorts.states) - 1, len(ends))
    in_first, in_second = _members(cohorts, first), _members(cohorts, second)
    a, b, both = (np.einsum("tgre,gr->tre", moves, 1.0 * who) for who in (in_first, in_second, in_first & in_second))
    size_a, size_b, shared = (table.sum(axis=(1, 2))[:, None, None] for table in (a, b, both))
    moved = np.tensordot(a, made, 2)[:, :, None], np.tensordot(b, made, 2)[:, None, :]
    shared_moved = np.einsum("tre,rem,ren->tmn", both, made, made, optimize=True)
    pairs = (moved[0] * moved[1] - shared_moved).sum(axis=0)[: len(ends), : len(ends)]
    names = [" + ".join(group.values()) or "All" for group in (first, second)]
    if not pairs.any():
        raise InputError(f"no cohort holds both an obligor of {names[0]} and another of {names[1]}")
    own = np.tensordot(both, made, 2)
    selves = shared, own[:, :, None], own[:, None, :], shared_moved
    apart, again = (
        yearly_pairs((size_a, size_b), moved, [barred * count for count in selves], weights).averages()
        for barred in (1, 0)
    )
    correlation = Drawn(apart[1], again[1]) if len(moves) > 1 else Drawn(*np.full((2, *apart[1].shape), np.nan))
    return JointMoves(names[0], names[1], ends, pairs, Drawn(apart[0], again[0]), correlation)


def yearly_directions(cohorts: Cohorts) -> Floats:
    """How many of each cohort moved in each of DIRECTIONS, and then how many were withdrawn."""
    moves, ends = cohorts.moves.sum(axis=1), len(cohorts.states) + 1
    return np.column_stack([np.tensordot(moves, _moves(ends - 2, ends), 2)[:, ends:], moves[..., -1].sum(axis=1)])


def _members(cohorts: Cohorts, group: Selection) -> Flags:
    """Shape (groups, ratings)."""
    tags = [
        all(group.get(name, has) == has for name, has in zip(cohorts.by, own, strict=True)) for own in cohorts.groups
    ]
    return np.outer(tags, [group.get(RATING, rating) == rating for rating in cohorts.states[:-1]])


def _moves(ratings: int, ends: int) -> Floats:
    """1 where going from a rating to an end is the move: shape (ratings, ends, moves)."""
    start, end = np.indices((ratings, ends))
    directions = [end < start, end == start, (end > start) & (end < ratings), end == ratings]
    return np.stack([*(end == state for state in range(ends)), *directions], axis=-1).astype(np.float64)
