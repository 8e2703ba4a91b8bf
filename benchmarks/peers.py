"""creditriskengine and merton, where they are installed, on the same defaults-only job. The VaRs must agree."""

from dataclasses import replace
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec

import numpy as np
from timing import fastest, standard_job

import creditcore

SCENARIOS, CONFIDENCE, LGD = 100_000, 0.99, 0.5


def defaults_only(portfolio: creditcore.Portfolio) -> creditcore.Portfolio:
    """The same obligors and correlations, with plain exposures and a fixed recovery, as the peers need."""
    count = len(portfolio.positions)
    terms = {
        "amount": portfolio.positions.amount,
        "recovery_mean": np.full(count, 1 - LGD),
        "recovery_sd": np.zeros(count),
    }
    positions = replace(portfolio.positions, kind=np.full(count, "exposure", dtype=object), terms=terms)
    return replace(portfolio, positions=positions, origin=None)


def peer_losses(name: str, portfolio: creditcore.Portfolio) -> np.ndarray:
    factors, pds = portfolio.factors, portfolio.obligors.probabilities[:, -1].copy()
    amounts = np.bincount(portfolio.positions.obligor, portfolio.positions.amount)
    if name == "merton":
        from merton.portfolio import Portfolio

        book = Portfolio(pds, exposures=amounts, lgd=LGD, correlation=factors.obligor_correlations())
        return book.simulate(SCENARIOS, seed=1).losses
    from creditriskengine.portfolio.copula import simulate_multi_factor

    loadings = (factors.mixes[factors.mix] * factors.systematic[:, None]) @ factors.root
    return simulate_multi_factor(pds, np.full(len(pds), LGD), amounts, loadings, SCENARIOS, seed=1)


def main() -> None:
    portfolio = defaults_only(standard_job(__doc__))

    def ours() -> creditcore.Result:
        return creditcore.simulate(replace(portfolio), scenarios=SCENARIOS)

    result = ours()
    var = result.level(CONFIDENCE).var
    print(f"creditcore {creditcore.__version__}: 99% VaR {var.value:,.0f} ({var.low:,.0f} to {var.high:,.0f})")
    for name in ("creditriskengine", "merton"):
        if find_spec(name) is None:
            print(f"{name} is not installed")
            continue
        theirs = (
            creditcore.Distribution(-peer_losses(name, portfolio))
            .percentile(CONFIDENCE)
            .subtracted_from(-result.expected_loss)
        )
        mine, peer = fastest(lambda: ours().levels, partial(peer_losses, name, portfolio), rounds=3)
        print(
            f"{name} {version(name)}: 99% VaR {theirs.value:,.0f} ({theirs.low:,.0f} to {theirs.high:,.0f}),"
            f" {peer:.2f} s against {mine:.3f} s, or {peer / mine:.0f} times as long"
        )
        if theirs.high < var.low or var.high < theirs.low:
            raise SystemExit("The VaRs do not agree.")


if __name__ == "__main__":
    main()
