"""The Results sheet of portfolio.xlsx, and the Workings behind its charts.

Every array has a fixed size, since Calc's do not grow.
"""

from creditcore.reports.style import NAVY, RED
from creditcore.settings import Settings
from creditcore_addin.templates.page import LINE, Page
from creditcore_addin.templates.terms import Term, cm, formula

WIDTHS = (27, *[14.5] * 6)
_MONEY = "[>=1000]#,##0;[<=-1000]-#,##0;0.00"
_SHORT = '[>=1000000]0.0,,"m";[<=-1000000]-0.0,,"m";#,##0'
_BINS, _LARGEST, _NOTICES = 40, 10, 8
_GROUPINGS = ("obligor", "position", "sector", "rating", "type")


def write(page: Page, handle: Term) -> None:
    workings = Page(page.styles, "Workings", (14, 14, 14, 14, 90))
    workings.title("Workings", "What the Results sheet is made from.")
    workings.heading("Handle", "Its name is Portfolio. Use it in your own formulas, such as =CM_VAR(Portfolio, 99.5%).")
    portfolio = workings.named("Portfolio", workings.text(handle, "cell"))

    page.sheet.set_tab_color(NAVY)
    page.title("Credit risk")
    status, page.row = page.row, page.row + 1
    levels = _levels(page, portfolio)
    _charts(page, workings, portfolio, levels)
    _figures(page, portfolio)
    _contributors(page, portfolio, levels)
    _notices(page, workings, portfolio)

    page.row, (level, var, es) = status, (levels.part(1, column) for column in (0, 1, 4))
    words = "With {} confidence, the value at the horizon is at most {} below its mean. In the worst {} of outcomes it is {} below, on average."
    shown = ('{0}*100&"%"', "FIXED({1},2*({1}<1000))", 'ROUND(100-{0}*100,9)&"%"', "FIXED({2},2*({2}<1000))")
    sentence = '"' + words.format(*(f'"&{part}&"' for part in shown)) + '"'
    said = words.format(
        f"{100 * level.value:g}%", f"{var.value:,.0f}", f"{100 - 100 * level.value:g}%", f"{es.value:,.0f}"
    )
    line = page.text(
        formula(f"IF(ISERROR({{1}}),CM_WHY({{1}}),{sentence})", said, level, var, es), lines=3, valign="vcenter"
    )
    page.named("Status", line)
    alarm = page.styles.workbook.add_format({"font_color": RED, "bg_color": "#FCE8E6"})
    rule = {"type": "formula", "criteria": f"=ISERROR({var.text.partition('!')[2]})", "format": alarm}
    page.sheet.conditional_format(*line.area, rule)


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


