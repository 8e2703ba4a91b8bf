"""The `creditcore-addin` command."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Protocol

import typer

from creditcore.cli.frame import new_app
from creditcore.cli.terminal import say
from creditcore.errors import InputError
from creditcore_addin.folders import remove_home
from creditcore_addin.interpreter import Finding, try_formula


class HostName(StrEnum):
    EXCEL = "excel"
    CALC = "calc"


class Host(Protocol):
    def install(self) -> str: ...
    def uninstall(self) -> str: ...
    def examine(self) -> list[Finding]: ...


HostOption = Annotated[
    HostName | None, typer.Option("--host", help="The spreadsheet program. Without it, Excel where there can be one.")
]
ProfileOption = Annotated[
    Path | None, typer.Option("--profile", metavar="FOLDER", help="A LibreOffice user installation, for Calc.")
]

app = new_app("Put creditcore's functions and buttons into Excel or LibreOffice Calc.")


@app.command()
def install(host: HostOption = None, profile: ProfileOption = None) -> None:
    """Install the add-in for this user. Run it again after upgrading creditcore."""
    done = _host(host, profile).install()
    say("Compiling the simulation kernel, so that the first formula need not. This can take a minute.")
    finding = try_formula(sys.executable)
    say(done)
    if finding.remedy:
        _report([finding])


@app.command()
def uninstall(host: HostOption = None, profile: ProfileOption = None) -> None:
    """Remove the add-in and every file that it keeps."""
    say(_host(host, profile).uninstall())
    remove_home()


@app.command()
def doctor(host: HostOption = None, profile: ProfileOption = None) -> None:
    """Check each link from the spreadsheet to the simulation, and say how to mend one that is broken."""
    _report(_host(host, profile).examine())


@app.command()
def build(out: Annotated[Path, typer.Option("--out", metavar="FOLDER", help="Where to save it.")]) -> None:
    """Build creditcore.xlam for this Python, on any system, without installing it."""
    from creditcore_addin.excel.xlam import build_xlam

    out.mkdir(parents=True, exist_ok=True)
    say(f"Saved {build_xlam(out)}")


def _host(name: HostName | None, profile: Path | None) -> Host:
    if name is HostName.EXCEL and profile:
        raise InputError("--profile is a LibreOffice folder, so it goes with --host calc")
    has_excel = sys.platform in ("win32", "darwin")
    if name is HostName.CALC or profile or (name is None and not has_excel):
        from creditcore_addin.calc.install import Profile

        return Profile(profile)
    if not has_excel:
        raise InputError("Excel runs on Windows and macOS only. Use --host calc, or build to get the file alone")
    from creditcore_addin.excel.install import Excel

    return Excel(sys.platform)


def _report(findings: list[Finding]) -> None:
    for finding in findings:
        say(
            *(
                [f"FAILED  {finding.link}", f"        {finding.remedy}"]
                if finding.remedy
                else [f"ok      {finding.link}"]
            )
        )
    if any(finding.remedy for finding in findings):
        raise typer.Exit(1)


def main() -> None:
    app(prog_name="creditcore-addin")
