"""A table of positions: each one's id, kind, terms and tags."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from creditcore.arrays import Flags, Floats
from creditcore.fields import Field, Form
from creditcore.inputs.by_rating import read_by_rating
from creditcore.inputs.cells import quoted, says_no_text, text_of
from creditcore.inputs.column import Column, Texts
from creditcore.inputs.context import Context, some
from creditcore.inputs.currencies import MONEY_TERMS, read_conversion
from creditcore.inputs.kinds import read_kinds
from creditcore.inputs.labelled import unique_labels
from creditcore.inputs.numbers import parse_number
from creditcore.inputs.reading import TAG
from creditcore.inputs.recoveries import Classes, read_recoveries
from creditcore.inputs.schema import SECURITY_IDS, SIDE
from creditcore.inputs.table import Table
from creditcore.inputs.totals import group_rows, warn_of_totals
from creditcore.names import word_key
from creditcore.notices import counted, listed
from creditcore.policy import INCOME
from creditcore.valuation.kind import MATURITY
from creditcore.valuation.kinds import KINDS, TERMS

_SIDES = dict.fromkeys(("buy", "bought", "buyer", "l", "b", "buy protection"), "long")
_SIDES |= dict.fromkeys(("sell", "sold", "seller", "s", "sell protection"), "short")
# Kinds whose amount is money lent, and comes back at maturity.
_FUNDED = ("bond", "loan", "receivable")
_START = re.compile(r"(?:start|origination|issue|disbursement)[ _]?date", re.IGNORECASE)
_LONGER_PD = re.compile(r"life|cum|\b(?:[2-9]|10)[ -]?y", re.IGNORECASE)
_PERPETUAL = ("perpetual", "perp", "undated")
_TEXT_TAGS = ("sector", "country", "seniority", "currency")
_RESERVED_TAGS = frozenset({"position", "obligor", "rating", "type", "id", *_TEXT_TAGS})


@dataclass(frozen=True, eq=False)
class Rows:
    """The positions of one table, before their obligors are known. `risky` ones need an obligor."""

    table: Table
    ids: Texts
    kinds: Texts
    risky: Flags
    terms: dict[str, Floats]
    tags: dict[str, Texts]


def read_positions(table: Table, classes: Classes, context: Context) -> Rows:
    ids, kinds = _ids(table), read_kinds(table, context)
    if (cash := kinds == "cash").any():
        names = _plain_texts(table, "obligor")
        held = some(np.where(names != "", names, ids), cash, "position")
        context.reading.notice(table.name, f"Held as cash, without credit risk: {held}.")
    terms = {"amount": _amounts(table)}
    _doubt_totals(table, terms["amount"])
    _doubt_headers(table)
    for field in TERMS.values():
        field = _with_perpetuals(table, field, context) if field is MATURITY else field
        if (values := _term(table, field, kinds, ids)) is not None:
            terms[field.name] = values
    if INCOME.name in table:
        terms[INCOME.name] = table.numbers(INCOME.name)
    _mature(table, ids, kinds, terms)
    terms |= read_by_rating(table, ids, kinds, context)
    _apply_rules(table, kinds, terms)
    recovers = np.isin(kinds, [kind.name for kind in KINDS.values() if kind.recovers])
    terms["recovery_mean"], terms["recovery_sd"] = read_recoveries(table, kinds, recovers, classes)
    scale_money(terms, read_conversion(table, context.settings.fx_quote))
    riskless = np.isin(kinds, [kind.name for kind in KINDS.values() if kind.riskless])
    return Rows(table, ids, kinds, ~riskless, terms, _tags(table))


def scale_money(terms: dict[str, Floats], factors: Floats) -> None:
    """Convert or resize positions."""
    for name in {*MONEY_TERMS, "values"} & terms.keys():
        terms[name] = (terms[name].T * factors).T


def _ids(table: Table) -> Texts:
    ids = table.texts("id")
    shared = "id" in table and not {word_key(name) for name in SECURITY_IDS}.isdisjoint(table["id"].header.keys)
    if "id" in table and not shared:
        unique_labels(table["id"], required=False)
    repeated = {name for name, count in Counter(ids.tolist()).items() if count > 1} - {""}
    for place in (place for place, name in enumerate(ids) if not name or name in repeated):
        row = table.grid.row_number(table.rows[place])
        ids[place] = (
            f"{ids[place]} (row {row})" if ids[place] else f"{'Row' if table.name == 'Positions' else 'New'} {row}"
        )
    if repeated and shared:
        text = f"Rows that share an id are all kept, with their row numbers added: {listed(sorted(repeated), 3)}."
        table.reading.notice(table.name, text)
    return ids


def _amounts(table: Table) -> Floats:
    amounts = table.numbers("amount", required=True)
    if "side" not in table:
        return amounts
    sides = table["side"].choices(SIDE, _SIDES)
    table.refuse("side", (sides == "long") & (amounts < 0), "must be short where the amount is negative")
    if (flipped := (sides == "short") & (amounts > 0)).any():
        table.reading.notice(
            table.name, f"Made the amount negative for {counted(int(flipped.sum()), 'short position')}."
        )
    return np.where(flipped, -amounts, amounts)


def _doubt_totals(table: Table, amounts: Floats) -> None:
    """Subtotals that are dressed as positions show only in their amounts. A few round ones can add up by chance."""
    sums = group_rows(amounts)
    if len(sums) and len(amounts) > max(3, 2.5 * len(sums)) and len(np.unique(amounts)) > 3:
        warn_of_totals(table.grid, table.rows[sums], table.name, table.reading)


def _doubt_headers(table: Table) -> None:
    """Warn of columns that say more than was read from them."""
    doubts = []
    if "maturity" in table and not {"term", "tenor"}.isdisjoint(table["maturity"].header.keys):
        started = [header for header in table.others if _START.search(header)]
        doubts += [f"maturity counts from as_of, not from {quoted(header)}. Give the time left." for header in started]
    if "pd" in table and _LONGER_PD.search(header := table["pd"].header.text):
        doubts.append(f"{quoted(header)} is taken as the PD over one year.")
    for header, column in (table.others | {c.header.text: c for c in table.columns.values() if c.name == "id"}).items():
        cells = column.distinct[0] if "side" not in table and not table.reading.renamed(header) else []
        if len(cells) < 4 and {"long", "short"} <= {text_of(cell).lower() for cell in cells}:
            doubts.append(f'Nothing is short by {quoted(header)}. If it should be, give --column "{header}=side".')
    for text in doubts:
        table.reading.notice(table.name, text, warning=True)


def _with_perpetuals(table: Table, maturity: Field, context: Context) -> Field:
    """The maturity, with the years that the word perpetual stands for."""
    years = context.settings.perpetual_as
    if maturity.name not in table:
        return maturity
    perpetual = table[maturity.name].each(lambda cell: word_key(text_of(cell)) in _PERPETUAL, bool)
    if years is None:
        table.refuse(maturity.name, perpetual, "needs a term to be valued to. Set perpetual_as, such as 30 years")
    elif perpetual.any():
        text = f"By perpetual_as, {counted(int(perpetual.sum()), 'perpetual')} mature in {years:g} years."
        table.reading.notice(table.name, text)
    return replace(maturity, words=dict.fromkeys(_PERPETUAL, years or maturity.high))


def _term(table: Table, field: Field, kinds: Texts, ids: Texts) -> Floats | None:
    """The term on the rows whose kind has it, with that kind's default. None if there is no such row."""
    held = [KINDS[name] for name in sorted(set(kinds) - {""})]
    users = [kind for kind in held if TERMS[field.name] in kind.terms]
    uses = np.isin(kinds, [kind.name for kind in users])
    if field.name in table:
        _report_unused(table, field, ~uses & ~np.isin(kinds, ["", "cash"]), ids)
    if not users:
        return None
    values = np.full(len(table), np.nan)
    needed = np.isin(kinds, [kind.name for kind in users if field.name not in kind.defaults])
    if field.name in table:
        column = table[field.name].take(uses)
        values[uses] = column.numbers(field, required=needed[uses])
        if field.name == "frequency" and column.header.per_year == 12:
            months = ~np.isnan(values) & (values > 0) & table[field.name].each(lambda c: bool(parse_number(c)), bool)
            values[months] = 12 / values[months]
            table.reading.notice(table.name, "Read frequency as the months between payments.")
        table[field.name].refused[uses] |= column.refused
        table[field.name].dated[uses] = column.dated
    else:
        kind_names = listed(sorted(set(kinds[needed])))
        table.refuse(
            field.name, needed, f"is needed for the type {kind_names} (the type exposure needs only an amount)"
        )
    for kind in users:
        default, blank = kind.defaults.get(field.name, np.nan), (kinds == kind.name) & np.isnan(values)
        if blank.any() and not np.isnan(default):
            values[blank] = default
            said = field.choices[int(default)] if field.choices else f"{default:g}"
            table.reading.notice(
                table.name,
                f"Took {field.name} as {said} for {counted(int(blank.sum()), 'position')} of type {kind.name}.",
            )
    return values


