"""walkthrough.xlsx: the method in five steps, each worked by plain formulas and by the CM_ function beside them.

The inputs are the examples of the CreditMetrics Technical Document's chapters 2, 3 and 8.
"""

from pathlib import Path

import numpy as np
from scipy.special import ndtri

from creditcore.data import built_in_curves, built_in_transitions
from creditcore.reports.style import Styles, new_workbook
from creditcore_addin.templates.page import Page
from creditcore_addin.templates.terms import Term, cm, formula

_WIDTHS = (30, *[13] * 8)
_SHEETS = ("1 Thresholds", "2 Joint migration", "3 Index weights", "4 Bond values", "5 VaR")
_STEPS = (
    "A row of the transition matrix becomes thresholds on the obligor's asset return.",
    "Two correlated asset returns give the chance of every pair of ratings.",
    "That correlation can come from the obligors' equity indices.",
    "Each bond is valued in every rating that it could have in a year.",
    "Chances and values together give the distribution, and its VaR.",
)
_PERCENT, _MONEY, _FOUR = "0.00%", "0.00", "0.0000"


def build(path: Path) -> None:
    with new_workbook(path, "CreditMetrics step by step") as workbook:
        styles = Styles(workbook)
        start = Page(styles, "Start", (22, 90), landscape=False)
        pages = [Page(styles, name, _WIDTHS, landscape=False) for name in _SHEETS]
        for page, step in zip(pages, _STEPS, strict=True):
            page.title("Step {}: {}".format(*page.name.split(" ", 1)), step)
        _start(start)
        matrix, first = _thresholds(pages[0])
        second, correlation, joint = _joint(pages[1], matrix, first)
        _indices(pages[2])
        portfolio, values = _bonds(pages[3], matrix, (first, second), correlation)
        _risk(pages[4], portfolio, values, joint)


def _start(page: Page) -> None:
    page.title(
        "CreditMetrics step by step", "From a row of a transition matrix to the VaR of two bonds, in live formulas."
    )
    page.row += 1
    for name, step in zip(_SHEETS, _STEPS, strict=True):
        page.link(name)
        page.text(step, left=1)
    page.row += 1
    page.text("Change any yellow cell, and the later steps follow. The CM_ formulas need the creditcore add-in.")
    page.text(
        "Tables here pick each cell with INDEX, so that they can be read without the add-in. In your own sheet, enter"
        " the function once: Excel spills it, and Calc takes it with Ctrl+Shift+Enter."
    )
    page.text(
        "The inputs are the examples of the CreditMetrics Technical Document (J.P. Morgan, 1997), to which the numbers"
        " of tables and equations refer.",
        "note",
    )


