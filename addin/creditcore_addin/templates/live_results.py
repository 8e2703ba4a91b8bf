"""The Results sheet of portfolio.xlsx. Every table has a fixed size, since Calc's arrays do not grow."""

import math

from creditcore.reports.style import NAVY, RED
from creditcore.settings import Settings
from creditcore_addin.templates.page import Page
from creditcore_addin.templates.terms import Term, cm, formula

WIDTHS = (27, *[14.5] * 6)
_MONEY = "#,##0"
_BINS, _LARGEST, _NOTICES = 40, 10, 5
_UNITS = ("units of currency", "thousands", "millions", "billions")
_GROUPINGS = ("obligor", "position", "sector", "rating", "type")
_PARTS = {
    "amount": "Amount",
    "expected_loss": "Expected loss",
    "marginal_sd": "Marginal sd",
    "sd": "Part of sd",
    "es": "Part of ES",
}
_IN_WORDS = (
    "With {} confidence, the value at the horizon will be at most {} below its expected value."
    " In the worst {} of outcomes it is {} below it, on average."
)


def write(page: Page, handle: Term) -> None:
    portfolio = Term("Portfolio", handle.cells)
    page.sheet.set_tab_color(NAVY)
    page.sheet.fit_to_pages(1, 1)
    page.title("Credit risk")
    status, page.row = page.row, page.row + 1
    levels = _levels(page, portfolio)
    _charts(page, portfolio, levels)
    money = [levels.part(0, 1, 3, 6), _figures(page, portfolio), _contributors(page, portfolio, levels)]
    for cells in money:
        page.when(cells, "ABS(ExpectedValue)<100000", num_format="#,##0.00")
    write_notices(page, cm("CM_NOTICES", portfolio, _NOTICES))
    page.heading("For your own formulas", "This handle is named Portfolio, as in =CM_VAR(Portfolio, 99.5%).")
    page.named("Portfolio", page.put(page.row, 0, handle, "cell"))
    page.row = status
    _status(page, *(levels.part(1, column) for column in (0, 1, 4)))


def _status(page: Page, level: Term, var: Term, es: Term) -> None:
    """The result in words or, if there is none, the reason."""
    parts = ('{0}*100&"%"', "FIXED({1},2*({1}<1000))", 'ROUND(100-{0}*100,9)&"%"', "FIXED({2},2*({2}<1000))")
    sentence = '"' + _IN_WORDS.format(*(f'"&{part}&"' for part in parts)) + '"'
    percent = 100 * level.value
    said = _IN_WORDS.format(f"{percent:g}%", f"{var.value:,.0f}", f"{100 - percent:g}%", f"{es.value:,.0f}")
    line = formula(f"IF(ISERROR({{1}}),CM_WHY({{1}}),{sentence})", said, level, var, es)
    cell = page.named("Status", page.text(line, lines=3, valign="vcenter", bg_color="#EEF3FA", align="left", indent=1))
    page.when(cell, f"ISERROR({var.text.partition('!')[2]})", font_color=RED, bg_color="#FCE8E6")


def _levels(page: Page, portfolio: Term) -> Term:
    page.heading(
        "Value at risk (VaR) and expected shortfall (ES)",
        "Both are losses against the expected value. Low and high are the simulation's 95% band.",
    )
    page.header(["Confidence", "VaR", "VaR low", "VaR high", "ES", "ES low", "ES high"])
    for confidence in Settings.confidence:
        level = page.put(page.row, 0, confidence, "input", num_format="0.0#%", align="left")
        bands = cm("CM_PERCENTILES", portfolio, level)
        for left, name in ((1, "var"), (4, "es")):
            page.put(page.row, left, cm(f"CM_{name.upper()}", portfolio, level), "cell", num_format=_MONEY, bold=True)
            for column, end in enumerate(("low", "high"), left + 1):
                page.put(page.row, column, bands.pick(2, f"{name}_{end}"), "cell", num_format=_MONEY)
        page.row += 1
    return page.named("RiskLevels", page.block(page.row - 3, 0, 3, 7))


