"""The loss distribution, its percentiles and its worst scenarios."""

import math
from dataclasses import replace

import numpy as np

from creditcore.notices import listed
from creditcore.reports.document import Axis, Book, Column, Series, Sheet
from creditcore.reports.report import Report, scaled_axis
from creditcore.reports.units import COUNT, Unit, level_name, spoken
from creditcore.risk.worst import Outcome

_BINS = 60
# Tracing one scenario costs as much as simulating a thousand, so beyond this size fewer are shown.
_MANY_OBLIGORS = 20_000
_PERCENTILES = (0.5, 0.75, 0.9, 0.95, 0.975, 0.99, 0.995, 0.999, 0.9997, 0.9999)
_LOSS = "Loss against the expected value"
_BLUE, _RED, _AMBER, _GREY, _NAVY = 0, 1, 2, 5, 6


def add_distribution(book: Book, report: Report) -> None:
    result, money = report.result, report.money
    sheet = book.sheet("Distribution", "The distribution of losses", report.subtitle)
    # A percentile that was not asked for is shown only if enough scenarios lie beyond it.
    seen = [c for c in _PERCENTILES if result.distribution.tail_shares(c).sum() >= 20]
    levels = [result.level(c) for c in sorted({*seen, *result.settings.confidence})]
    columns = [Column("Confidence", [level_name(level.confidence) for level in levels])]
    for name, estimates in (
        ("Value", [level.value for level in levels]),
        ("VaR", [level.var for level in levels]),
        ("ES", [level.es for level in levels]),
    ):
        columns += [
            Column(name, [e.value for e in estimates], money, bold=True),
            Column(f"{name} low", [e.low for e in estimates], money),
            Column(f"{name} high", [e.high for e in estimates], money),
        ]
    note = (
        "Value is what the portfolio is worth at least, with that confidence. VaR is the expected value less that,"
        " and ES the average loss from there on. Low and high are 95% bands."
    )
    sheet.table("Percentiles", columns, note=note, name="Percentiles")
    draw_distribution(sheet, report, log=False)
    _draw_tail(sheet, report)


def draw_distribution(sheet: Sheet, report: Report, *, log: bool) -> None:
    """A histogram with VaR and ES marked. On a log scale the tail can be read."""
    result = report.result
    if not result.sd:
        return
    edges, chances = result.histogram(_BINS)
    # The end bins also hold all that lies beyond them, which a log scale would show as a hump.
    chances[0] -= result.distribution.probability_below(edges[0])
    chances[-1] -= 1 - result.distribution.probability_up_to(edges[-1])
    losses = result.mean - (edges[:-1] + edges[1:]) / 2
    var, es = result.var(report.confidence), result.es(report.confidence)
    divisor, x = scaled_axis(_LOSS, np.append(losses, es))
    floor, top = 0.0, float(chances.max()) * 1.1
    y = Axis("Probability", Unit(0 if top > 0.07 else 1, percent=True), low=0)
    if log:
        floor, top = 10.0 ** math.floor(math.log10(_rarest(report) / 10) + 1e-9), 1.0
        y = Axis("Probability (log scale)", Unit(-2 - round(math.log10(floor)), percent=True), floor, top, log=True)

    def stems(name: str, which: np.ndarray, colour: int) -> Series:
        shown = which & (chances > floor)
        return Series(name, losses[shown] / divisor, chances[shown], "stems", colour)

    beyond = result.mean - edges[:-1] > var
    series = [stems("Within the VaR", ~beyond, _BLUE), stems(f"From the {report.level} VaR on", beyond, _RED)]
    marks = [(f"VaR {report.level}", var, _RED), (f"ES {report.level}", es, _NAVY)]
    marks = [(f"VaR {level_name(c)}", result.var(c), _GREY) for c in sorted(result.settings.confidence)[-3:-1]] + marks
    for place, (name, loss, colour) in enumerate(marks):
        # Each mark ends lower than the last, so that no two labels meet.
        reach = 0.94 - 0.1 * place
        height = floor * (top / floor) ** reach if log else top * reach
        points = [loss / divisor] * 2, [height, floor]
        series.append(Series(name, *points, "dashes", colour, [f"{name}: {spoken(loss)}"], legend=False))
    title = "The loss distribution, on a log scale to show its tail" if log else "The loss distribution"
    sheet.chart(
        title,
        _with_room(x, losses[chances > max(floor, top / 2000 * (not log))] / divisor, es / divisor),
        y,
        series,
        rows=18,
    )


