"""The Results sheet of regimes.xlsx. Every table has a fixed size, since Calc's arrays do not grow."""

from creditcore.reports.style import NAVY, RED
from creditcore_addin.registry import functions
from creditcore_addin.templates.live_results import write_notices
from creditcore_addin.templates.page import Page
from creditcore_addin.templates.terms import Term, cm, formula

WIDTHS = (27, 15, 15, 18, 15, 15, 15)
_POINTS, _GROUPS, _NOTICES = 330, 4, 4
_PARAMETERS = {
    "theta": ("Theta, the level it reverts to", "0.0000"),
    "beta": ("Beta", "0.0000"),
    "volatility": ("Volatility", "0.0000"),
    "stay": ("Chance to stay a step", "0.0%"),
    "share": ("Long-run share of time", "0.0%"),
    "duration": ("Mean spell, in steps", "0.0"),
}
_TOO_WIDE = "Formulas see only 1,024 columns of Panel. Choose creditcore > Estimate regimes for all of it."
_BANDS = "These are simulated, so a small effect may be noise. Estimate regimes gives the 95% bands."
_UNSOUND = "The fit did not converge or is degenerate, so do not rely on it. See the warnings below."


def write(page: Page, handle: Term, positions: Term, settings: Term) -> None:
    panel = Term("ThisPanel", handle.cells)
    page.sheet.set_tab_color(NAVY)
    page.sheet.fit_to_pages(1, 1)
    page.title("Regimes of default risk")
    fit = page.worked(cm("CM_REGIME_FIT", panel))
    labels = [row[0] for row in fit.cells.rows]
    _status(page, *(fit.part(labels.index(name), 1) for name in ("probability_now", "sound")))
    _charts(page, panel)
    page.heading(
        "The two regimes", "level(t) - theta = beta (level(t-1) - theta) + volatility z, for the average firm."
    )
    page.header(["Parameter", "High", "Standard error", "t-statistic", "Low", "Standard error", "t-statistic"])
    for name, (label, code) in _PARAMETERS.items():
        page.put(page.row, 0, label, "cell")
        for column, form in enumerate([code, code, "0.00"] * 2, 1):
            cell = fit.part(labels.index(name), column)
            page.put(page.row, column, None if cell.cells.first is None else cell, "cell", num_format=form)
        page.row += 1
    _correlations(page, panel)
    _value_at_risk(page, panel, positions, settings)
    write_notices(page, cm("CM_PANEL_NOTICES", panel, _NOTICES))
    page.heading("For your own formulas", "This handle is named ThisPanel, as in =CM_REGIME_GROUPS(ThisPanel).")
    page.named("ThisPanel", page.put(page.row, 0, handle, "cell"))


def _status(page: Page, now: Term, sound: Term) -> None:
    """The result in words or, if there is none, the reason."""
    start = "On the last date, the probability of the high regime is "
    marked = " The panel is simulated, and no firm in it is real."
    words = f'"{start}"&FIXED(100*{{0}},1)&"%."&IF(COUNTIF(Panel!$1:$1,"Sim 01"),"{marked}","")'
    doubts = f'IF(MAX(COUNTA(Panel!$1:$1),COUNTA(Panel!$9:$9))>1024,"{_TOO_WIDE}",IF({{1}},{words},"{_UNSOUND}"))'
    line = formula(f"IF(ISERROR({{0}}),CM_WHY({{0}}),{doubts})", f"{start}{now.value:.1%}.{marked}", now, sound)
    cell = page.named("Status", page.text(line, lines=3, valign="vcenter", bg_color="#EEF3FA", align="left", indent=1))
    page.when(cell, f'LEFT(Status,{len(start)})<>"{start}"', font_color=RED, bg_color="#FCE8E6")


