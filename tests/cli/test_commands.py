"""The commands, as a user runs them."""

import io
import json
import os
import select
import signal
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

import creditcore
from creditcore.cli.app import app
from creditcore.reports.templates import template_path
from tests.decisions.books import POOL, TRANSITIONS
from tests.reports.workbooks import named, records, text_of

BONDS = "Issuer,Rating,Par,Coupon,Maturity,Desk\nAsh,BBB,100,6,5,East\nBirch,A,100,5,3,West\n"
QUICK = ("--set", "scenarios=4096")


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("book.csv").write_text(BONDS)


def command(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


def files():
    return sorted(path.as_posix() for path in Path().rglob("*") if path.is_file())


def test_help_waits_for_no_mathematics():
    script = """
import sys
from creditcore.cli.app import app
for words in (["--help"], ["run", "--help"], ["estimate", "--help"], ["--version"]):
    app(words, standalone_mode=False)
print({"numpy", "scipy", "pandas", "numba", "statsmodels", "xlsxwriter"} & set(sys.modules))
"""
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert all(f"  {name} " in printed for name in ("demo", "new", "check", "run", "estimate"))
    assert printed.splitlines()[-1] == "set()"


def test_the_demo_keeps_an_earlier_one():
    Path("try").mkdir()
    Path("try/demo.xlsx").write_text("edited")
    ended = command("demo", "try")
    assert ended.exit_code == 0
    assert files() == ["book.csv", "try/demo-2-results.xlsx", "try/demo-2.xlsx", "try/demo.xlsx"]
    assert Path("try/demo.xlsx").read_text() == "edited"
    var = creditcore.simulate(creditcore.read_portfolio("try/demo-2.xlsx")).var(0.999)
    assert named(openpyxl.load_workbook("try/demo-2-results.xlsx"), "VaR_99_9") == pytest.approx(var, rel=1e-15)
    assert all(words in ended.stdout for words in (f"{var:,.0f}", "Limits breached", "Recession"))


def test_new_copies_the_template_and_replaces_nothing():
    assert command("new", "mine").exit_code == 0
    assert Path("mine.xlsx").read_bytes() == template_path("portfolio").read_bytes()
    for words in (["mine.xlsx"], ["other.csv"], ["no/other.xlsx"], ["other.xlsx", "--template", "none"]):
        assert command("new", *words).exit_code == 2
    assert files() == ["book.csv", "mine.xlsx"]


def test_json_alone_is_printed_and_is_that_of_python():
    ended = command("run", "book.csv", "--json", "--set", "seed=7", *QUICK)
    result = creditcore.simulate(creditcore.read_portfolio("book.csv", seed=7, scenarios=4096))
    printed = json.loads(ended.stdout)
    assert printed == result.to_dict()
    assert files() == ["book.csv"]
    assert printed.keys() >= {"format", "positions", "obligors", "amount", "value_unchanged", "analytic", "notices"}
    assert printed["simulation"].keys() >= {"scenarios", "seed", "mean", "sd"}
    assert printed["levels"][0].keys() >= {
        "confidence",
        "value",
        "var",
        "var_low",
        "var_high",
        "es",
        "es_low",
        "es_high",
    }
    assert printed["contributions"][0].keys() >= {"obligor", "sd", "marginal_sd", "es"}


def test_json_with_a_workbook_and_groups():
    printed = json.loads(command("run", "book.csv", "--json", "--out", "r.xlsx", "--by", "desk", *QUICK).stdout)
    assert [row["Desk"] for row in printed["groups"]["Desk"]] == ["East", "West"]
    assert named(openpyxl.load_workbook("r.xlsx"), "ES_99") == pytest.approx(printed["levels"][1]["es"])


def test_tables_and_columns_from_elsewhere():
    Path("loans.csv").write_text(POOL.replace("amount", "Lent=gross"))
    Path("matrix.csv").write_text(TRANSITIONS)
    words = ("--table", "Transitions=matrix.csv", "--column", "Lent=gross=amount")
    assert json.loads(command("run", "loans.csv", "--json", *words, *QUICK).stdout)["analytic"][
        "mean"
    ] == pytest.approx(1805)


def test_what_if():
    """Without the loan of 1,200, the expected loss falls by 5% of it, and the 99% loss from 1,200 to 400."""
    for name, text in {"loans": POOL, "matrix": TRANSITIONS, "deal": "action,obligor\nremove,Cedar"}.items():
        Path(f"{name}.csv").write_text(text)
    words = ["run", "loans.csv", "--table", "Transitions=matrix.csv", "--set", "correlation=0", *QUICK]
    assert command(*words, "--what-if").exit_code == 2
    words += ["--table", "Changes=deal.csv", "--out", "r.xlsx"]
    changes = json.loads(command(*words, "--json").stdout)["what_if"]
    assert [c["change"] for c in changes if c["measure"] == "expected_loss"] == pytest.approx([-60])
    workbook = openpyxl.load_workbook("r.xlsx")
    shown = {row["Figure"]: row["Change"] for row in records(workbook, "WhatIfChanges")}
    assert (shown["Amount"], shown["VaR 99%"]) == pytest.approx((-1200, -800 + 60))
    assert "Cedar" in text_of(workbook["What if"])
    assert "-740.0" in command(*words).stdout


def test_a_second_run_keeps_the_first_result():
    for _ in range(2):
        assert command("run", "book.csv", *QUICK).exit_code == 0
    assert files() == ["book-results-2.xlsx", "book-results.xlsx", "book.csv"]


@pytest.mark.parametrize("words", [["run"], ["run", "--json"], ["run", "--out", "r.xlsx"], ["check"]])
def test_bad_input_lists_every_problem_and_writes_nothing(words):
    Path("book.csv").write_text(BONDS.replace("BBB", "Q").replace("A,100", "A,lots"))
    ended = command(*words, "book.csv")
    assert ended.exit_code == 2
    assert all(part in ended.stderr for part in ("2 problems", "B2", "C3", "lots"))
    assert files() == ["book.csv"]
    assert words == ["check"] or ended.stdout == ""


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["missing.xlsx"], "missing.xlsx"),
        (["book.csv", "--set", "seed"], "NAME=VALUE"),
        (["book.csv", "--set", "seed=1", "--set", "seed=2"], "twice"),
        (["book.csv", "--set", "scenarois=1000"], "scenarios"),
        (["book.csv", "--set", "tables=x"], "tables"),
        (["book.csv", "--set", "source=x"], "source"),
        (["book.csv", "--by", "floor"], "can be grouped by"),
        (["book.csv", "--out", "book.csv"], "inputs are never written to"),
        (["book.csv", "--table", "Limits=book.csv", "--out", "r.txt"], ".xlsx"),
    ],
)
def test_bad_options(words, message):
    ended = command("run", *words)
    assert (ended.exit_code, files()) == (2, ["book.csv"])
    assert message in ended.stderr


