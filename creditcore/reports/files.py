"""Where a result goes, and saving it so that nothing is ever lost."""

import contextlib
import errno
import itertools
import os
import secrets
import shutil
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from creditcore.errors import InputError

# The document property by which a results workbook is known.
RESULTS_MARK = "creditcore results"


class SaveError(OSError):
    """A file could not be written. Whatever was there before is as it was."""


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary file beside `path`, which takes its place in one step once it is whole."""
    target = path.resolve()
    temporary = target.with_name(f".creditcore-{secrets.token_hex(6)}.tmp")
    try:
        _refuse_locked(target)
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise _save_error(path, error) from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def output_path(out: Path | None, default: str, inputs: Iterable[Path] = ()) -> Path:
    """Where to save, checked before any work is done.

    Without `out`, or if it is a folder, the name is `default` or the first free one like it. An
    `out` may replace a file, but never one of the `inputs` or a table in an input folder.
    """
    try:
        if out is None or out.is_dir():
            path = free_path((out or Path()) / default)
        else:
            path = out if out.suffix else out.with_suffix(".xlsx")
        if path.exists() and any(_is_input(path, source) for source in inputs):
            raise InputError(f"{path} is an input, and inputs are never written to; choose another name")
        if path.suffix.lower() != ".xlsx":
            raise InputError(f"results are saved as a workbook, so the name must end in .xlsx, not {path.name!r}")
        if not path.parent.is_dir():
            raise InputError(f"{path} cannot be saved, because there is no folder {path.parent}")
        if not os.access(path.resolve().parent, os.W_OK):
            raise PermissionError
        _refuse_locked(path)
    except OSError as error:
        raise _save_error(out or Path(default), error) from error
    return path


def free_path(path: Path) -> Path:
    """`path`, or if that is taken the first free one of name-2, name-3 and so on."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return next(name for name in itertools.chain([path], numbered) if not os.path.lexists(name))


def is_results(path: Path) -> bool:
    """Whether this file is a workbook of results that creditcore wrote."""
    import zipfile

    # Opening a pipe would use it up.
    if not os.path.isfile(path):  # noqa: PTH113 (never raises)
        return False
    try:
        with zipfile.ZipFile(path) as archive, archive.open("docProps/core.xml") as properties:
            return f">{RESULTS_MARK}<".encode() in properties.read(100_000)
    except (OSError, KeyError, ValueError, RuntimeError, EOFError, zipfile.BadZipFile, zlib.error):
        return False


def _is_input(path: Path, source: Path) -> bool:
    if source.is_dir():
        return path.resolve().parent.samefile(source) and not is_results(path)
    return source.exists() and path.samefile(source)


def _refuse_locked(path: Path) -> None:
    """Renaming would replace a read-only file without complaint, so ask for the right to write to it."""
    if path.exists():
        path.open("rb+").close()


def _save_error(path: Path, error: OSError) -> SaveError:
    if isinstance(error, PermissionError):
        reason = "it is open in another program, or it or its folder is read-only. Close it, or choose another name"
    elif error.errno in (errno.ENOSPC, errno.EDQUOT):
        reason = "the disk is full"
    else:
        reason = error.strerror or str(error)
    return SaveError(f"{path} could not be saved: {reason}. No file was changed.")
