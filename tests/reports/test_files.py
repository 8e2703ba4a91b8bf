"""Nothing is lost: a save that fails or is stopped leaves the earlier file whole, and inputs are never written to."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

from creditcore import InputError
from creditcore.reports.document import Book
from creditcore.reports.files import SaveError, output_path, replacing

EARLIER = b"the earlier result"


@pytest.fixture
def earlier(tmp_path):
    path = tmp_path / "results.xlsx"
    path.write_bytes(EARLIER)
    return path


def one_sheet():
    book = Book("Title")
    book.sheet("Only").text("new")
    return book


def assert_untouched(path):
    assert path.read_bytes() == EARLIER
    assert list(path.parent.iterdir()) == [path]


def test_a_save_replaces_the_earlier_file_and_leaves_nothing_else(earlier):
    one_sheet().save(earlier)
    assert openpyxl.load_workbook(earlier).sheetnames == ["Only"]
    assert list(earlier.parent.iterdir()) == [earlier]


def test_ctrl_c_in_mid_write(earlier):
    def write():
        with replacing(earlier) as temporary:
            temporary.write_bytes(b"half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write()
    assert_untouched(earlier)


@pytest.mark.parametrize(
    ("owner", "step", "error", "reason"),
    [
        (os, "fsync", OSError(errno.ENOSPC, "No space left on device"), "the disk is full"),
        # What Windows answers while Excel has the file open.
        (Path, "replace", PermissionError(errno.EACCES, "Access is denied"), "open in another program"),
    ],
)
def test_a_failed_save_says_why(earlier, monkeypatch, owner, step, error, reason):
    def fail(*_):
        raise error

    monkeypatch.setattr(owner, step, fail)
    with pytest.raises(SaveError, match=reason):
        one_sheet().save(earlier)
    assert_untouched(earlier)


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
@pytest.mark.parametrize("rows", [2_000, 101_000], ids=["in memory", "streamed"])
def test_a_write_that_runs_out_of_room(earlier, rows):
    script = f"""
import resource, sys
from creditcore.reports.document import Book, Column
book = Book("Title")
book.sheet("Only").table("", [Column("n", [k ** 0.5 for k in range({rows})])])
resource.setrlimit(resource.RLIMIT_FSIZE, (8000, 8000))
try:
    book.save(sys.argv[1])
except OSError as error:
    print(error)
"""
    ended = subprocess.run([sys.executable, "-c", script, earlier], capture_output=True, text=True, check=True)
    assert "No file was changed" in ended.stdout
    assert ended.stderr == ""
    assert_untouched(earlier)


def test_a_killed_run(earlier):
    script = """
import os, sys, pathlib
from creditcore.reports.files import replacing
with replacing(pathlib.Path(sys.argv[1])) as temporary:
    temporary.write_bytes(b"half")
    os._exit(9)
"""
    assert subprocess.run([sys.executable, "-c", script, earlier]).returncode == 9
    assert earlier.read_bytes() == EARLIER


@pytest.mark.skipif(os.name != "posix", reason="needs links and permission bits")
def test_a_link_is_written_through_and_permissions_are_kept(earlier):
    earlier.chmod(0o600)
    link = earlier.with_name("latest.xlsx")
    link.symlink_to(earlier)
    one_sheet().save(link)
    assert link.is_symlink()
    assert earlier.read_bytes()[:2] == b"PK"
    assert earlier.stat().st_mode & 0o777 == 0o600


def test_an_input_is_refused_under_any_spelling(earlier, tmp_path):
    (tmp_path / "sub").mkdir()
    os.link(earlier, tmp_path / "sub" / "same.xlsx")
    for out in (earlier, tmp_path / "sub" / ".." / earlier.name, tmp_path / "results", tmp_path / "sub" / "same.xlsx"):
        with pytest.raises(InputError, match="inputs are never written to"):
            output_path(out, "x.xlsx", [earlier])


def test_in_an_input_folder_only_earlier_results_may_be_replaced(earlier, tmp_path):
    with pytest.raises(InputError, match="inputs are never written to"):
        output_path(earlier, "x.xlsx", [tmp_path])
    one_sheet().save(earlier)
    assert output_path(earlier, "x.xlsx", [tmp_path]) == earlier


def test_a_name_that_was_not_asked_for_replaces_nothing(earlier, tmp_path):
    assert output_path(tmp_path, earlier.name) == tmp_path / "results-2.xlsx"


@pytest.mark.parametrize(("name", "message"), [("out.csv", "must end in .xlsx"), ("no/out.xlsx", "there is no folder")])
def test_a_hopeless_name_is_refused_before_any_work(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        output_path(tmp_path / name, "x.xlsx")