def _report_unused(table: Table, field: Field, others: Flags, ids: Texts) -> None:
    """A floating rate or an instalment on a bond would otherwise vanish unseen."""
    usual = {None, 0.0, "0"}

    def matters(cell: object) -> bool:
        return cell not in usual and field.words.get(word_key(text_of(cell))) != 0  # type: ignore[arg-type]

    column = table[field.name]
    if (unused := others & column.filled & column.each(matters, bool)).any():
        text = f"{field.name} is not used for {some(ids, unused, 'position')}, whose type has no such term."
        table.reading.notice(table.name, text, warning=field.form is Form.CHOICE or field.name == "drawn")


def _mature(table: Table, ids: Texts, kinds: Texts, terms: dict[str, Floats]) -> None:
    """A position whose maturity has passed becomes the cash that it paid back."""
    if "maturity" not in terms:
        return
    maturity = terms["maturity"]
    table.refuse(
        "maturity", maturity < -20, "is over 20 years before as_of. Has a two-digit year gone to the wrong century?"
    )
    if not (matured := (maturity <= 0) & (maturity >= -20)).any():
        return
    repaid = np.where(np.isin(kinds, _FUNDED), terms["amount"], np.nan_to_num(terms.get("drawn", 0.0)))
    for name, values in terms.items():
        values[matured] = repaid[matured] if name == "amount" else np.nan
    kinds[matured] = "cash"
    text = (
        f"{some(ids, matured, 'position')} matured by as_of. What was lent counts as cash, without credit risk."
        " If any is overdue instead, give it the type exposure."
    )
    table.reading.notice(table.name, text, warning=True)


def _apply_rules(table: Table, kinds: Texts, terms: dict[str, Floats]) -> None:
    unread = np.any([column.refused for column in table.columns.values()], axis=0)
    for name in sorted(set(kinds) - {""}):
        rows = np.flatnonzero((kinds == name) & ~unread)
        for term, breach, rule in KINDS[name].rules({key: values[rows] for key, values in terms.items()}):
            table.refuse(term, np.isin(np.arange(len(table)), rows[breach]), rule)


def tag_texts(column: Column) -> Texts:
    """A tag is never calculated with, so an error cell in it is just a label."""
    return column.each(lambda cell: "" if says_no_text(cell) else text_of(cell))


def _plain_texts(table: Table, name: str) -> Texts:
    return tag_texts(table[name]) if name in table else np.full(len(table), "", dtype=object)


def _tags(table: Table) -> dict[str, Texts]:
    return {name: tag_texts(table[name]) for name in _TEXT_TAGS if name in table} | other_tags(table)


def other_tags(table: Table) -> dict[str, Texts]:
    """The columns that are no field, under headers that cannot be taken for one."""
    return {
        f"{header} ({TAG})" if word_key(header) in _RESERVED_TAGS else header: tag_texts(column)
        for header, column in table.others.items()
    }
