"""Bringing every position's amounts into one currency."""

import re

import numpy as np

from creditcore.arrays import Floats
from creditcore.inputs.cells import quoted, says_no_text, text_of
from creditcore.inputs.column import Column, Texts
from creditcore.inputs.numbers import CURRENCY_CODES, MULTIPLES, currency_of
from creditcore.inputs.table import Table
from creditcore.notices import listed
from creditcore.policy import INCOME
from creditcore.valuation.kinds import MONEY

MONEY_TERMS = (*MONEY, INCOME.name)
_MULTIPLES = {3: "thousands", 6: "millions", 9: "billions"}
_REPORTING = re.compile(r"\b(?:base|reporting)\b", re.IGNORECASE)
_OWN_CURRENCY = re.compile(r"market|local|issue|security|instrument|denomination", re.IGNORECASE)
_OWN_MULTIPLE = re.compile(rf".*[0-9] ?(?:{'|'.join(MULTIPLES)})\b.*", re.IGNORECASE)


def read_conversion(table: Table, fx_quote: str) -> Floats:
    """What to multiply each position's money by. Several currencies without their rates are a problem."""
    _check_multiples(table)
    amount, reading = table["amount"], table.reading
    column = _currency_column(table)
    currencies = _currencies(table, column)
    held = sorted(set(currencies) - {""})
    stated = amount.header.currency or "the reporting currency" * bool(_REPORTING.search(amount.header.text))
    if stated and (len(held) > 1 or "fx_rate" in table) and not any(amount.currencies):
        reading.notice(table.name, f"The amounts are in {stated}, as their header says, and were not converted.")
        return np.ones(len(table))
    if not held and not stated and "fx_rate" not in table and len(table):
        shown = table.grid.currencies.get(int(amount.columns[0]) + (table.grid.corner or (0, 0))[1], set())
        if len(shown) > 1:
            message = f"amount is formatted in {listed(sorted(shown))}. Add the columns currency and fx_rate"
            table.problem(message, table.grid.address(table.header_row, amount.columns[0]))
    rates = table.numbers("fx_rate")
    if np.isnan(rates).all() or (len(held) < 2 and (np.nan_to_num(rates, nan=1) == 1).all()):
        if len(held) > 1 and not ("fx_rate" in table and table["fx_rate"].refused.any()):
            main = max(held, key=lambda currency: int((currencies == currency).sum()))
            why = f"must be converted: the positions are in {listed(held)}. Add a column fx_rate"
            other = (currencies != main) & (currencies != "")
            (amount if column is None else column).refuse(other & (np.cumsum(other) <= 3), why)
        return np.ones(len(table))
    for currency in held:
        rows = currencies == currency
        if len(given := np.unique(rates[rows & ~np.isnan(rates)])) == 1:
            rates[rows] = given[0]
        elif len(given) and given[-1] > 1.05 * given[0]:
            reading.notice(table.name, f"{currency} has rates from {given[0]:g} to {given[-1]:g}.", warning=True)
    # One currency without a rate is the reporting one, unless another has the rate 1.
    unrated, at_par = set(currencies[np.isnan(rates)]), set(currencies[rates == 1])
    if len(unrated) == 1 and not at_par and np.isnan(rates[currencies == next(iter(unrated))]).all():
        reading.notice(
            table.name, f"Took {unrated.pop() or 'the currency'} without an fx_rate as the reporting currency."
        )
        rates = np.nan_to_num(rates, nan=1)
    table.refuse("fx_rate", np.isnan(rates), "is needed, to convert this position")
    factors = 1 / rates if fx_quote == "divide" else rates
    if len(at_par - {""}) > 1:
        reading.notice(table.name, f"{listed(sorted(at_par - {''}))} all have an fx_rate of 1.", warning=True)
    if (rates != 1).any():
        first = int(np.argmax(rates != 1))
        text = (
            f"Amounts were converted by fx_rate, so 100 {currencies[first] or 'units'} count as"
            f" {100 * factors[first]:,.6g}. If the rates are quoted the other way,"
            f" set fx_quote to {'multiply' if fx_quote == 'divide' else 'divide'}."
        )
        reading.notice(table.name, text, warning=True)
    return factors


def _currency_column(table: Table) -> Column | None:
    """The column currency, unless it shows none or one, such as a fund's, and a tag shows that there are several."""
    own = table.columns.get("currency")
    if own is not None and (len(own.distinct[0]) > 1 or table.reading.renamed(own.header.text)):
        return own
    for header, column in table.others.items():
        if table.reading.renamed(header) or not (own is None or _OWN_CURRENCY.search(header)):
            continue
        codes = (cell for cell in column.distinct[0] if not says_no_text(cell))
        if all(cell in CURRENCY_CODES for cell in codes) and len(CURRENCY_CODES & set(column.distinct[0])) > 1:
            text = f'Took {quoted(header)} as the currency of the amounts. If it is not, give --column "{header}=tag".'
            table.reading.notice(table.name, text, warning=True)
            return column
    return own


def _currencies(table: Table, column: Column | None) -> Texts:
    """Each position's currency: that of its column, else the sign written in its amount."""
    written = table["amount"].currencies
    if column is None:
        signs = set(written)
        return np.where(written == "$", "USD", written) if signs <= {"", "$", "USD"} else written
    texts = column.texts()
    codes = {text: currency_of(text) or text.upper() for text in set(texts)}
    stated = np.array([codes[text] for text in texts], dtype=object)
    differs = (stated != "") & (written != stated) & np.array([len(code) == 3 for code in written], dtype=bool)
    table.refuse("amount", differs, "is written in another currency than the column currency says")
    return np.where(stated == "", written, stated)


def _check_multiples(table: Table) -> None:
    """Amounts stay in their header's multiple, so all the columns of money must share it."""
    multiple = table["amount"].header.multiple
    if multiple:
        table.reading.notice(table.name, f"The amounts are in {_MULTIPLES[multiple]}, and so are the results.")
        again = table["amount"].each(lambda cell: bool(_OWN_MULTIPLE.fullmatch(text_of(cell)[:60])), bool)
        table.refuse("amount", again, f"is in {_MULTIPLES[multiple]} by its header, so it must be a bare number")
    for name in MONEY_TERMS:
        if name in table and table[name].header.multiple != multiple and table[name].filled.any():
            cell = table.grid.address(table.header_row, table[name].columns[0])
            table.problem(f"{name} and amount must both be in {_MULTIPLES.get(multiple, 'units')}, and say so", cell)
