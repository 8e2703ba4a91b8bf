"""The Curves table: zero rates by rating and tenor, in either orientation."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from creditcore.arrays import Floats
from creditcore.data import SOURCES, built_in_curves
from creditcore.errors import InputError, Problem
from creditcore.fields import Field, Form
from creditcore.inputs.cells import Cell, text_of
from creditcore.inputs.dates import parse_span
from creditcore.inputs.grid import Grid
from creditcore.inputs.headers import parse_header
from creditcore.inputs.labelled import Labelled, unique_labels
from creditcore.inputs.numbers import parse_number
from creditcore.inputs.ratings import Scale
from creditcore.inputs.reading import Reading
from creditcore.names import word_key
from creditcore.notices import listed
from creditcore.valuation.curves import Curves

TABLE = "Curves"
_TENOR_NAMES = ("term", "tenor", "maturity", "years", "year", "time")
_RISKLESS = re.compile(r"riskless|riskfree|rf$|govt?$|government|treasur|ust$|bund|gilt|swap|ois|sofr|sovereign")
_RATE = Field("a zero rate", Form.RATE, "", low=-0.1, high=5)
_TENOR = Field("a tenor", Form.TERM, "", low=0, high=200)
_BUILT_IN = (
    "There is no Curves table, so positions are valued on {source}."
    " They are of 1996. For today's values and spreads, give your own."
)


def read_curves(grid: Grid, reading: Reading, *, curve_type: str | None = None) -> Curves:
    """The curves under their own labels. Raises InputError if the table is no set of curves."""
    block = Labelled.of(grid, TABLE, reading, labels=("rating", "category", *_TENOR_NAMES))
    down, across = (np.mean(side.each(_is_tenor, bool)) if len(side) else 0 for side in (block.down, block.across))
    corner = parse_header(block.corner)
    if down > across or (down == across and not set(corner.keys).isdisjoint(_TENOR_NAMES)):
        block = block.transposed()
    tenor_cells = replace(block.across, name=_TENOR.name, header=replace(corner, text=""), record=None)
    tenors = tenor_cells.each(_spanned, float)
    plain = np.isnan(tenors)
    tenors[plain] = tenor_cells.take(plain).numbers(_TENOR, required=True)
    repeated = np.array([tenor in tenors[:place] for place, tenor in enumerate(tenors)], dtype=bool)
    tenor_cells.refuse(repeated | (tenors < 0), "must be there once, and not be in the past")
    labels = [label.removesuffix("(%)").strip() for label in unique_labels(block.down)]
    rates = block.numbers(_RATE)
    if not len(tenors):
        raise block.problem("it needs a column of rates for each tenor")
    if np.isnan(rates).any() or np.isnan(tenors).any() or tenor_cells.refused.any() or block.down.refused.any():
        reading.stop_on_problems()
    _check_title(block, rates[:, tenors == 0])
    order = np.argsort(tenors)
    tenors, rates = tenors[order], rates[:, order]
    riskless = next((place for place, label in enumerate(labels) if _RISKLESS.match(word_key(label))), None)
    if riskless is not None:
        reading.notice(TABLE, f"Took {labels[riskless]} as the riskless curve.")
    spot = _is_spot(curve_type, f"{block.title} {grid.source}", tenors, reading)
    rated = [place for place in range(len(labels)) if place != riskless]
    return Curves(
        tuple(labels[place] for place in rated),
        tenors,
        rates[rated],
        spot,
        None if riskless is None else rates[riskless],
    )


def curves_on(scale: Scale, curves: Curves | None, reading: Reading) -> Curves:
    """A curve for each rating of the scale, from these or from the built-in ones."""
    if curves is None:
        curves = built_in_curves()
        if not all(scale.blend(curves.ratings)):
            raise InputError(
                [Problem("this table is needed, as the built-in curves are not on the matrix's scale", TABLE)]
            )
        reading.notice(TABLE, _BUILT_IN.format(source=SOURCES["curves"]), warning=True)
    return replace(
        curves, ratings=scale.states[:-1], rates=on_scale(scale, curves.ratings, curves.rates, TABLE, reading)
    )


def on_scale(scale: Scale, labels: Sequence[str], rows: Floats, table: str, reading: Reading) -> Floats:
    """A table with a row for each label, as one with a row for each rating of the scale.

    Raises InputError if a rating has no row. Rows that were interpolated or are not used are notices.
    """
    blends = scale.blend(labels)
    if missing := [state for state, blend in zip(scale.states, blends, strict=False) if not blend]:
        message = f"it has nothing for {listed(missing, 20)}. Each rating of the matrix needs its figures"
        raise InputError([Problem(f"{message}; the table has {listed(labels, 20)}", table)])
    if between := [state for state, blend in zip(scale.states, blends, strict=False) if len(blend) > 1]:
        reading.notice(table, f"The figures of {listed(between, 20)} are interpolated between the ratings beside them.")
    if unused := [label for place, label in enumerate(labels) if not any(place in blend for blend in blends)]:
        reading.notice(table, f"Not used, as the matrix has no such rating: {listed(unused, 20)}.")
    return np.array([sum(weight * rows[place] for place, weight in blend.items()) for blend in blends])


def _check_title(block: Labelled, today: Floats) -> None:
    """Spreads and discount factors look just like rates. `today` has the figures for a tenor of 0."""
    title = f"{block.title} {block.down.grid.source}".lower()
    if "discount factor" in title or (today.size and (today == 0.01).all()):
        raise block.problem("it seems to hold discount factors. Give zero rates")
    if "spread" in title.replace("spreadsheet", ""):
        if not re.search(r"yield|rate|zero|all.in|\+|plus|incl", title):
            raise block.problem("its title says spreads. Add the riskless rate to each, and head the table Zero rates")
        block.down.reading.notice(TABLE, "The figures are taken as whole rates, not as spreads.", warning=True)
    if re.search(r"continuous|semi.?annual", title):
        block.down.reading.notice(TABLE, "The rates are taken as compounded annually, despite the title.", warning=True)


def _spanned(cell: Cell) -> float:
    """The years of a label such as 5Y or "Year 2 (%)"."""
    years = parse_span(text_of(cell).removesuffix("(%)").strip() or None)
    return np.nan if years is None else years


def _is_tenor(cell: Cell) -> bool:
    return parse_number(cell) is not None or not np.isnan(_spanned(cell))


def _is_spot(curve_type: str | None, title: str, tenors: Floats, reading: Reading) -> bool:
    named = {word for word in ("spot", "forward") if word in title.lower()}
    kind = curve_type or (named.pop() if len(named) == 1 else None)
    if kind == "spot":
        reading.notice(TABLE, "Read as spot rates from today, and converted to forward rates from the horizon.")
    else:
        # Tables of forward rates by year have no tenors of a few months. Market curves do.
        text = "Read as forward zero rates from the horizon, compounded annually."
        doubt = "" if kind else " If they are today's spot rates, set curve_type to spot."
        reading.notice(TABLE, text + doubt, warning=not kind and tenors[0] < 1)
    return kind == "spot"
