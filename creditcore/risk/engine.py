"""Draws blocks of scenarios and revalues a book in them."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from creditcore.arrays import Floats, Ints
from creditcore.portfolio import Portfolio
from creditcore.risk.copula import Copula
from creditcore.risk.kernel.normals import combine, fill_shocks
from creditcore.risk.kernel.revalue import Draws, add_holdings, new_scratch
from creditcore.risk.plan import BLOCK, Book, Names, Singles, keys, lay_out_names, used_factors
from creditcore.risk.sampling import STRATA, likelihood_weights

# Obligor-scenarios in one task: some hundredths of a second, so that a run stops soon when told to.
_TASK_SIZE = 10_000_000


@dataclass(frozen=True, eq=False)
class Engine:
    """The scenarios of one portfolio and seed. Any block can be drawn, and drawn again, on its own.

    `mixing` turns independent shocks into the factors, and its last two rows are the `shifts`.
    Blocks are numbered from `first_block`, so that regimes get random numbers of their own.
    """

    names: Names
    copula: Copula
    shock_keys: NDArray[np.uint64]
    mixing: Singles
    shifts: Floats
    seed: int
    first_block: int

    @classmethod
    def of(cls, portfolio: Portfolio, shifts: Floats, first_block: int) -> "Engine":
        factors, settings = portfolio.factors, portfolio.settings
        loadings = np.pad(factors.root[used_factors(portfolio)], ((0, 0), (0, 1)))
        return cls(
            lay_out_names(portfolio),
            Copula.of(settings),
            keys([*factors.names, "\0scale"]),
            np.vstack([loadings, shifts]).astype(np.float32),
            shifts,
            settings.seed,
            first_block,
        )

    def for_obligors(self, obligors: Ints) -> "Engine":
        """An engine that gives these obligors the same draws, and works out no factor that they do not use."""
        names = self.names
        wanted = np.zeros(len(names.mix_starts) - 1, dtype=bool)
        wanted[names.mix[obligors]] = True
        used = np.unique(names.mix_factor[np.repeat(wanted, np.diff(names.mix_starts))])
        renumbered = names._replace(mix_factor=np.searchsorted(used, names.mix_factor))
        return replace(self, names=renumbered, mixing=self.mixing[[*used, -2, -1]])

    def draw(self, block: int) -> tuple[Draws, Floats]:
        """A block's common draws, and its scenarios' likelihood weights."""
        shocks = np.empty((len(self.shock_keys), BLOCK), dtype=np.float32)
        seed, block = np.uint64(self.seed), self.first_block + block
        fill_shocks(self.shock_keys, seed, block, shocks)
        shocks[:, 1::STRATA] += self.mixing[-2, :, None]
        shocks[:, 3::STRATA] += self.mixing[-1, :, None]
        mixed = np.empty((len(self.mixing), BLOCK), dtype=np.float32)
        combine(self.mixing, shocks, mixed)
        weights = likelihood_weights(self.shifts, mixed[-2:].astype(np.float64))
        scale = self.copula.scale(shocks[-1].astype(np.float64)).astype(np.float32)
        return Draws(seed, block, mixed[:-2], scale), weights

    def draw_blocks(self, blocks: range) -> Draws:
        """The common draws of several blocks, stacked."""
        factors = np.empty((len(blocks), len(self.mixing) - 2, BLOCK), dtype=np.float32)
        scale = np.empty((len(blocks), BLOCK), dtype=np.float32)
        for k, block in enumerate(blocks):
            _, _, factors[k], scale[k] = self.draw(block)[0]
        return Draws(np.uint64(self.seed), self.first_block + blocks.start, factors, scale)

    def tasks(self, blocks: range) -> list[range]:
        size = min(
            max(_TASK_SIZE // (BLOCK * (len(self.names.key) + self.mixing.size // 16 + 1)), 1), 8, len(blocks) // 8 + 1
        )
        return [blocks[first : first + size] for first in range(0, len(blocks), size)]


def run_blocks(job: tuple[Engine, Book], blocks: range) -> Floats:
    """The book's change in value in each scenario, then the scenario's weight: shape (2, scenarios)."""
    engine, book = job
    outcome, work = np.zeros((2, len(blocks), BLOCK)), new_scratch()
    for k, block in enumerate(blocks):
        draws, outcome[1, k] = engine.draw(block)
        add_holdings(engine.names, book, 0, len(book.obligor), draws, work, outcome[0, k])
    return outcome.reshape(2, -1)