def _charts(page: Page, workings: Page, portfolio: Term, levels: Term) -> None:
    workings.heading("VaR")
    workings.header(["loss", "tail"], texts=0)
    for row in range(3):
        level, var = levels.part(row, 0), levels.part(row, 1)
        workings.put(workings.row, 0, formula("{}", var.value, var), "cell", num_format=_MONEY)
        workings.put(workings.row, 1, formula("1-{}", 1 - level.value, level), "cell", num_format="0.000%")
        workings.row += 1
    marks = workings.block(workings.row - 3, 0, 3, 2)
    workings.heading("Loss distribution")
    bins = workings.table(cm("CM_HISTOGRAM", portfolio, _BINS), [_MONEY, _MONEY, "0.000%"])
    start, probability, tail = (bins.part(1, column, _BINS) for column in (0, 2, 3))
    size, top = (page.pixels // 2 - 2, 270), page.row + 1
    x = {"name": "Loss against the expected value", "num_format": _SHORT}
    y = {"name": "Probability", "num_format": "0%"}
    series = [("Probability", start, probability)]
    page.chart(
        "column",
        "The loss distribution",
        x | {"interval_unit": 8, "interval_tick": 8},
        y,
        series,
        at=(top, 0),
        size=size,
    )
    y = {
        "name": "Chance of a loss this large or larger",
        "num_format": "0.0##%",
        "log_base": 10,
        "max": 1,
        "crossing": "min",
    }
    series = [("Tail", start, tail), ("VaR at each level", marks.part(0, 0, 3), marks.part(0, 1, 3))]
    page.chart(
        "line", "Its tail", x | {"crossing": "min"}, y, series, at=(top, 0), size=size, offset=size[0] + 4, marked=[1]
    )
    page.row += 1 + size[1] // 20 + 1


def _figures(page: Page, portfolio: Term) -> None:
    page.row -= 1
    page.heading("The portfolio")
    summary = cm("CM_SUMMARY", portfolio)
    page.figure("Positions", summary.pick("positions"), "#,##0", name="PositionCount")
    page.figure("Obligors", summary.pick("obligors"), "#,##0", name="ObligorCount")
    page.figure("Amount", summary.pick("amount"), _MONEY, "Face amounts, limits and notionals summed.")
    note = "At the horizon, with the interest paid until then."
    page.figure("Value if no rating changes", summary.pick("value_unchanged"), _MONEY, note)
    page.figure("Expected loss", cm("CM_EXPECTED_LOSS", portfolio), _MONEY, name="ExpectedLoss")
    page.figure("Expected value", cm("CM_MEAN", portfolio), _MONEY, name="ExpectedValue")
    page.figure("Standard deviation (sd)", cm("CM_SD", portfolio), _MONEY, name="StandardDeviation")


def _contributors(page: Page, portfolio: Term, levels: Term) -> None:
    page.heading("Where the risk comes from")
    by = page.figure(
        "Group by", "obligor", note=f"The {_LARGEST} largest parts of ES at the last confidence level above."
    )
    page.choices(by, _GROUPINGS, insist=False)
    level, es, top = levels.part(2, 0), levels.part(2, 4), page.row
    labelled, bare = (cm("CM_CONTRIBUTIONS", portfolio, by, level, _LARGEST, labels) for labels in (True, False))
    columns = {
        "amount": "Amount",
        "expected_loss": "Expected loss",
        "marginal_sd": "Marginal sd",
        "sd": "Part of sd",
        "es": "Part of ES",
    }
    page.header(["", *columns.values(), "Share of ES"])
    for left, name in enumerate(columns, 1):
        page.row = top + 1
        parts = page.table(bare.column(labelled.cells.rows[0].index(name)), _MONEY, header=False, left=left)
    for row in range(_LARGEST):
        share = formula('IF(OR({0}="",{1}=0),"",{0}/{1})', parts.part(row, 0).value / es.value, parts.part(row, 0), es)
        page.put(top + 1 + row, 6, share, "cell", num_format="0.0%")
    page.row = top
    page.table(labelled.column(1))
    bars = {"type": "data_bar", "bar_color": "#9CC3E8", "bar_solid": True, "min_type": "num", "min_value": 0}
    page.sheet.conditional_format(top + 1, 6, top + _LARGEST, 6, bars)


def _notices(page: Page, workings: Page, portfolio: Term) -> None:
    workings.heading("Notices")
    notices = workings.table(cm("CM_NOTICES", portfolio, _NOTICES), left=2)
    page.heading("What the figures rely on")
    for row in range(1, _NOTICES + 1):
        kind, topic, text = (notices.part(row, column) for column in range(3))
        label = f"{'Warning: ' * (kind.cells.first == 'warning')}{topic.cells.first or ''}"
        page.put(page.row, 0, formula('IF({}="warning","Warning: ","")&{}', label, kind, topic), "cell", font_size=9)
        page.text(formula('{}&""', text.cells.first, text), "cell", left=1, lines=2, font_size=9)
        page.sheet.set_row(page.row - 1, 2 * LINE - 4)
    first = page.row - _NOTICES
    look = page.styles.workbook.add_format({"font_color": "#7A4100", "bg_color": "#FFF4DC"})
    rule = {"type": "formula", "criteria": f'=LEFT($A{first + 1},8)="Warning:"', "format": look}
    page.sheet.conditional_format(first, 0, page.row - 1, len(WIDTHS) - 1, rule)
    page.sheet.fit_to_pages(1, 1)