def _thresholds(page: Page) -> tuple[Term, Term]:
    given = built_in_transitions("sp-1996")
    states, count = given.states, len(given.states)
    page.heading("One-year transition matrix", "Standard & Poor's, from Table 6.2, with each row scaled to 100%.")
    rows = [[state, *row.round(4)] for state, row in zip(given.ratings, given.probabilities, strict=False)]
    matrix = page.named("Matrix", page.inputs([["from", *states], *rows], _PERCENT))
    page.row += 1
    rating = page.figure("Rating of the first obligor", "BBB", name="FirstRating")
    page.choices(rating, given.ratings)
    page.heading(
        "Thresholds (Table 8.6)",
        "The asset return is standard normal. Below a state's threshold the obligor ends in that state or a worse"
        " one, so the threshold is the inverse normal of that chance.",
    )
    page.header(["State", "Chance", "This or worse", "Inverse normal", "CM_ function"])
    chances, top = given.row("BBB"), page.row
    own = "INDEX(Matrix,MATCH(FirstRating,INDEX(Matrix,0,1),0),{})"
    for j, state in enumerate(states):
        row, worse = top + j, float(chances[j:].sum())
        page.put(row, 0, state, "cell")
        page.put(row, 1, formula(f"{own.format(j + 2)}/SUM({own.format(0)})", chances[j]), "cell", num_format=_PERCENT)
        summed = page.put(row, 2, formula(f"SUM(B{row + 1}:B${top + count})", worse), "cell", num_format=_PERCENT)
        inverse = formula("IF({0}=0,-1E+99,IF({0}>1-1E-12,1E+99,NORMSINV({0})))", ndtri(min(worse, 1)), summed)
        page.put(row, 3, inverse if j else None, "cell", num_format=_FOUR)
    page.put(top, 4, None, "cell")
    page.row += 1
    levels = page.table(cm("CM_THRESHOLDS", rating, matrix, False), _FOUR, header=False, left=4)

    for sign, test in (("+", ">1000"), ("-", "<-1000")):
        word = f'"{sign}infinity"'
        page.when(page.block(top + 1, 3, count - 1, 2), f"D{top + 2}{test}", num_format=f"{word};{word}")

    points, returns = page.workings, np.linspace(-4, 4, 81).round(1)
    bell = points.inputs(
        np.column_stack([returns, np.exp(-(returns**2) / 2) / np.sqrt(2 * np.pi)]).tolist(), header=False
    )
    series = [("Density", bell.part(0, 0, 81), bell.part(0, 1, 81))]
    for j, state in enumerate(states[1:]):
        level, row = levels.part(j, 0), points.row
        for height in (0, 0.42):
            points.put(points.row, 0, formula("MAX(MIN({},4),-4)", np.clip(level.value, -4, 4), level))
            points.put(points.row, 1, height)
            points.row += 1
        series.append((f"{state} or worse", points.block(row, 0, 2, 1), points.block(row, 1, 2, 1)))
    x = {"name": "Standardised asset return", "min": -4, "max": 4, "num_format": "0", "crossing": "min"}
    y = {"name": "Density", "min": 0, "max": 0.45, "num_format": "0.0", "major_unit": 0.1}
    page.chart("line", "The asset return and its thresholds", x, y, series, size=(page.pixels, 340))
    return matrix, rating


def _joint(page: Page, matrix: Term, first: Term) -> tuple[Term, Term, Term]:
    page.row += 1
    page.figure("Rating of the first obligor", formula("{}", "BBB", first), note="From step 1.")
    second = page.figure("Rating of the second obligor", "A", name="SecondRating")
    page.choices(second, [str(row[0]) for row in matrix.cells.rows[1:]])
    correlation = page.figure(
        "Asset correlation", 0.3, "0%", "Step 3 shows where it can come from.", "AssetCorrelation"
    )
    page.heading(
        "Joint migration (eq. 8.5 and Table 3.2)",
        "The first obligor's state is down and the second's across. Each cell is the chance that two correlated"
        " normal returns fall between both pairs of thresholds.",
    )
    table = page.table(cm("CM_JOINT_MIGRATION", first, second, correlation, matrix), "0.000%")
    size = table.cells.shape[0] - 1
    joint = page.named("Joint", table.part(1, 1, size, size))
    page.shade(joint)
    chances = joint.numbers
    page.heading("What the table says")
    page.figure("Sum of all cells", formula("SUM({})", chances.sum(), joint), _PERCENT)
    pds = [
        page.figure(
            f"The {which} obligor defaults", formula(f"SUM(INDEX({{}},{place}))", row.sum(), joint), "0.0000%", note
        )
        for which, place, row, note in (
            ("first", f"{size},0", chances[-1], "The last row."),
            ("second", f"0,{size}", chances[:, -1], "The last column."),
        )
    ]
    a, b = (pd.value for pd in pds)
    page.figure("Both default, if independent", formula("{}*{}", a * b, *pds), "0.0000%")
    both = page.figure("Both default", cm("CM_JOINT_DEFAULT", *pds, correlation), "0.0000%", "The last cell.")
    by_hand = (both.value - a * b) / np.sqrt(a * (1 - a) * b * (1 - b))
    text = 'IF({0}*{1}=0,"none",({2}-{0}*{1})/SQRT({0}*(1-{0})*{1}*(1-{1})))'
    note = "Eq. 8.6. It is far below the asset correlation."
    page.figure("Default correlation", formula(text, by_hand, *pds, both), _PERCENT, note)
    return second, correlation, joint


