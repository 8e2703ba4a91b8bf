"""The checked, immutable model that every calculation takes."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from creditcore.arrays import Floats, Ints, ReadOnlyArrays
from creditcore.correlation.factors import FactorModel
from creditcore.migration.matrix import TransitionMatrix
from creditcore.names import name_key
from creditcore.notices import Notice
from creditcore.policy import Limit, Scenario
from creditcore.settings import Settings, shown
from creditcore.valuation.curves import Curves
from creditcore.valuation.kind import Market
from creditcore.valuation.kinds import KINDS

Texts = NDArray[np.object_]
NO_OBLIGOR = -1
# The models that results show beside the regimes, so no regime has these names.
MIXED, ONE_REGIME = "Mixed", "One regime"
# The term by which a stress scenario widens the curves of some positions alone.
SPREAD_SHIFT = "spread_shift"


@dataclass(frozen=True, eq=False)
class Obligors(ReadOnlyArrays):
    """The obligors in the order of their names, so that the order of input rows changes nothing.

    `rating` is a place on the rating scale. `probabilities`, shape (obligors, states), gives each
    one's chance of every state at the horizon.
    """

    names: tuple[str, ...]
    rating: Ints
    probabilities: Floats

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False)
class Positions(ReadOnlyArrays):
    """The positions in the order of the input.

    `obligor` is a place among the obligors, or NO_OBLIGOR for riskless positions. `terms` has an
    array for `amount`, `recovery_mean`, `recovery_sd` and each term of the kinds held, with NaN
    where a term does not apply. `tags` has the columns that results may be grouped by.
    """

    ids: Texts
    obligor: Ints
    kind: Texts
    terms: dict[str, Floats]
    tags: dict[str, Texts]

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def amount(self) -> Floats:
        return self.terms["amount"]

    def take(self, rows: Ints) -> "Positions":
        """These rows alone."""
        return Positions(
            self.ids[rows],
            self.obligor[rows],
            self.kind[rows],
            {name: term[rows] for name, term in self.terms.items()},
            {name: tag[rows] for name, tag in self.tags.items()},
        )


@dataclass(frozen=True, eq=False)
class Valuation(ReadOnlyArrays):
    """Each position's horizon value in every state, shape (positions, states), at its mean recovery.

    `recoverable` is how much the value in default moves with the recovery rate, and `unchanged` is
    the value if the rating stays.
    """

    values: Floats
    recoverable: Floats
    unchanged: Floats


@dataclass(frozen=True, eq=False)
class Regime(ReadOnlyArrays):
    """A state of the economy, with its own `Obligors.probabilities` and its own correlations."""

    name: str
    probability: float
    probabilities: Floats
    factors: FactorModel


class Origin(Protocol):
    """The input that a portfolio was read from."""

    @property
    def paths(self) -> list[Path]:
        """The files that were read."""

    def reread(self, settings: Mapping[str, object]) -> "Portfolio":
        """The portfolio built again, with these settings over its own."""


@dataclass(frozen=True, eq=False)
class Portfolio:
    """Positions, their obligors and the market they are valued in. `read_portfolio` builds one.

    `transitions` is the one-year matrix. With `regimes`, whose probabilities sum to 1, each scenario
    takes its probabilities and correlations from one of them.
    """

    positions: Positions
    obligors: Obligors
    transitions: TransitionMatrix
    curves: Curves | None
    factors: FactorModel
    settings: Settings
    notices: tuple[Notice, ...] = ()
    source: str = ""
    origin: Origin | None = None
    regimes: tuple[Regime, ...] = ()
    limits: tuple[Limit, ...] = ()
    scenarios: tuple[Scenario, ...] = ()

    def __repr__(self) -> str:
        return f"<Portfolio of {len(self.positions):,} positions and {len(self.obligors):,} obligors>"

    def in_regime(self, regime: Regime) -> "Portfolio":
        """The portfolio if this regime were certain."""
        obligors = replace(self.obligors, probabilities=regime.probabilities)
        return self._valued_alike(replace(self, obligors=obligors, factors=regime.factors, regimes=(), origin=None))

    def simulated_with(self, **settings: Any) -> "Portfolio":
        """The portfolio with other checked settings, none of which is in `settings.REREADING`."""
        return self._valued_alike(replace(self, settings=replace(self.settings, **settings)))

    def _valued_alike(self, other: "Portfolio") -> "Portfolio":
        vars(other)["valuation"] = self.valuation
        return other

    @property
    def cases(self) -> list[tuple[float, "Portfolio"]]:
        """The probability and portfolio of each possible regime, by name; without regimes, this one alone."""
        possible = sorted((r for r in self.regimes if r.probability > 0), key=lambda regime: name_key(regime.name))
        return [(regime.probability, self.in_regime(regime)) for regime in possible] or [(1.0, self)]

    @property
    def states(self) -> tuple[str, ...]:
        return self.transitions.states

    @property
    def amount(self) -> float:
        """The positions' amounts summed, short ones negative."""
        return math.fsum(self.positions.amount)

    @property
    def value_unchanged(self) -> float:
        """The value at the horizon if no rating changes."""
        return math.fsum(self.valuation.unchanged)

    @cached_property
    def position_ratings(self) -> Ints:
        """The place on the scale of each position's obligor; 0 for riskless positions."""
        return np.append(self.obligors.rating, 0)[self.positions.obligor]

    @property
    def priced_ratings(self) -> Ints:
        """As `position_ratings`, with the worst rating for an obligor in default, whose rated values never count."""
        return np.minimum(self.position_ratings, len(self.states) - 2)

    @cached_property
    def valuation(self) -> Valuation:
        positions, rating, priced_at = self.positions, self.position_ratings, self.priced_ratings
        shifts = np.nan_to_num(positions.terms.get(SPREAD_SHIFT, np.zeros(len(positions))))
        values = np.empty((len(positions), len(self.states)))
        recoverable = np.empty(len(positions))
        for name, shift in set(zip(positions.kind, shifts.tolist(), strict=True)):
            rows = np.flatnonzero((positions.kind == name) & (shifts == shift))
            curves = self.curves.widened(shift) if self.curves and shift else self.curves
            market = Market(self.transitions, curves, self.settings.horizon)
            terms = {term: column[rows] for term, column in positions.terms.items()}
            priced = KINDS[name].value(terms, priced_at[rows], market)
            values[rows, :-1] = priced.rated
            values[rows, -1] = priced.fixed + priced.recoverable * terms["recovery_mean"]
            recoverable[rows] = priced.recoverable
        unchanged = values[np.arange(len(positions)), rating]
        if self.settings.mode == "default":
            values[:, :-1] = unchanged[:, None]
        return Valuation(values, recoverable, unchanged)

    @cached_property
    def fingerprint(self) -> str:
        """Sixteen hex digits that change with any number or setting that the figures depend on.

        The order of rows, the file's format, ids, tags and the number of threads leave it alone.
        """
        positions = self.positions
        kinds = np.unique(positions.kind.astype(str), return_inverse=True)
        terms = sorted(positions.terms)
        rows = np.column_stack([positions.obligor, kinds[1], *(positions.terms[name] for name in terms)])
        rows = np.nan_to_num(rows, nan=-1e300)
        unused = dict.fromkeys(("threads", "scheduler", "decimal", "date_order", "encoding"))
        settings = [(name, shown(value)) for name, value in (vars(self.settings) | unused).items() if value is not None]
        names = [name_key(name) for name in (*self.obligors.names, *self.factors.names, *self.states)]
        digest = hashlib.sha256(repr((names, kinds[0].tolist(), terms, settings)).encode())
        arrays = [rows[np.lexsort(rows.T)], self.obligors.rating, self.transitions.probabilities]
        for probability, case in self.cases:
            factors = case.factors
            arrays += [np.array([probability]), case.obligors.probabilities, factors.correlations]
            arrays += [factors.mixes, factors.mix, factors.systematic]
        if self.curves is not None:
            arrays += [part for part in vars(self.curves).values() if isinstance(part, np.ndarray)]
            arrays += [np.array([self.curves.spot])]
        for array in arrays:
            # Dropping the last bits makes 6% and 0.06, or two machines' rounding, the same number.
            fraction, exponent = np.frexp(np.asarray(array, dtype=np.float64))
            digest.update((np.ldexp(np.round(fraction * 2.0**40), exponent - 40) + 0.0).tobytes())
        return digest.hexdigest()[:16]
