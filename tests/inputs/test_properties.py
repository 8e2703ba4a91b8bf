"""Random portfolios in random dialects read back as they were, and no input raises anything but InputError."""

import contextlib
import csv
import io
import random
from datetime import date, timedelta

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import creditcore
from creditcore.inputs.cells import cell_of
from creditcore.inputs.dates import parse_date, parse_span
from creditcore.inputs.numbers import parse_number
from creditcore.inputs.ratings import NOTCHES, parse_rating
from tests.inputs.tables import parse, read

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=300)
AS_OF = date(2026, 1, 15)
MOODYS = {"AA": "Aa2", "A": "A3", "BBB": "Baa1", "BB": "Ba2", "B": "B1"}
HEADERS = {
    "obligor": ["obligor", "Issuer", "COUNTERPARTY", "Borrower name"],
    "rating": ["rating", "Credit Rating"],
    "amount": ["amount", "Par Value", "Notional (EUR)", "EAD"],
    "coupon": ["coupon", "Coupon rate", "CPN"],
    "maturity": ["maturity", "Maturity Date"],
    "recovery_mean": ["recovery_mean", "Recovery Rate"],
}


def random_book(rng):
    names = {name: rng.choice(list(MOODYS)) for name in ["Ærø A/S", "O'Neil, Inc.", "=1+1", "Total", "NA", "007 Ltd"]}
    book = [
        [
            name,
            names[name],
            rng.randrange(-(10**8), 10**9) / 100,
            rng.randrange(100, 1200) / 10**4,
            AS_OF + timedelta(rng.randrange(30, 12000)),
            rng.randrange(10, 90) / 100,
        ]
        for name in rng.choices(list(names), k=rng.randrange(2, 9))
    ]
    # One date has to show the order, and one amount the decimal mark.
    book[0][2], book[0][4] = 1234.5, date(2031, 3, 25)
    return book