def _charts(page: Page, portfolio: Term, levels: Term) -> None:
    workings, bins = page.workings, page.worked(cm("CM_HISTOGRAM", portfolio, _BINS))
    losses = bins.part(1, 0, _BINS, 2)
    thousands = min(int(math.log10(max(losses.numbers.max(), 1)) / 3), 3)
    power = formula("MIN(INT(LOG10(MAX({},1))/3),3)", thousands, losses)
    power = workings.put(workings.row, 0, power)

    def points(top: int, rows: list[list[Term]]) -> list[Term]:
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                workings.put(top + i, j, cell, num_format="General" if j else "0.0")
        workings.row = top + len(rows) + 1
        return [workings.block(top, j, len(rows), 1) for j in range(len(rows[0]))]

    def scaled(loss: Term) -> Term:
        return formula("{}/1000^{}", loss.value / 1000**thousands, loss, power)

    rows = [[scaled(bins.part(i, 0)), bins.part(i, 2), bins.part(i, 3)] for i in range(1, _BINS + 1)]
    start, probability, tail = points(workings.row + 2, rows)
    chances = [formula("1-{}", 1 - levels.part(i, 0).value, levels.part(i, 0)) for i in range(3)]
    var, chance = points(workings.row, [[scaled(levels.part(i, 1)), chances[i]] for i in range(3)])

    page.heading("The distribution")
    units = ",".join(f'"{unit}"' for unit in _UNITS)
    said = f"Losses are in {_UNITS[thousands]}. The dots are the VaR at each level."
    page.text(
        formula(f'"Losses are in "&CHOOSE({{}}+1,{units})&". The dots are the VaR at each level."', said, power), "note"
    )
    size, at = (page.pixels // 2 - 2, 256), (page.row, 0)
    x = {"name": "Loss against the expected value", "num_format": "0.0"}
    y = {"name": "Probability", "num_format": "0%"}
    ticks = {"interval_unit": 5, "interval_tick": 5}
    page.chart("column", "All outcomes", x | ticks, y, [("Probability", start, probability)], at=at, size=size)
    logarithmic = {
        "name": "Chance of this or worse",
        "num_format": "0.0##%",
        "log_base": 10,
        "max": 1,
        "crossing": "min",
    }
    x |= {"crossing": "min", "num_format": "General"}
    series = [("Tail", start, tail), ("VaR", var, chance)]
    page.chart("line", "The tail", x, logarithmic, series, at=at, size=size, offset=size[0] + 4, marked=[1]).set_legend(
        {"none": True}
    )
    page.row += 1 + size[1] // 20


def _figures(page: Page, portfolio: Term) -> Term:
    page.heading("The portfolio")
    summary = cm("CM_SUMMARY", portfolio)
    page.figure("Positions", summary.pick("positions"), "#,##0", name="PositionCount")
    page.figure("Obligors", summary.pick("obligors"), "#,##0", name="ObligorCount")
    page.figure("Amount", summary.pick("amount"), _MONEY, "Face amounts, limits and notionals summed.")
    note = "At the horizon, with the interest paid until then."
    page.figure("Value if no rating changes", summary.pick("value_unchanged"), _MONEY, note, "ValueUnchanged")
    page.figure("Expected loss", cm("CM_EXPECTED_LOSS", portfolio), _MONEY, name="ExpectedLoss")
    page.figure("Expected value", cm("CM_MEAN", portfolio), _MONEY, name="ExpectedValue")
    page.figure("Standard deviation (sd)", cm("CM_SD", portfolio), _MONEY, name="StandardDeviation")
    return page.block(page.row - 5, 1, 5, 1)


def _contributors(page: Page, portfolio: Term, levels: Term) -> Term:
    page.heading("Where the risk comes from")
    by = page.figure("Group by", "obligor", note=f"The {_LARGEST} largest parts of ES at the last confidence level.")
    page.choices(by, _GROUPINGS, insist=False)
    page.header(["Group", *_PARTS.values(), "Share of ES"])
    level, es, top = levels.part(2, 0), levels.part(2, 4), page.row
    table = page.worked(cm("CM_CONTRIBUTIONS", portfolio, by, level, _LARGEST))
    for left, column in enumerate([0, *map(table.cells.rows[0].index, _PARTS)]):
        page.row = top
        parts = page.table(table.part(1, column, _LARGEST), _MONEY, header=False, left=left)
    for row in range(_LARGEST):
        part = parts.part(row, 0)
        share = formula('IF(OR({0}="",{1}=0),"",{0}/{1})', part.value / es.value, part, es)
        page.put(top + row, 6, share, "cell", num_format="0.0%")
    bars = {"type": "data_bar", "bar_color": "#9CC3E8", "bar_solid": True, "min_type": "num", "min_value": 0}
    page.sheet.conditional_format(top, 6, page.row - 1, 6, bars)
    return page.block(top, 1, _LARGEST, len(_PARTS))


def write_notices(page: Page, table: Term) -> None:
    notices = page.worked(table)
    page.heading("What the figures rely on")
    top = page.row
    for row in range(1, len(table.cells.rows)):
        kind, topic, text = (notices.part(row, column) for column in range(3))
        label = f"{'Warning: ' * (kind.cells.first == 'warning')}{topic.cells.first or ''}"
        page.put(page.row, 0, formula('IF({}="warning","Warning: ","")&{}', label, kind, topic), "cell", font_size=10)
        page.text(text, "cell", left=1, lines=2, font_size=10)
    shown = page.block(top, 0, page.row - top, len(WIDTHS))
    page.when(shown, f'LEFT($A{top + 1},8)="Warning:"', font_color="#7A4100", bg_color="#FFF4DC")
