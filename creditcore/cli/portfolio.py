"""The commands on a portfolio: demo, new and run."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import creditcore
from creditcore.cli.check import changes_file, read
from creditcore.cli.frame import Columns, Input, Json, Out, Request, Sets, Tables
from creditcore.cli.terminal import complain, progress_bar, quoted, say
from creditcore.errors import InputError
from creditcore.reports.files import free_path, replacing
from creditcore.reports.templates import template_path

if TYPE_CHECKING:
    from creditcore.reports.document import Book

By = Annotated[
    list[str] | None,
    typer.Option("--by", metavar="TAG", help="Show risk by this column, in place of the usual ones. May be repeated."),
]


def demo(
    folder: Annotated[
        Path, typer.Argument(metavar="[FOLDER]", help="Where to save. If left out, here.", show_default=False)
    ] = Path(),
) -> None:
    """Save an invented portfolio, run it and save its results."""
    from creditcore.reports.demo_book import write_demo

    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, and the demo needs a folder")
    folder.mkdir(parents=True, exist_ok=True)
    source = free_path(folder / "demo.xlsx")
    write_demo(source)
    _run(Request.of(source, out=folder), ())
    say(f"Its input is {source}. Change it, then: creditcore run {quoted(source)}")


def new(
    book: Annotated[Path, typer.Argument(metavar="BOOK.xlsx", help="A name that is not taken.", readable=False)],
    template: Annotated[
        str, typer.Option("--template", metavar="NAME", help="Which one, such as walkthrough or validation.")
    ] = "portfolio",
) -> None:
    """Save a template workbook to fill in."""
    content = template_path(template).read_bytes()
    path = book / f"{template}.xlsx" if book.is_dir() else book if book.suffix else book.with_suffix(".xlsx")
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"a template is a workbook, so the name must end in .xlsx, not {path.name!r}")
    if free_path(path) != path:
        raise InputError(f"{path} exists already, and a template never replaces a file; choose another name")
    if not path.parent.is_dir():
        raise InputError(f"{path} cannot be saved, because there is no folder {path.parent}")
    with replacing(path) as temporary:
        temporary.write_bytes(content)
    say(f"Saved {path}")


def run(
    source: Input,
    out: Out = None,
    json: Json = False,
    sets: Sets = None,
    tables: Tables = None,
    columns: Columns = None,
    by: By = None,
    what_if: Annotated[bool, typer.Option("--what-if", help="Also show what the table Changes would do.")] = False,
) -> None:
    """Simulate a portfolio and save its results workbook."""
    _run(Request.of(source, out=out, json=json, sets=sets, tables=tables, columns=columns), by or (), what_if=what_if)


def _run(request: Request, by: Sequence[str], *, what_if: bool = False) -> None:
    from creditcore.cli.headlines import say_result
    from creditcore.risk.groups import group_positions

    portfolio, changes = read(request), changes_file(request)
    ways = [group_positions(portfolio, way).name for way in by]

    def book() -> "Book":
        from creditcore.reports.results import results_book

        with progress_bar("Preparing the report") as progress:
            return results_book(compared or result, by=ways, progress=progress)

    def data() -> dict[str, Any]:
        with progress_bar("Contributions by group") as progress:
            groups = {way: result.contributions(way, progress=progress).reset_index() for way in ways}
        records = {way: table.to_dict("records") for way, table in groups.items()}
        asked = {"groups": records, "what_if": compared and compared.to_dict()}
        return result.to_dict() | {key: part for key, part in asked.items() if part}

    with _word_on_compiling():
        with progress_bar("Simulating") as progress:
            compared = creditcore.what_if(portfolio, changes, progress=progress) if what_if or changes else None
            result = compared.before if compared else creditcore.simulate(portfolio, progress=progress)
        with progress_bar("Contributions") as progress:
            result.contributions(progress=progress)
        if portfolio.scenarios:
            with progress_bar("Stress scenarios") as progress:
                result.stress(progress=progress)
        if portfolio.regimes:
            with progress_bar("Regimes") as progress:
                result.regimes(progress=progress)
        request.deliver(data=data, book=book, show=lambda: say_result(result, ways, compared))


@contextlib.contextmanager
def _word_on_compiling() -> Iterator[None]:
    """Say why a first run is slow. Code that Numba finds in its cache raises no event."""
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        said = False

        def on_start(self, _: object) -> None:
            if not self.said:
                self.said = True
                complain("Compiling the simulation for this machine. Later runs start at once.")

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
