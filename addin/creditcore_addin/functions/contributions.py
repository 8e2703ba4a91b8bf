"""Where the risk comes from, and what if."""

import pandas as pd

import creditcore
from creditcore.notices import listed
from creditcore.portfolio import Portfolio
from creditcore.reports.units import level_name
from creditcore.risk.result import Result
from creditcore_addin.arguments import Confidence, Count
from creditcore_addin.cells import Cells, of_height
from creditcore_addin.portfolios import require_quick, simulated
from creditcore_addin.registry import worksheet_function
from creditcore_addin.tables import grids

# Contributions replay the scenarios, which takes as long as a few simulations.
_REPLAY = 4


@worksheet_function
def cm_contributions(
    portfolio: Portfolio, by: str = "obligor", confidence: Confidence = 0.99, count: Count | None = None
) -> pd.DataFrame:
    """The risk of each obligor, position or other group: alone, at the margin, and as a part of the sd and ES.

    `sd` and `es` add up to the portfolio's. `marginal_sd` and `marginal_var` are the portfolio's figure
    with the group less that without it. `_low` and `_high` are the ends of 95% bands.

    by: obligor, position, rating, type, or the header of a tag such as sector. If left out, obligor.
    confidence: The confidence level of ES and VaR. If left out, 99%.
    count: Gives exactly this many rows, the largest contributions to ES first. If left out, every group.
    """
    require_quick(portfolio, _REPLAY)
    table = simulated(portfolio).contributions(by, confidence)
    return of_height(table.sort_values("es", ascending=False, kind="stable"), count) if count else table


@worksheet_function
def cm_concentration(portfolio: Portfolio, by: str = "obligor", confidence: Confidence = 0.99) -> pd.DataFrame:
    """The Herfindahl index, effective number, Gini coefficient and largest shares of the amount, the sd and ES.

    by: obligor, position, rating, type, or the header of a tag such as sector. If left out, obligor.
    confidence: The confidence level of ES. If left out, 99%.
    """
    require_quick(portfolio, _REPLAY)
    return simulated(portfolio).concentration(by, confidence)


@worksheet_function
def cm_worst_scenarios(portfolio: Result, count: Count = 10, confidence: Confidence | None = None) -> pd.DataFrame:
    """The worst scenarios that were drawn, worst first, with who defaulted in them.

    `loss` is against the expected value, and `probability` is the chance of a scenario as bad or worse.
    `default_loss` and `migration_loss` are against no rating change.

    count: How many, up to 1,000. If left out, 10.
    confidence: Gives the scenarios at and just beyond this level's VaR, which are more typical of a bad year.
    """
    rows = []
    for outcome in portfolio.worst_scenarios(count, confidence):
        lost = dict(outcome.defaults)
        figures = (outcome.value, outcome.loss, outcome.probability, sum(lost.values()), outcome.migration_loss)
        rows.append((outcome.scenario, *figures, len(lost), listed(lost, 8)))
    columns = ["scenario", "value", "loss", "probability", "default_loss", "migration_loss", "defaults", "defaulted"]
    return of_height(pd.DataFrame(rows, columns=columns).set_index("scenario"), count)


@worksheet_function
def cm_what_if(portfolio: Portfolio, changes: Cells) -> pd.DataFrame:
    """The sd, VaR and ES before and after adding, removing or resizing positions, on the same scenarios.

    `low` and `high` are the 95% band of the change itself. The levels are those of the settings.

    changes: The Changes table, with its header. Its column action is add, remove or resize, and the others are
        those of Positions.
    """
    require_quick(portfolio, 2)
    rows = {
        f"{c.measure} {level_name(c.confidence) if c.confidence else ''}".strip(): (
            *(c.before, c.after),
            *(c.change.value, c.change.low, c.change.high),
        )
        for c in creditcore.what_if(simulated(portfolio), grids({"Changes": changes})["Changes"]).changes
    }
    columns = ["before", "after", "change", "low", "high"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("measure")
