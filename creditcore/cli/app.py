"""Every command. A command's module imports the mathematics inside its function, so that --help is instant."""

from typing import Annotated

import typer

from creditcore.cli.check import check
from creditcore.cli.estimate import estimate
from creditcore.cli.frame import new_app
from creditcore.cli.portfolio import demo, new, run
from creditcore.cli.terminal import say
from creditcore.version import __version__

app = new_app("Credit portfolio risk: what a portfolio can lose to downgrades and defaults.")
for command in (demo, new, check, run):
    app.command()(command)
app.add_typer(estimate, name="estimate")


def _show_version(asked: bool) -> None:
    if asked:
        say(f"creditcore {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    pass
