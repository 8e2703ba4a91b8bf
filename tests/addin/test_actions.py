"""The buttons' work, through the folder by which every host asks for it."""

import itertools
import shutil
import zipfile
from pathlib import PureWindowsPath

import openpyxl
import pytest

from creditcore.reports.templates import template_path
from creditcore_addin import jobs
from creditcore_addin.actions import ACTIONS
from creditcore_addin.actions.problems import _address
from creditcore_addin.folders import private_folder
from creditcore_addin.registry import functions

_numbers = itertools.count()


def press(action, book=None, *, saved=True, name=None):
    """The outcome's verb, file and words."""
    folder = private_folder("jobs") / str(next(_numbers))
    folder.mkdir()
    if book:
        shutil.copyfile(book, folder / "book.copy")
    fields = [action, name or (book.name if book else "workbook"), str(book) if book and saved else ""]
    (folder / "request").write_bytes("\0".join(fields).encode("utf-16-le"))
    jobs.work(folder)
    assert not (folder / "copy").exists()
    return (folder / "outcome").read_bytes().decode("utf-16-le").split("\0")


def _texts(path):
    return [str(c) for sheet in openpyxl.load_workbook(path) for row in sheet.values for c in row if c is not None]


@pytest.fixture
def book(tmp_path):
    return shutil.copyfile(template_path("portfolio"), tmp_path / "book.xlsx")


def _saved(path, rows, sheet="Positions"):
    workbook = openpyxl.Workbook()
    workbook.active.title = sheet
    for row in rows:
        workbook.active.append(row)
    workbook.save(path)
    return path


def test_new_never_replaces_a_file(own_home):
    made = [press("new")[1] for _ in range(2)]
    assert made == [str(own_home / "Documents" / name) for name in ("portfolio.xlsx", "portfolio-2.xlsx")]
    assert (own_home / "Documents/portfolio-2.xlsx").read_bytes() == template_path("portfolio").read_bytes()


def test_the_template_has_no_problem_and_no_warning(book):
    texts = _texts(press("check", book)[1])
    assert texts[1].startswith("No problems in book.xlsx. It has 21 positions")
    assert "Note" in texts
    assert "Warning" not in texts


def test_what_if_adds_its_sheet_and_names_no_scratch_file(book):
    verb, path, _ = press("what_if", book)
    assert (verb, path) == ("open", str(book.with_name("book-what-if.xlsx")))
    assert "What if" in openpyxl.load_workbook(path).sheetnames
    assert not [text for text in _texts(path) if "jobs" in text]


def test_what_if_without_changes_says_what_it_needs(tmp_path, bonds):
    assert "fill in the table Changes" in " ".join(_texts(press("what_if", _saved(tmp_path / "b.xlsx", bonds))[1]))


def test_bad_input_gives_linked_problems_and_no_result(tmp_path, bonds):
    bonds[1][3], bonds[2][2] = " =1+1", "Z"
    book = _saved(tmp_path / "bad.xlsx", bonds, "Bob's #1 book")
    sheet = openpyxl.load_workbook(press("run", book)[1]).active
    links = {cell.value: (cell.hyperlink.target, cell.hyperlink.location) for cell in sheet["C"] if cell.hyperlink}
    assert links == {cell: ("F" + book.as_uri()[1:], f"'Bob''s #1 book'!{cell}") for cell in ("D2", "C3")}
    assert {cell.data_type for row in sheet.iter_rows() for cell in row if cell.value} == {"s"}
    assert list(tmp_path.iterdir()) == [book]


def test_links_to_windows_paths_and_to_workbooks_without_one(tmp_path):
    job = jobs.Job("my book.xlsx", tmp_path, PureWindowsPath(r"C:\100% #1\Zoë.xlsx"))
    assert _address(job) == r"external:C:\100%25%20%231\Zoë.xlsx"
    assert _address(jobs.Job("my book.xlsx", tmp_path, None)) == "external:./my%20book.xlsx"


@pytest.mark.parametrize("name", ["Book1", "holdings.csv", "../../up.ods"])
def test_a_copy_is_read_by_its_content_and_an_unsaved_books_results_go_to_documents(tmp_path, bonds, own_home, name):
    verb, path, _ = press("run", _saved(tmp_path / "any.xlsx", bonds, "Sheet1"), saved=False, name=name)
    assert verb == "open"
    assert path == str(own_home / "Documents" / f"{name.split('/')[-1].split('.')[0]}-results.xlsx")


def test_help_describes_every_button_and_function():
    assert set(_texts(press("help")[1])) >= {*functions(), *(action.label for action in ACTIONS)}


def test_self_test_opens_a_copy_to_recalculate():
    verb, path, _ = press("self_test")
    assert (verb, zipfile.is_zipfile(path), path == str(template_path("validation"))) == ("recalculate", True, False)


def test_a_fault_or_an_unknown_button_still_ends_with_words(book, monkeypatch):
    assert "creditcore-addin install" in press("gone")[2]
    monkeypatch.setattr("creditcore.read_portfolio", lambda *_: 1 / 0)
    assert "a fault of its own (ZeroDivisionError" in press("run", book)[2]
