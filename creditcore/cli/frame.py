"""What all commands share: their options, where their results go, and how they end."""

import os
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperGroup

from creditcore.cli.terminal import complain, progress_bar, say, say_json
from creditcore.errors import InputError, Problem
from creditcore.reports.files import output_path

if TYPE_CHECKING:
    from creditcore.reports.document import Book

Input = Annotated[
    Path,
    typer.Argument(metavar="INPUT", help="A workbook, a folder of CSV files, or one table.", readable=False),
]
Out = Annotated[
    Path | None,
    typer.Option(
        "--out",
        metavar="RESULTS.xlsx",
        help="Where to save. It may replace an earlier result. Without it, INPUT-results.xlsx in this folder.",
        readable=False,
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON alone, and save a workbook only if --out is given.")]
Sets = Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="A setting. May be repeated.")]
Tables = Annotated[
    list[str] | None, typer.Option("--table", metavar="TABLE=FILE", help="A table from another file. May be repeated.")
]
Columns = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="THEIRS=OURS", help="What one of the input's columns is. May be repeated."),
]


class _Group(TyperGroup):
    """Exit codes: 2 for bad input, 1 where the machine failed, 130 for Ctrl-C. None shows a traceback."""

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            many = len(error.problems) > 1
            complain(f"Error: {len(error.problems):,} problems in the input:" if many else f"Error: {error}")
            for problem in error.problems if many else ():
                complain(f"  {problem}")
            raise typer.Exit(2) from None
        except BrokenPipeError:
            # The reader, such as `head`, has seen enough. Python would complain again as it flushes at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise typer.Exit(1) from None
        except OSError as error:
            complain(f"Error: {error}")
            raise typer.Exit(1) from None
        except MemoryError:
            complain("Error: there is not enough memory for this run. Nothing was saved.")
            raise typer.Exit(1) from None
        except KeyboardInterrupt:
            complain("Stopped.")
            raise typer.Exit(130) from None


def new_app(help: str) -> typer.Typer:
    """A group of commands with plain help and the shared exit codes."""
    return typer.Typer(
        cls=_Group,
        help=help,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )


@dataclass(frozen=True)
class Request:
    """A command's checked options. `out` is where the workbook goes, or None if none is wanted."""

    source: Path
    settings: dict[str, str]
    tables: dict[str, Path]
    columns: dict[str, str]
    json: bool
    out: Path | None

    @classmethod
    def of(
        cls,
        source: Path,
        *,
        out: Path | None = None,
        json: bool = False,
        sets: list[str] | None = None,
        tables: list[str] | None = None,
        columns: list[str] | None = None,
        saves: bool = True,
    ) -> "Request":
        problems: list[Problem] = []
        settings = _pairs("--set", "NAME=VALUE", sets, problems)
        files = {
            name: Path(file).expanduser() for name, file in _pairs("--table", "TABLE=FILE", tables, problems).items()
        }
        renamed = _pairs("--column", "THEIRS=OURS", columns, problems)
        if problems:
            raise InputError(problems)
        target = None
        if saves and (out is not None or not json):
            stem = source.resolve().name if os.path.isdir(source) else source.stem  # noqa: PTH112 (never raises)
            target = output_path(out, f"{stem}-results.xlsx", [source, *files.values()])
        return cls(source, settings, files, renamed, json, target)

    def deliver(
        self, *, data: Callable[[], Mapping[str, Any]], book: Callable[[], "Book"], show: Callable[[], None]
    ) -> None:
        """Save the workbook if one is wanted, then print the JSON or `show` the result."""
        printed = data() if self.json else None
        if self.out is not None:
            made = book()
            with progress_bar("Saving"):
                made.save(self.out)
        if printed is not None:
            say_json(printed)
            return
        show()
        if self.out is not None:
            say("", f"Saved {self.out}")


def _pairs(option: str, form: str, given: list[str] | None, problems: list[Problem]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in given or ():
        # A header may hold "=", and so may a file's name or a value; our own names never do.
        name, mark, value = (
            part.strip() for part in (text.rpartition if option == "--column" else text.partition)("=")
        )
        if not (name and mark) or not (value or option == "--set"):
            problems.append(Problem(f"{option} takes {form}, not {text!r}"))
        elif pairs.setdefault(name, value) != value:
            problems.append(Problem(f"{option} gives {name!r} twice, as {pairs[name]!r} and as {value!r}"))
    return pairs
