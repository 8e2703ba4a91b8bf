"""Printing. Users' text is shown, never obeyed: there is no markup, and control characters are spelled out."""

import contextlib
import json
import math
import shlex
import shutil
import subprocess
import sys
import textwrap
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TextIO

from creditcore.notices import Notice


def say(*lines: str) -> None:
    """Print lines on standard output."""
    _print(lines, sys.stdout)


def complain(*lines: str) -> None:
    """Print lines on standard error."""
    _print(lines, sys.stderr)


def say_json(data: Mapping[str, Any]) -> None:
    """Print strict JSON in ASCII. NaN and infinity, which JSON lacks, become null."""
    try:
        text = json.dumps(data, indent=2, allow_nan=False)
    except ValueError:
        text = json.dumps(_finite(data), indent=2, allow_nan=False)
    print(text, flush=True)


def say_table(rows: Iterable[Sequence[str]], *, left: int = 1) -> None:
    """Print rows, the header first, in aligned columns. The first `left` columns are text and the rest numbers."""
    cells = [[_shown(cell, sys.stdout) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        gaps = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        padded = [c + gap if k < left else gap + c for k, (c, gap) in enumerate(zip(row, gaps, strict=True))]
        say(("  " + "  ".join(padded)).rstrip())


def say_notices(notices: Iterable[Notice]) -> None:
    """Print notices, the warnings last, where they are seen."""
    ordered = sorted(notices, key=lambda notice: notice.warning)
    if ordered:
        say("", "Notices")
    # A log keeps each notice on one line, so that it can be searched.
    width = min(shutil.get_terminal_size().columns, 120) - 1 if sys.stdout.isatty() else sys.maxsize
    for notice in ordered:
        text = _shown(f"{'Warning: ' if notice.warning else ''}{notice}", sys.stdout)
        say(*textwrap.wrap(text, max(width, 20), initial_indent="  ", subsequent_indent="    "))


def quoted(word: object) -> str:
    """A word as it must be typed in this system's shell."""
    return subprocess.list2cmdline([str(word)]) if sys.platform == "win32" else shlex.quote(str(word))


@contextlib.contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None] | None]:
    """Yield a function to be told (done, total) if standard error is a terminal, and None if it is not."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(_shown(label, sys.stderr), total=None)

        def advance(done: int, total: int) -> None:
            if done < bar.tasks[0].completed:
                bar.reset(task)
            bar.update(task, completed=done, total=total)

        yield advance


def _print(lines: Iterable[str], stream: TextIO) -> None:
    for line in lines:
        print(_shown(line, stream), file=stream)
    stream.flush()


def _shown(text: str, stream: TextIO) -> str:
    """One line that this stream can encode, and that cannot move the cursor or turn the text around."""
    if not text.isprintable():
        text = "".join(c if c.isprintable() else " " if c.isspace() else ascii(c)[1:-1] for c in text)
    encoding = stream.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def _width(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def _finite(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