def _draw_tail(sheet: Sheet, report: Report) -> None:
    result = report.result
    if not result.sd:
        return
    floor = 10.0 ** math.floor(math.log10(_rarest(report)) + 1e-9)
    chances = np.geomspace(0.5, floor, 160)
    losses = result.mean - np.array([result.distribution.quantile(chance) for chance in chances])
    divisor, x = scaled_axis(_LOSS, losses)
    levels, series = result.levels, [Series("Chance of a loss this large or larger", losses / divisor, chances)]
    tails = [1 - level.confidence for level in levels]
    for name, colour, values in (("VaR", _RED, [v.var for v in levels]), ("ES", _NAVY, [v.es for v in levels])):
        labels = [f"{name} {level_name(level.confidence)}" for level in levels] if name == "ES" else []
        series.append(Series(name, [e.value / divisor for e in values], tails, "points", colour, labels))
    y = Axis("Probability (log scale)", Unit(max(-2 - round(math.log10(floor)), 0), percent=True), floor, 1, log=True)
    sheet.chart("The tail: how likely each loss is to be exceeded", x, y, series, rows=18)


def _rarest(report: Report) -> float:
    return min(1 - report.confidence, 0.001) / 10


def _with_room(axis: Axis, losses: np.ndarray, last_mark: float) -> Axis:
    """Round ends, with room on the right for the last mark's label."""
    low = float(losses.min(initial=0))
    high = max(float(losses.max(initial=0)), last_mark + 0.35 * (last_mark - low))
    if not high > low:
        return axis
    size = 10.0 ** math.floor(math.log10((high - low) / 10))
    step = next(size * k for k in (1, 2, 5, 10) if size * k >= (high - low) / 10)
    margin = (high - low) / _BINS
    ends = step * math.floor((low - margin) / step), step * math.ceil((high + margin) / step)
    return replace(axis, low=ends[0], high=ends[1], step=step)


def add_worst_scenarios(book: Book, report: Report) -> None:
    result = report.result
    if not result.sd:
        return
    sheet = book.sheet("Worst scenarios", "What bad outcomes look like", report.subtitle)
    sheet.text(
        "Loss is against the expected value. Its two parts are against no rating change, so they add up to the loss"
        " plus the expected loss.",
        "note",
    )
    few = len(report.portfolio.obligors) > _MANY_OBLIGORS
    for confidence in sorted(result.settings.confidence)[-1 if few else -3 :]:
        outcomes = result.worst_scenarios(5 if confidence == report.confidence and not few else 3, confidence)
        _outcomes(sheet, report, f"Scenarios at the {level_name(confidence)} VaR", "", outcomes)
    note = "Another seed would draw other ones."
    if result.settings.importance_sampling == "on":
        note = "Bad years are drawn on purpose, so these may be far rarer than the count of scenarios suggests."
    _outcomes(
        sheet,
        report,
        f"The worst of the {result.scenarios:,} scenarios",
        note,
        result.worst_scenarios(3 if few else 10),
    )


def _who(outcome: Outcome) -> str:
    named = [f"{name[:40]} ({spoken(loss)})" for name, loss in outcome.defaults[:3]]
    rest = len(outcome.defaults) - len(named)
    return listed([*named, f"{rest:,} more"] if rest else named) or "No one"


def _outcomes(sheet: Sheet, report: Report, title: str, note: str, outcomes: list[Outcome]) -> None:
    money = report.money
    # A small portfolio draws the same outcome again and again.
    outcomes = list({(outcome.value, outcome.defaults): outcome for outcome in outcomes}.values())
    columns = [
        Column("Scenario", [outcome.scenario for outcome in outcomes], COUNT),
        Column("Loss", [outcome.loss for outcome in outcomes], money, bold=True),
        Column("As bad or worse: one in", [1 / max(outcome.probability, 1e-15) for outcome in outcomes], COUNT),
        Column("From defaults", [math.fsum(loss for _, loss in outcome.defaults) for outcome in outcomes], money),
        Column("From rating changes", [outcome.migration_loss for outcome in outcomes], money),
        Column("Defaults", [len(outcome.defaults) for outcome in outcomes], COUNT),
        Column("Who defaulted, costliest first", list(map(_who, outcomes)), widest=62),
    ]
    sheet.table(title, columns, note=note)
