"""How a host starts our Python, and what the installer and the doctor check of it."""

import subprocess
import sys
from dataclasses import dataclass

JOB_MODULE = "creditcore_addin.jobs"
# -E ignores PYTHONPATH and -P the working folder, so only the installed package can be imported.
FLAGS = ("-E", "-P")


@dataclass(frozen=True)
class Finding:
    """One link of the chain. `remedy` is empty if it holds."""

    link: str
    remedy: str = ""


def command(*arguments: str) -> list[str]:
    return [sys.executable, *FLAGS, *arguments]


def try_python(python: str, code: str) -> str:
    """Run code as a host would. Return nothing if it ran, else the last line of the complaint."""
    try:
        done = subprocess.run([python, *FLAGS, "-c", code], capture_output=True, timeout=900, check=False)
    except (OSError, subprocess.TimeoutExpired) as error:
        return str(error)
    lines = done.stderr.decode(errors="replace").strip().splitlines()
    return "" if done.returncode == 0 else lines[-1] if lines else f"exit code {done.returncode}"


def try_formula(python: str) -> Finding:
    """Simulate two exposures through CM_VAR. The first time, that compiles the kernel and caches it."""
    complaint = try_python(python, "from creditcore_addin.interpreter import warm_up; warm_up()")
    remedy = f"{complaint}. Install creditcore into this Python with pip, then run creditcore-addin install again."
    return Finding(f"{python} answers a formula that simulates", remedy if complaint else "")


def warm_up() -> None:
    import creditcore
    from creditcore_addin.calls import evaluate

    positions = [["obligor", "rating", "type", "amount"], ["a", "B", "exposure", 100], ["b", "B", "exposure", 100]]
    for name in ("CM_VAR", "CM_CONTRIBUTIONS", "CM_WORST_SCENARIOS"):
        evaluate(name, positions)
    creditcore.simulate(creditcore.read_portfolio(positions), copula="t")