def _charts(page: Page, panel: Term) -> None:
    table = page.worked(cm("CM_REGIME_PROBABILITIES", panel, _POINTS))
    # A copy keeps its saved values where the add-in is missing, as the array does not.
    points = page.workings.table(table.part(1, 1, _POINTS, 4), header=False)
    year, level, filtered, smoothed = (points.part(0, column, _POINTS) for column in range(4))
    size, at, x = (page.pixels // 2 - 2, 256), (page.row + 1, 0), {"name": "Year", "num_format": "0"}
    y = {"name": "Level, in the panel's unit", "num_format": "General"}
    page.chart("line", "The average firm", x, y, [("Level", year, level)], at=at, size=size)
    chance = {"name": "Probability", "num_format": "0%", "min": 0, "max": 1, "major_unit": 0.25}
    series = [("Smoothed", year, smoothed), ("Filtered", year, filtered)]
    page.chart("line", "The high regime", x, chance, series, at=at, size=size, offset=size[0] + 4)
    page.row += 2 + size[1] // 20


def _correlations(page: Page, panel: Term) -> None:
    page.heading(
        "Median correlations",
        f"The first {_GROUPS} rows. Residuals are the changes that a firm's past did not predict.",
    )
    shown = {"group": "@", "period": "@", "firms": "#,##0", "mean_pd": "0.00%", "levels_median": "0.000"}
    shown |= {"residuals_median": "0.000", "residuals_positive": "0.0%"}
    page.header(["Group", "Period", "Firms", "Mean PD", "Of levels", "Of residuals", "Positive"], texts=2)
    table, top = page.worked(cm("CM_INTENSITY_CORRELATIONS", panel, _GROUPS)), page.row
    for left, (name, code) in enumerate(shown.items()):
        page.row = top
        column = table.part(1, table.cells.rows[0].index(name), _GROUPS)
        page.table(column, "General" if code == "@" else code, header=False, left=left)


def _value_at_risk(page: Page, panel: Term, positions: Term, settings: Term) -> None:
    note = "Its correlations are a floor, since intensities leave out contagion. Type your own over them to compare."
    page.heading("The Regimes table", note)
    regimes = page.table(cm("CM_REGIMES_TABLE", panel), ["General", "0.0%", "0.000", "0.000%"])
    workings, top = page.workings, page.workings.row
    for column, label in enumerate(("setting", "value")):
        workings.put(top, column, label)
    workings.put(top + 1, 0, "horizon")
    workings.put(
        top + 1, 1, formula('IFERROR(IF({0}="",1,{0}),1)', 1.0, formula('VLOOKUP("horizon",{},2,FALSE)', 1.0, settings))
    )
    workings.row += 3
    tables = {"positions": positions, "settings": workings.block(top, 0, 2, 2), "regimes": regimes}
    handle = cm("CM_PORTFOLIO", *(tables.get(argument.name) for argument in functions()["CM_PORTFOLIO"].arguments))
    portfolio = workings.put(top + 2, 0, handle)
    page.heading("The VaR of the Positions sheet", "With these regimes, beside one regime at the same average PD.")
    page.header(["Confidence", "One regime", "PD effect", "Correlation effect", "With regimes"])
    split = page.worked(cm("CM_REGIME_SPLIT", portfolio))
    names = ("confidence", "one_regime", "pd_effect", "correlation_effect", "mixed")
    for row in range(1, len(split.cells.rows), 2):
        for column, name in enumerate(names):
            cell = split.part(row, split.cells.rows[0].index(name))
            shown = formula('IFERROR({},"")', cell.value, cell)
            look = {"num_format": "#,##0"} if column else {"num_format": "0.0#%", "align": "left"}
            page.put(page.row, column, shown, "cell", bold=name == "mixed", **look)
        page.row += 1
    first = split.part(0, 0)
    why = 'IF(COUNTA(Positions!$2:$9)=0,"There are no positions.",IF(ISERROR({0}),CM_WHY({0}),"{1}"))'
    page.text(formula(why.replace("{1}", _BANDS), _BANDS, first), "note")