def _indices(page: Page) -> None:
    names = ("US chemicals", "German insurance", "German banking")
    figures = ((0.0203, 1, 0.16, 0.08), (0.0209, 0.16, 1, 0.34), (0.0125, 0.08, 0.34, 1))
    page.heading("Indices", "Weekly volatilities and correlations (section 8.5.2). CM_INDEX_STATISTICS finds them.")
    rows = [[name, *row] for name, row in zip(names, figures, strict=True)]
    indices = page.inputs([["index", "volatility", *names], *rows], ["General", _PERCENT, _MONEY])
    page.heading("Obligors", "systematic is the weight of the obligor's indices in its return. The rest is its own.")
    obligors = page.inputs([["obligor", "systematic"], ["ABC", 0.9], ["XYZ", 0.8]], "0%")
    page.heading("Participations", "The share of each obligor's business in each index.")
    shares = [[names[0], "ABC", 1], [names[1], "XYZ", 0.75], [names[2], "XYZ", 0.25]]
    weights = page.inputs([["index", "obligor", "weight"], *shares], "0%")

    page.heading("XYZ by hand")
    cells = [weights.part(2, 2), indices.part(2, 1), weights.part(3, 2), indices.part(3, 1), indices.part(2, 4)]
    w1, s1, w2, s2, rho = (cell.value for cell in cells)
    mix = formula(
        "SQRT(({0}*{1})^2+({2}*{3})^2+2*{0}*{1}*{2}*{3}*{4})",
        np.sqrt((w1 * s1) ** 2 + (w2 * s2) ** 2 + 2 * w1 * s1 * w2 * s2 * rho),
        *cells,
    )
    mix, alpha = page.figure("Volatility of its mix of indices", mix, "0.0000%", "Eq. 8.12."), obligors.part(2, 1)
    for name, (share, volatility), note in ((names[1], cells[:2], "Eq. 8.13."), (names[2], cells[2:4], "Eq. 8.14.")):
        value = alpha.value * share.value * volatility.value / mix.value
        page.figure(f"Weight on {name}", formula("{}*{}*{}/{}", value, alpha, share, volatility, mix), _FOUR, note)
    page.heading("Standard weights (eq. 8.19)")
    page.table(cm("CM_STANDARD_WEIGHTS", obligors, indices, weights), _FOUR)
    page.heading("Asset correlations (eq. 8.17)", "To use this one, enter a reference to it in step 2.")
    page.table(cm("CM_OBLIGOR_CORRELATIONS", obligors, indices, weights), _FOUR)


def _bonds(page: Page, matrix: Term, ratings: tuple[Term, Term], correlation: Term) -> tuple[Term, Term]:
    given = built_in_curves()
    page.heading("Forward zero curves", "Table 2.3: rates from the horizon, for each number of years after it.")
    rows = [[rating, *rates] for rating, rates in zip(given.ratings, given.rates.tolist(), strict=True)]
    curves = page.inputs([["rating", *given.tenors], *rows], _PERCENT)
    page.heading("Two bonds", "Their ratings are those of steps 1 and 2. Coupons are annual, and recovery is fixed.")
    header = ["id", "obligor", "rating", "amount", "coupon", "maturity", "recovery mean", "recovery sd"]
    bonds = [
        ["First bond", "First", "BBB", 100, 0.06, 5, 0.5113, 0],
        ["Second bond", "Second", "A", 100, 0.05, 3, 0.5113, 0],
    ]
    positions = page.inputs([header, *bonds], ["General"] * 4 + [_PERCENT, "General", _PERCENT])
    for row, rating in enumerate(ratings, page.row - 2):
        page.put(row, 2, formula("{}", rating.cells.first, rating), "cell")
        page.put(row, 7, 0, "cell", num_format=_PERCENT)
    page.heading("The portfolio", "CM_PORTFOLIO gathers the tables, and returns a handle for the other functions.")
    page.header(["setting", "value"])
    page.figure("correlation", formula("{}", correlation.value, correlation), "0%")
    settings = page.block(page.row - 2, 0, 2, 2)
    page.row += 1
    page.put(page.row, 0, "Handle", "cell")
    handle = cm("CM_PORTFOLIO", positions, None, matrix, curves, *[None] * 5, settings)
    portfolio = page.named("Portfolio", page.text(handle, "cell", left=1))
    page.heading(
        "Value in a year (eq. 2.1)",
        "The coupon due then, and the later flows discounted on the new rating's curve. In default, recovery x amount.",
    )
    values = page.table(cm("CM_POSITION_VALUES", portfolio), _MONEY)
    size = values.cells.shape[1] - 1
    series = [(str(bond[0]), values.part(0, 1, 1, size), values.part(i, 1, 1, size)) for i, bond in enumerate(bonds, 1)]
    x, y = {"name": "Rating in a year"}, {"name": "Value", "num_format": "0", "min": 0}
    page.chart("column", "A downgrade costs more than an upgrade gains", x, y, series, size=(page.pixels, 320))
    return portfolio, values