def test_check_shows_each_column_even_beside_problems():
    lines = [line.split() for line in command("check", "book.csv").stdout.splitlines()]
    assert ["C", "Par", "amount"] in lines
    assert ["D", "Coupon", "coupon", "as", "percent", "(6", "is", "6%)"] in lines
    assert ["F", "Desk", "a", "tag", "to", "group", "by"] in lines
    Path("book.csv").write_text(BONDS.replace("BBB", "Q"))
    ended = command("check", "book.csv", "--json")
    printed = json.loads(ended.stdout)
    assert (ended.exit_code, [problem["cell"] for problem in printed["problems"]]) == (2, ["B2"])
    assert printed["tables"][0]["columns"][0] == {"letter": "A", "header": "Issuer", "meaning": "obligor", "unit": ""}


def test_a_name_cannot_steer_the_terminal():
    Path("book.csv").write_text(BONDS.replace("Ash", "[red]A\x1b[2Jsh"))
    printed = command("run", "book.csv", *QUICK).stdout
    assert "[red]A\\x1b[2Jsh" in printed
    assert "\x1b" not in printed


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_stops_cleanly():
    import pty

    Path("book.csv").write_text(BONDS + "".join(f"Name {k},B,100,6,5,East\n" for k in range(2000)))
    Path("r.xlsx").write_text("earlier")
    ours, theirs = pty.openpty()
    words = [sys.executable, "-m", "creditcore", "run", "book.csv", "--out", "r.xlsx", "--set", "scenarios=5000000"]
    process = subprocess.Popen(
        words,
        stdout=subprocess.PIPE,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm"},
        # A test run in the background would hand on its deafness to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    shown = b""
    try:
        while b"1%" not in shown.partition(b"Simulating")[2] and select.select([ours], [], [], 120)[0]:
            shown += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        while b"Stopped." not in shown and select.select([ours], [], [], 60)[0]:
            shown += os.read(ours, 4096)
        assert (process.communicate(timeout=60)[0], process.returncode) == (b"", 130)
    finally:
        process.kill()
        os.close(ours)
        os.close(theirs)
    assert b"Simulating" in shown
    assert b"Traceback" not in shown
    assert (files(), Path("r.xlsx").read_text()) == (["book.csv", "r.xlsx"], "earlier")


def test_a_real_funds_holdings(shared_data):
    settings = ("--set", "as_of=2025-12-31", "--set", "unrated_as=BBB")
    ended = command("run", shared_data / "bond-etf-holdings.csv", *settings, *QUICK, "--out", "r.xlsx")
    assert all(word in ended.stdout for word in ("cash", "footnote"))
    workbook = openpyxl.load_workbook(io.BytesIO(Path("r.xlsx").read_bytes()), read_only=True)
    assert (named(workbook, "PositionCount"), named(workbook, "ObligorCount")) == (3004, 562)
    assert "BBB" in text_of(workbook["Assumptions"])
    assert 0.01 < named(workbook, "VaR_99_9") / named(workbook, "TotalAmount") < 0.15


def test_results_in_an_input_folder_are_not_read_as_input():
    Path("book.csv").rename("Positions.csv")
    first, second = (json.loads(command("run", ".", "--json", "--out", "r.xlsx", *QUICK).stdout) for _ in range(2))
    assert first["levels"] == second["levels"]
    ended = command("run", "r.xlsx")
    assert ended.exit_code == 2
    assert "results" in ended.stderr