def in_dialect(book, rng):
    marks = str.maketrans(",.", rng.choice([",.", ".,", " ,", "'."]))
    negative, grouping = rng.choice(["-{}", "({})", "{}-", "\u2212{}"]), rng.choice([",", ""])
    days = rng.choice(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d-%b-%y", "%b %d, %Y", "%d.%m.%Y", "%Y%m%d"])

    def rates():
        scale, suffix = rng.choice([(1, ""), (100, ""), (100, "%"), (10_000, " bp")])
        return lambda rate: f"{rate * scale:.{ {1: 4, 100: 2}.get(scale, 0) }f}".translate(marks) + suffix

    writers = [
        lambda name: rng.choice([name, name.upper(), f" {name}\u00a0"]),
        rng.choice([str, str.lower, MOODYS.get, lambda rating: f"{rating}- *+"]),
        lambda amount: (negative if amount < 0 else "{}").format(f"{abs(amount):{grouping}.2f}".translate(marks)),
        rates(),
        lambda day: day.strftime(days),
        rates(),
    ]
    header = [rng.choice(names) for names in HEADERS.values()]
    rows = [header, *([write(cell) for write, cell in zip(writers, row, strict=True)] for row in book)]
    rows += [["Total", "", writers[2](sum(row[2] for row in book)), "", "", ""]] * rng.randrange(2)
    order, margin = rng.sample(range(6), 6), [""] * rng.randrange(2)
    rows = [[*margin, *(row[k] for k in order)] for row in rows]
    rows.insert(rng.randrange(1, len(rows)), rng.choice([[], rows[0]]))
    return [["Credit book"], []] * rng.randrange(2) + rows + [[], ["Source: invented figures"]] * rng.randrange(2)


@pytest.mark.parametrize("seed", range(150))
def test_a_random_dialect_reads_back_the_same(tmp_path, seed):
    rng, path = random.Random(seed), tmp_path / "book"
    book = random_book(rng)
    rows = in_dialect(book, rng)
    if seed % 5:
        out = io.StringIO()
        csv.writer(out, delimiter=rng.choice(",;\t"), lineterminator=rng.choice(["\n", "\r\n"])).writerows(rows)
        path.write_bytes(out.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
    else:
        workbook = openpyxl.Workbook()
        for row in rows:
            workbook.active.append(row)
        for cell in (cell for row in workbook.active for cell in row if cell.data_type == "f"):
            cell.data_type = "s"
        workbook.save(path)
    found = creditcore.read_portfolio(path, as_of=AS_OF)
    for name, column in (("amount", 2), ("coupon", 3), ("recovery_mean", 5)):
        assert found.positions.terms[name].tolist() == [row[column] for row in book]
    assert found.fingerprint == read([list(HEADERS), *book], as_of=AS_OF).fingerprint


PIECES = [
    *"0123456789.,-+/ ()%$e'*#:",
    "00",
    "2030",
    "May",
    "bp",
    "Y",
    "BBB",
    "Aa",
    "N/A",
    "Q",
    "\u2212",
    "²",
    "٣",
    "\0",
]
texts = st.text(max_size=12) | st.lists(st.sampled_from(PIECES), max_size=9).map("".join)
WORDS = [
    "Total",
    "D",
    "NR",
    "A",
    "BBB",
    "Alder",
    "cash",
    "cds",
    "custom",
    "commitment",
    "#N/A",
    "-",
    "amount",
    "Metals",
]
cells = st.none() | texts | st.sampled_from(WORDS) | st.floats() | st.integers(-3, 120) | st.booleans() | st.datetimes()


@settings(seeded, max_examples=1500)
@given(texts)
def test_the_cell_parsers_answer_or_decline(text):
    cell = cell_of(text)
    written, dated, years, rated = (
        parse_number(cell),
        parse_date(cell, 1950, periods=True),
        parse_span(cell),
        parse_rating(text),
    )
    assert written is None or any(abs(value) < float("inf") for value in written[:2])
    assert dated is None or any(isinstance(day, date) for day in dated)
    assert years is None or years >= 0
    assert rated is None or 0 <= rated.rank < len(NOTCHES)


WHOLE = {
    "Positions": parse(
        """id,obligor,rating,type,amount,coupon,maturity,seniority,systematic,drawn,currency,fx_rate,pd
        P1,Alder,BBB,bond,1000,0.06,2030-01-01,Secured,0.5,,EUR,1.1,
        P2,Birch,A,custom,2500,,,,0.4,,USD,1,0.01
        P3,Cedar,A,commitment,400,0.09,7,,0.3,100,USD,1,"""
    ),
    "Obligors": parse("obligor,sector\nAlder,Metals\nBirch,Retail"),
    "Transitions": parse("from,A,BBB,D,NR\nA,90,8,1,1\nBBB,5,90,5,0"),
    "Curves": parse("rating,1,2\nA,0.03,0.04\nBBB,0.05,0.06"),
    "Recoveries": parse("seniority,mean,sd\nSecured,0.6,0.2"),
    "Values": parse("id,A,BBB,D\nP2,3,2,1"),
    "Indices": parse("index,volatility,Metals,Retail\nMetals,0.03,1,0.5\nRetail,0.01,0.5,1"),
    "Weights": parse("obligor,index,weight\nCedar,Metals,0.5\nCedar,Retail,0.5"),
    "Settings": parse("setting,value\nas_of,2026-01-01\nhorizon,1\nconfidence,99%"),
}


def read_or_refuse(source):
    """The exact mean and sd are finite, or the input is refused."""
    with contextlib.suppress(creditcore.InputError):
        result = creditcore.simulate(creditcore.read_portfolio(source), scenarios=100, importance_sampling="off")
        assert abs(result.mean) + result.sd < float("inf")


def test_the_tables_that_are_damaged_below_are_valid():
    assert len(creditcore.read_portfolio(WHOLE).positions) == 3


@seeded
@given(
    st.lists(
        st.tuples(st.sampled_from(list(WHOLE)), st.integers(0, 3), st.integers(0, 12), cells), min_size=1, max_size=3
    )
)
def test_any_cell_may_be_anything(edits):
    tables = {name: [list(row) for row in rows] for name, rows in WHOLE.items()}
    for name, row, column, cell in edits:
        line = tables[name][row % len(tables[name])]
        line[column % len(line)] = cell
    read_or_refuse(tables)


@seeded
@given(st.sampled_from([*WHOLE, "Correlations"]), st.lists(st.lists(cells, max_size=4), max_size=4), st.booleans())
def test_any_table_may_be_anything(name, rows, headed):
    tables = {key: table for key, table in WHOLE.items() if name != "Correlations" or key not in ("Indices", "Weights")}
    read_or_refuse(tables | {name: WHOLE.get(name, [[None, "Alder", "Birch"]])[:headed] + rows})


@pytest.mark.parametrize("seed", range(60))
def test_any_bytes_may_be_damaged(tmp_path, seed):
    rng, path, rows = random.Random(seed), tmp_path / "book", WHOLE["Positions"][:2]
    workbook = openpyxl.Workbook()
    for row in rows:
        workbook.active.append(row)
    workbook.save(path)
    data = bytearray(path.read_bytes() if seed % 2 else "\n".join(map(",".join, rows)).encode())
    for _ in range(rng.randrange(1, 6)):
        data[rng.randrange(len(data))] = rng.choice([0, 10, 34, 44, 200, 255])
    path.write_bytes(data)
    read_or_refuse(path)
