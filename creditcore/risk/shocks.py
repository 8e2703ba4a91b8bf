"""Plain transformations of a Portfolio, of which stress scenarios are made.

`obligors` and `positions` flag those that a shock applies to; None means all. A portfolio with
regimes is shocked in each of them. What a shock could not do in full is added to the notices.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from creditcore.arrays import Flags, Floats
from creditcore.bounds import within
from creditcore.correlation.factors import FactorModel
from creditcore.correlation.validity import checked_correlations, nearest_correlations
from creditcore.errors import InputError
from creditcore.migration.horizons import matrix_at_horizon
from creditcore.notices import Notice, counted
from creditcore.portfolio import SPREAD_SHIFT, Portfolio
from creditcore.valuation.kinds import KINDS
from creditcore.valuation.recovery import largest_sd


def with_pds(probabilities: Floats, pds: ArrayLike) -> Floats:
    """Rows of state probabilities with these default probabilities. The other states keep their proportions."""
    new = np.broadcast_to(within("a default probability", pds, 0, 1), probabilities.shape[:-1])[..., None]
    rated = probabilities[..., :-1]
    total = rated.sum(axis=-1, keepdims=True)
    # Where default was certain, what is freed goes to the last rating.
    shares = np.where(total > 0, rated / np.where(total > 0, total, 1), np.eye(rated.shape[-1])[-1])
    return np.where(new == probabilities[..., -1:], probabilities, np.concatenate([shares * (1 - new), new], axis=-1))


def set_pds(portfolio: Portfolio, pds: ArrayLike, obligors: Flags | None = None) -> Portfolio:
    """Set the default probabilities to the horizon: one for all, or one an obligor."""
    chosen = _performing(portfolio, obligors)
    return _with_probabilities(portfolio, lambda rows: with_pds(rows, np.where(chosen, pds, rows[:, -1])))


def scale_pds(portfolio: Portfolio, factor: ArrayLike, obligors: Flags | None = None) -> Portfolio:
    """Multiply the default probabilities, up to 100%."""
    factors = np.where(_performing(portfolio, obligors), within("a factor", factor, 0, 1e9), 1)
    shocked = _with_probabilities(portfolio, lambda rows: with_pds(rows, np.minimum(factors * rows[:, -1], 1)))
    capped = np.any([factors * case.obligors.probabilities[:, -1] > 1 for _, case in portfolio.cases], axis=0)
    return noted(shocked, capped, "reached a default probability of 100%, and stopped there.")


def downgrade(portfolio: Portfolio, steps: ArrayLike, obligors: Flags | None = None) -> Portfolio:
    """Give obligors the transition probabilities of a rating so many steps lower.

    Today's rating stays on record, so that the fall in value counts as a loss.
    """
    now, own = portfolio.obligors.rating, portfolio.obligors.probabilities
    wanted = now + np.where(_performing(portfolio, obligors), steps, 0).astype(np.intp)
    last = len(portfolio.states) - 2
    new = np.where(now > last, now, np.clip(wanted, 0, last))
    matrix = matrix_at_horizon(portfolio.transitions, portfolio.settings.horizon).matrix.probabilities
    # An obligor with a PD of its own must not gain by a downgrade, nor lose by an upgrade.
    special = ~np.isclose(own[:, -1], matrix[now, -1], rtol=1e-9, atol=0)
    bounded = np.where(new > now, np.maximum(matrix[new, -1], own[:, -1]), np.minimum(matrix[new, -1], own[:, -1]))
    pds = np.where(special, bounded, matrix[new, -1])

    def moved(rows: Floats) -> Floats:
        # A regime keeps the ratio of its default probability to the ordinary one.
        ratio = np.divide(rows[:, -1], own[:, -1], out=np.ones(len(own)), where=own[:, -1] > 0)
        return np.where((new != now)[:, None], with_pds(matrix[new], np.minimum(ratio * pds, 1)), rows)

    shocked = _with_probabilities(portfolio, moved)
    if portfolio.regimes:
        text = "took the new rating's ordinary probabilities in each regime, with that regime's multiple of the PD."
        shocked = noted(shocked, new != now, text)
    return noted(shocked, new != wanted, "reached the end of the rating scale, and stopped there.", warning=False)


def set_correlations(portfolio: Portfolio, correlation: ArrayLike, obligors: Flags | None = None) -> Portfolio:
    """Set the asset correlation of two obligors on one index; with a full matrix, of any two of these."""
    chosen = _all(portfolio, obligors)
    weights = np.sqrt(within("a correlation", correlation, 0, 1)) * np.ones(len(chosen))

    def changed(factors: FactorModel) -> FactorModel | Floats:
        if not _is_matrix(factors):
            return replace(factors, systematic=np.where(chosen, weights, factors.systematic))
        if chosen.all():
            return FactorModel.one_factor(weights)
        return np.where(np.outer(chosen, chosen), np.outer(weights, weights), factors.obligor_correlations())

    return _with_factors(portfolio, changed)


def scale_correlations(portfolio: Portfolio, factor: ArrayLike, obligors: Flags | None = None) -> Portfolio:
    """Multiply the correlation of two of these obligors by `factor`, and of one with another by its root."""
    roots = np.where(_all(portfolio, obligors), np.sqrt(within("a factor", factor, 0, 1e9)), 1)
    capped = np.zeros(len(roots), dtype=bool)

    def changed(factors: FactorModel) -> FactorModel | Floats:
        weights = roots * factors.systematic
        if _is_matrix(factors) and np.any(weights > 1):
            matrix = factors.obligor_correlations() * np.outer(roots, roots)
            capped[(np.abs(matrix - np.diag(np.diag(matrix))) > 1).any(axis=1)] = True
            return np.asarray(np.clip(matrix, -1, 1))
        capped[weights > 1] = True
        return replace(factors, systematic=np.minimum(weights, 1))

    shocked = _with_factors(portfolio, changed)
    return noted(shocked, capped, "reached the highest correlation that is possible, and stopped there.")


def widen_spreads(
    portfolio: Portfolio, spread: float, *, rating: str | None = None, positions: Flags | None = None
) -> Portfolio:
    """Add `spread`, a fraction, to one rating's curve, or to every curve that these positions are valued on."""
    if portfolio.curves is None:
        return _with_notice(portfolio, "no position is valued on a curve, so spreads change nothing.")
    if positions is not None and not any(KINDS[kind].discounted for kind in set(portfolio.positions.kind[positions])):
        return noted(portfolio, positions, "felt no change in spreads, being valued on no curve.", "position")
    if positions is None:
        extra = np.array([spread * (rating in (None, name)) for name in portfolio.curves.ratings])
        return replace(portfolio, curves=portfolio.curves.widened(extra), origin=None)
    shift = np.nan_to_num(portfolio.positions.terms.get(SPREAD_SHIFT, 0.0)) + spread * positions
    return _with_terms(portfolio, {SPREAD_SHIFT: shift})


