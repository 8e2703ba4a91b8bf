"""Small invented tables, and ways to read them."""

import csv

import pytest

import creditcore

HEADER = ["id", "obligor", "rating", "amount", "coupon", "maturity"]
ROWS = [
    ["P1", "Alder", "BBB", 1000, 0.06, 5],
    ["P2", "Birch", "A", 2500, 0.05, 3],
    ["P3", "Cedar", "B", 400, 0.09, 7],
]
BOOK = [HEADER, *ROWS]


def with_column(name, *cells, table=BOOK):
    """The table with this column replaced or added."""
    at = table[0].index(name) if name in table[0] else len(table[0])
    return [[*row[:at], cell, *row[at + 1 :]] for row, cell in zip(table, [name, *cells], strict=True)]


def renamed(table=BOOK, **headers):
    return [[headers.get(name, name) for name in table[0]], *table[1:]]


def without(name, table=BOOK):
    at = table[0].index(name)
    return [[*row[:at], *row[at + 1 :]] for row in table]


def parse(text):
    return list(csv.reader(line.strip() for line in text.strip().splitlines()))


def read(positions=BOOK, /, **rest):
    """Capitalised keywords are tables, and the others are settings."""
    tables = {name: rest.pop(name) for name in list(rest) if name[0].isupper()}
    return creditcore.read_portfolio({"Positions": positions, **tables}, **rest)


def term(name, positions, **rest):
    return read(positions, **rest).positions.terms[name].tolist()


def problems(positions=BOOK, /, **rest):
    with pytest.raises(creditcore.InputError) as error:
        read(positions, **rest)
    return error.value.problems


def refusal(positions=BOOK, /, **rest):
    """The one problem, as text."""
    (problem,) = problems(positions, **rest)
    return str(problem)


def said(portfolio, warnings=False):
    return "\n".join(str(notice) for notice in portfolio.notices if notice.warning or not warnings)


def ratings(portfolio):
    return [portfolio.states[place] for place in portfolio.obligors.rating]
