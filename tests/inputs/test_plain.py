"""The quick way through long tables, against Python's csv module."""

import csv
import io
import random

import pytest

from creditcore.inputs.files import plain
from creditcore.inputs.grid import Grid

WORDS = [
    "",
    " ",
    "a",
    " a ",
    "A",
    "12345678",
    "123456789",
    "1234567812345678",
    "Société Générale",
    "日本語の会社",
    "1.5",
]


@pytest.fixture(autouse=True)
def any_length(monkeypatch):
    monkeypatch.setattr(plain, "FEWEST_LINES", 1)


@pytest.mark.parametrize(("delimiter", "newline", "last"), [(",", "\n", "\n"), (";", "\r\n", "\r\n"), ("\t", "\n", "")])
def test_the_cells_are_those_of_the_csv_module(delimiter, newline, last):
    pick = random.Random(0).choice
    text = newline.join(delimiter.join([pick(WORDS), "", pick(WORDS) + pick(WORDS)]) for _ in range(300)) + last
    ours = plain.plain_grid(text, delimiter, "", (0, 0))
    theirs = Grid.of(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))
    assert [ours.row(row) for row in range(300)] == [theirs.row(row) for row in range(300)]
    assert (ours.widths.tolist(), len(ours.cells)) == (theirs.widths.tolist(), len(theirs.cells))


@pytest.mark.parametrize(
    "text", ['a,b\n"c,d",e\n', "a,b\nc\nd,e,f\n", "a,b\n\nc,d\n", "a,b\rc,d\ne,f\n", "a\nb\n", f"a,b\n{'c' * 200},d\n"]
)
def test_anything_irregular_is_left_to_the_csv_module(text):
    assert plain.plain_grid(text, ",", "", (0, 0)) is None
