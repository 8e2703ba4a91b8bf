"""Formulas in a real LibreOffice Calc with a warm worker.

python benchmarks/calc.py

Each figure is the median of several edits, and every edit gives values that no cache has seen.
"""

import os
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from creditcore.reports.templates import template_path
from creditcore_addin.calc.install import Profile

sys.path.append(str(Path(__file__).parents[1] / "tests/addin"))
from office import Office, uno_python

FORMULAS, EDITS = 1_000, 7


def scalars(calc: Office, function: str) -> float:
    calc.open()
    calc.enter("C1", 0.01)
    calc.enter(f"A1:A{FORMULAS}", [[0.02 + row / 1e4] for row in range(FORMULAS)])
    calc.enter(f"B1:B{FORMULAS}", [[f"={function.format(f'A{row + 1}')}"] for row in range(FORMULAS)])
    return timed(calc, "C1", [0.02 + edit / 100 for edit in range(EDITS)], f"B{FORMULAS}")


def one_array(calc: Office) -> float:
    calc.enter_array(f"D1:D{FORMULAS}", f"=CM_DEFAULT_CORRELATION(A1:A{FORMULAS};0.02;E1)")
    return timed(calc, "E1", [0.02 + edit / 100 for edit in range(EDITS)], f"D{FORMULAS}")


def template(calc: Office, folder: Path) -> float:
    calc.open(shutil.copyfile(template_path("portfolio"), folder / "portfolio.xlsx"))
    calc.enter("Positions!F2", 1e6)
    return timed(calc, "Positions!F2", [2e6 + 1e6 * edit for edit in range(EDITS)], "ExpectedLoss")


def timed(calc: Office, cell: str, values: list[float], watched: str) -> float:
    """The median seconds from entering a value to the end of the recalculation."""
    seconds, seen = [], set()
    for value in values:
        seconds.append(calc.enter(cell, value))
        seen.add(calc.value(watched))
    if calc.errors() or len(seen) < len(values):
        sys.exit(f"The sheet did not follow its edits: {calc.errors() or seen}")
    return statistics.median(seconds)


def main() -> None:
    if not uno_python():
        sys.exit("This needs LibreOffice Calc with Python UNO.")
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["CREDITCORE_HOME"] = str(Path(scratch) / "home")
        Profile(profile := Path(scratch) / "profile").install()
        with Office(profile) as calc:
            own = scalars(calc, "NORMSDIST({}+$C$1)")
            figures = {f"{FORMULAS:,} of Calc's own NORMSDIST": own}
            for name in ("CM_JOINT_DEFAULT", "CM_ASSET_CORRELATION", "CM_DEFAULT_CORRELATION"):
                figures[f"{FORMULAS:,} {name} formulas"] = scalars(calc, f"{name}({{}};0.02;$C$1)")
            figures["The same as one array formula"] = one_array(calc)
            figures["The template's live results after an edit"] = template(calc, Path(scratch))
    for what, seconds in figures.items():
        print(f"{what:<45}{seconds:7.3f} s{seconds / own:8.0f} x the first")


if __name__ == "__main__":
    main()
