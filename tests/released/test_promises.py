"""What was released keeps working: its names and arguments, and the workbooks that users stored.

`python -m tests.released.test_promises` adds today's interface to interface.txt. Lines are never taken out.
"""

import inspect
from pathlib import Path

import pytest
from typer.main import get_command

import creditcore
from creditcore.cli.app import app
from creditcore.settings import SETTINGS
from creditcore.valuation.kinds import KINDS
from creditcore_addin import cli
from creditcore_addin.registry import functions

HERE = Path(__file__).parent


def _commands(name, command):
    yield from (f"command {name} {flag}" for option in command.params for flag in option.opts)
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(f"{name} {word}", inner)


def _keys(path, value):
    for key, inner in value.items() if isinstance(value, dict) else ():
        yield f"json {path}{key}"
        yield from _keys(f"{path}{key}.", inner[0] if isinstance(inner, list) and inner else inner)


def interface():
    lines = {f"setting {name}" for name in SETTINGS}
    for name in creditcore.__all__:
        lines.add(f"python {name}")
        if inspect.isfunction(member := getattr(creditcore, name)):
            for place, argument in enumerate(inspect.signature(member).parameters.values()):
                lines.add(f"python {name} {argument.name}" + f" {place}" * (argument.kind < argument.VAR_POSITIONAL))
    for name, function in functions().items():
        lines |= {f"formula {name}", *(f"formula {name} {k} {a.name}" for k, a in enumerate(function.arguments))}
    lines |= {*_commands("creditcore", get_command(app)), *_commands("creditcore-addin", get_command(cli.app))}
    result = creditcore.simulate(creditcore.read_portfolio(HERE / "portfolio-format-1.xlsx"), scenarios=1000)
    return lines | set(_keys("", result.to_dict()))


def released():
    return set((HERE / "interface.txt").read_text("utf-8").splitlines())


def test_no_released_name_or_argument_is_gone():
    assert len(released()) > 500
    assert released() - interface() == set()


def test_a_workbook_of_format_1_opens_whole():
    portfolio = creditcore.read_portfolio(HERE / "portfolio-format-1.xlsx")
    # Counted on its sheets.
    assert (len(portfolio.positions), len(portfolio.obligors), len(portfolio.scenarios)) == (21, 15, 2)
    assert portfolio.amount == pytest.approx(96_000_000)
    assert len(set(portfolio.positions.kind) & set(KINDS)) == 11
    assert portfolio.limits


if __name__ == "__main__":
    (HERE / "interface.txt").write_text("\n".join([*sorted(released() | interface()), ""]), "utf-8")
