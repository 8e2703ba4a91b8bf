"""`creditcore estimate intensities` and `creditcore estimate regimes`."""

from typing import TYPE_CHECKING, Any

from creditcore.cli.frame import Columns, Input, Json, Out, Request, Sets, Tables
from creditcore.cli.terminal import progress_bar, say, say_notices, say_table

if TYPE_CHECKING:
    from creditcore.estimation.intensities.panel import Panel
    from creditcore.estimation.intensities.regime_study import RegimeEstimate
    from creditcore.estimation.intensities.study import IntensityEstimate
    from creditcore.reports.document import Book
    from creditcore.risk.result import Result


def intensities(
    source: Input,
    out: Out = None,
    json: Json = False,
    sets: Sets = None,
    tables: Tables = None,
    columns: Columns = None,
) -> None:
    """How firms' default intensities move together.

    INPUT has dates and, for each firm, default probabilities, intensities or spreads. The usual settings are
    values=pd|intensity|spread, unit=fraction|percent|bp, frequency=monthly and periods="2004 to 2006, 2007 to 2009".
    """
    from creditcore.estimation.intensities.study import estimate_intensities

    request = Request.of(source, out=out, json=json, sets=sets, tables=tables, columns=columns)
    with progress_bar("Correlating") as progress:
        estimate = estimate_intensities(_read(request), progress=progress)
    request.deliver(data=estimate.to_dict, book=lambda: _book(estimate), show=lambda: _show_intensities(estimate))


def regimes(
    source: Input,
    out: Out = None,
    json: Json = False,
    sets: Sets = None,
    tables: Tables = None,
    columns: Columns = None,
) -> None:
    """Fit two regimes of default risk, and make a Regimes table.

    INPUT has dates and one or more series, whose average is fitted. The usual settings are values=pd|intensity|spread,
    unit=fraction|percent|bp, frequency=monthly, series=COLUMN, start=1987-01, end=2018-11 and covariate=COLUMN.
    With a table Positions, their VaR in the fitted regimes is added.
    """
    import creditcore
    from creditcore.inputs.panels.positions import positions_in_regimes

    request = Request.of(source, out=out, json=json, sets=sets, tables=tables, columns=columns)
    with progress_bar("Fitting regimes") as progress:
        estimate = creditcore.estimate_regimes(_read(request), progress=progress)
    portfolio = positions_in_regimes(source, estimate, request.tables)
    risk = creditcore.simulate(portfolio) if portfolio else None

    def data() -> dict[str, Any]:
        var = risk.regimes().to_dict() | {"notices": list(map(str, risk.notices))} if risk else None
        return estimate.to_dict() | {"regime_var": var}

    request.deliver(data=data, book=lambda: _book(estimate, risk), show=lambda: _show_regimes(estimate, risk))


def _read(request: Request) -> "Panel":
    from creditcore.inputs.panels.reader import read_panel

    return read_panel(request.source, tables=request.tables, columns=request.columns, **request.settings)


def _book(estimate: "IntensityEstimate | RegimeEstimate", risk: "Result | None" = None) -> "Book":
    from creditcore.reports.panel_results import panel_book

    return panel_book(estimate, risk=risk)


def _show_intensities(estimate: "IntensityEstimate") -> None:
    from creditcore.reports.panel import CORRELATION
    from creditcore.reports.units import COUNT, PERCENT, SHARE

    table = estimate.correlations.merge(estimate.components, how="left")
    units = {"firms": COUNT, "mean_pd": PERCENT, "levels_median": CORRELATION, "residuals_median": CORRELATION}
    units |= {"residuals_positive": SHARE, "first_1": SHARE}
    header = "Group", "Period", "Firms", "Mean PD", "Levels", "Residuals", "Positive", "First component"
    rows = [
        [row["group"], row["period"], *(unit(row[name]) for name, unit in units.items())]
        for row in table.to_dict("records")
    ]
    say(estimate.panel.description, "", "Median correlations")
    say_table([header, *rows], left=2)
    say_notices(estimate.notices)


def _show_regimes(estimate: "RegimeEstimate", risk: "Result | None") -> None:
    from creditcore.reports.regimes import level_unit
    from creditcore.reports.units import NUMBER, PERCENT, PRECISE, PROBABILITY, SHARE, level_name, unit_for

    fit, panel, level = estimate.fit, estimate.panel, level_unit(estimate)
    units = {"theta": level, "beta": PRECISE, "volatility": level, "stay": PRECISE, "share": SHARE, "duration": NUMBER}
    rows = [[name.capitalize(), *(u(getattr(r, key)) for key, u in units.items())] for name, r in fit.regimes.items()]
    say(f"{panel.description} ({panel.level_name})", "")
    say_table([["Regime", "Theta", "Beta", "Volatility", "Stay", "Share", f"Spell in {panel.step_name}s"], *rows])
    now = f"On {panel.dates[-1]} the probability of the high regime is {SHARE(fit.high_now)}."
    say("", f"Log-likelihood {PRECISE(fit.log_likelihood)}. {now}", "", "Regimes table, for a portfolio")
    table = estimate.regimes_table
    rows = [[name, PERCENT(p), PRECISE(k), PROBABILITY(rho)] for name, p, k, rho in table.itertuples(index=False)]
    say_table([list(table.columns), *rows])
    if risk:
        split, money = risk.regimes().split.query("measure == 'var'"), unit_for([risk.sd])
        names = ["one_regime", "pd_effect", "correlation_effect", "mixed"]
        rows = [
            [level_name(row["confidence"]), *(money(row[name]) for name in names)] for row in split.to_dict("records")
        ]
        say("", "The positions' VaR")
        say_table([["Confidence", "One regime", "PD effect", "Correlation effect", "Mixed"], *rows])
    say_notices([*estimate.notices, *(risk.notices if risk else ())])
