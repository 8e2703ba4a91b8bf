"""Users' text is shown, never obeyed."""

import io
import json
import math
import sys

from creditcore.cli.terminal import progress_bar, say, say_json, say_table


def test_control_characters_and_markup_are_spelled_out(capsys):
    say("\x1b[2J[bold]A\rB\nC\u202e")
    assert capsys.readouterr().out == "\\x1b[2J[bold]A B C\\u202e\n"


def test_a_terminal_that_cannot_show_a_name_still_prints(monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", newline="\n")
    monkeypatch.setattr(sys, "stdout", stream)
    say("Soci\u00e9t\u00e9 \u682a")
    assert stream.buffer.getvalue() == b"Soci\xe9t\xe9 \\u682a\n"


def test_columns_line_up_with_wide_letters(capsys):
    say_table([["Name", "Sum"], ["\u682a\u5f0f\u4f1a", "1"]])
    assert capsys.readouterr().out == "  Name    Sum\n  \u682a\u5f0f\u4f1a    1\n"


def test_json_is_strict(capsys):
    say_json({"a": [math.nan, {"b": math.inf}], "c": "\x1b\u00e9"})
    printed = capsys.readouterr().out
    assert json.loads(printed) == {"a": [None, {"b": None}], "c": "\x1b\u00e9"}
    assert printed.isascii()


def test_a_log_gets_no_progress_bar(capsys):
    with progress_bar("Simulating") as progress:
        assert progress is None
    assert capsys.readouterr() == ("", "")