def _risk(page: Page, portfolio: Term, values: Term, joint: Term) -> None:
    states, chances = [str(state) for state in values.cells.rows[0][1:]], joint.numbers
    size = len(states)

    def grid(name: str, code: str, cell: list[list[Term]]) -> Term:
        page.header(["First down, second across", *states])
        for i, state in enumerate(states):
            page.put(page.row + i, 0, state, "cell")
            for j in range(size):
                page.put(page.row + i, j + 1, cell[i][j], "cell", num_format=code)
        page.row += size
        return page.named(name, page.block(page.row - size, 1, size, size))

    page.row += 1
    confidence = page.figure("Confidence", 0.99, "0.0%", name="Level")
    page.heading("The value of both bonds", "One cell for each cell of step 2's table of chances.")
    first, second = ([values.part(i, j + 1) for j in range(size)] for i in (1, 2))
    both = grid("Both", _MONEY, [[formula("{}+{}", a.value + b.value, a, b) for b in second] for a in first])
    sums, tail = both.numbers, 1 - confidence.value
    page.heading("The chance of that value or less", "The shaded cells are within the worst 1 - confidence.")
    cells = [[both.part(i, j) for j in range(size)] for i in range(size)]
    text = "SUMPRODUCT((Both<={})*Joint)"
    below = grid("AtMost", "0.000%", [[formula(text, chances[sums <= c.value].sum(), c) for c in row] for row in cells])
    page.highlight(below, "<", "=1-Level")

    mean, value = (sums * chances).sum(), sums[below.numbers >= tail].min()
    worse = chances * (sums < value)
    page.heading(
        "The result", "The mean and sd are exact either way. The add-in simulates VaR and ES, as for any portfolio."
    )
    page.header(["Figure", "From the tables", "CM_ function"])

    def line(label: str, by_hand: Term, live: Term, note: str) -> Term:
        page.put(page.row, 2, live, "cell", num_format=_FOUR)
        page.put(page.row, 3, note, "note", align="left", indent=1)
        return page.figure(label, by_hand, _FOUR)

    expected = line("Expected value", formula("SUMPRODUCT(Both,Joint)", mean), cm("CM_MEAN", portfolio), "")
    sd = formula("SQRT(SUMPRODUCT((Both-{})^2*Joint))", np.sqrt(((sums - mean) ** 2 * chances).sum()), expected)
    line("Standard deviation", sd, cm("CM_SD", portfolio), "")
    lowest = formula("SUMPRODUCT(MIN(Both+(AtMost<1-Level)*1E+99))", value)
    live = cm("CM_PERCENTILES", portfolio, confidence).pick(2, "value")
    percentile = line("Percentile value", lowest, live, "The lowest value that is not shaded.")
    var = formula("{}-{}", mean - value, expected, percentile)
    note = "The expected value less the percentile value."
    page.named("VaRByHand", line("Value at risk", var, cm("CM_VAR", portfolio, confidence), note))
    shortfall = mean - value + (worse * (value - sums)).sum() / tail
    es = formula("{0}-{1}+SUMPRODUCT((Both<{1})*({1}-Both)*Joint)/(1-Level)", shortfall, expected, percentile)
    line(
        "Expected shortfall",
        es,
        cm("CM_ES", portfolio, confidence),
        "The expected value less the mean of the worst cases.",
    )
    page.named("Comparison", page.block(page.row - 5, 0, 5, 3))