def scale_recoveries(portfolio: Portfolio, factor: float, positions: Flags | None = None) -> Portfolio:
    """Multiply the mean and sd of recoveries. A mean stops at 100%, and the sd shrinks as it nears that."""
    mean, sd = portfolio.positions.terms["recovery_mean"], portfolio.positions.terms["recovery_sd"]
    chosen = np.ones(len(mean), dtype=bool) if positions is None else positions
    factors = np.where(chosen, within("a factor", factor, 0, 1e9), 1)
    new = np.minimum(factors * mean, 1)
    room = np.divide(largest_sd(new), largest_sd(mean), out=np.zeros(len(mean)), where=sd > 0)
    shocked = _with_terms(portfolio, {"recovery_mean": new, "recovery_sd": sd * np.minimum(factors, room)})
    given = chosen & (portfolio.positions.kind == "custom")
    return noted(shocked, given, "of type custom kept the value in default that was given.", "position")


def noted(portfolio: Portfolio, which: Flags, text: str, noun: str = "obligor", *, warning: bool = True) -> Portfolio:
    """With a notice about the flagged obligors or positions, if there are any."""
    return _with_notice(portfolio, f"{counted(int(which.sum()), noun)} {text}", warning) if which.any() else portfolio


def _with_notice(portfolio: Portfolio, text: str, warning: bool = True) -> Portfolio:
    return replace(portfolio, notices=(*portfolio.notices, Notice("Stress", text, warning)))


def _all(portfolio: Portfolio, obligors: Flags | None) -> Flags:
    return np.ones(len(portfolio.obligors), dtype=bool) if obligors is None else obligors


def _performing(portfolio: Portfolio, obligors: Flags | None) -> Flags:
    """No shock brings an obligor back from default."""
    return _all(portfolio, obligors) & (portfolio.obligors.rating < len(portfolio.states) - 1)


def _with_probabilities(portfolio: Portfolio, change: Callable[[Floats], Floats]) -> Portfolio:
    obligors = replace(portfolio.obligors, probabilities=change(portfolio.obligors.probabilities))
    regimes = tuple(replace(regime, probabilities=change(regime.probabilities)) for regime in portfolio.regimes)
    return replace(portfolio, obligors=obligors, regimes=regimes, origin=None)


def _with_factors(portfolio: Portfolio, change: Callable[[FactorModel], FactorModel | Floats]) -> Portfolio:
    repairs = [0.0]

    def checked(factors: FactorModel) -> FactorModel:
        """`change` may give a full matrix, which need not be a valid one."""
        changed, names = change(factors), portfolio.obligors.names
        if isinstance(changed, FactorModel):
            return changed
        np.fill_diagonal(changed, 1)
        try:
            valid = checked_correlations(changed, names)
        except InputError as error:
            if portfolio.settings.repair != "on":
                raise InputError(f"after this shock {error}; set repair=on to take the nearest valid matrix") from None
            valid = nearest_correlations(changed)
            repairs.append(float(np.abs(valid - changed).max()))
        return FactorModel.from_matrix(names, valid, np.arange(len(names)))

    regimes = tuple(replace(regime, factors=checked(regime.factors)) for regime in portfolio.regimes)
    shocked = replace(portfolio, factors=checked(portfolio.factors), regimes=regimes, origin=None)
    text = f"the shocked correlations were repaired to the nearest valid matrix, by {max(repairs):.3g} at most."
    return _with_notice(shocked, text) if max(repairs) else shocked


def _with_terms(portfolio: Portfolio, terms: dict[str, Floats]) -> Portfolio:
    positions = replace(portfolio.positions, terms=portfolio.positions.terms | terms)
    return replace(portfolio, positions=positions, origin=None)


def _is_matrix(factors: FactorModel) -> bool:
    """Whether each obligor is a factor of its own, as with a Correlations table."""
    return len(factors.mixes) == len(factors.mix) > 1 and bool(np.all(factors.systematic == 1))
