"""A button's work, in a process of its own. This is all that a host must know to offer every action.

The host makes a folder, starts `python -m creditcore_addin.jobs FOLDER`, and watches the folder. Its
text files are UTF-16, which VBA reads as it is, with a NUL between fields.

    book.copy from the host: a copy of the open workbook, unsaved edits included, if the action reads one
    request   from the host: the action, the workbook's name, and its path or nothing
    cancel    from the host, if the user asks
    status    from the job: what it is doing, the percent done, and a count that shows it is alive
    outcome   from the job, last: a verb (open, recalculate or tell), a file, and words for the user
"""

import _thread
import contextlib
import itertools
import os
import shutil
import sys
import tempfile
import threading
import time
import traceback
import zipfile
from collections.abc import Callable
from dataclasses import astuple, dataclass, field
from pathlib import Path
from typing import Literal

from platformdirs import user_documents_path

_BEAT = 0.25
_DAY = 86_400


@dataclass(frozen=True)
class Outcome:
    """What the host does at the end: `open` a file, open and `recalculate` it, or only `tell` the text."""

    verb: Literal["open", "recalculate", "tell"]
    path: Path | str = ""
    text: str = ""


@dataclass
class Job:
    """What an action is given. `copy` is the workbook as it stands, and `location` where it was last saved."""

    name: str
    copy: Path
    location: Path | None
    status: tuple[str, int] = field(default=("starting", 0), init=False)

    @property
    def clock(self) -> str:
        """For a file's name, since Excel cannot have two workbooks of one name open."""
        return time.strftime("%H%M%S")

    def open_template(self, template: str) -> Outcome:
        """Save a new copy of a template among the user's documents, and open it."""
        from creditcore.reports.templates import template_path

        return Outcome("open", shutil.copyfile(template_path(template), self.new_file(f"{template}.xlsx")))

    def report(self, doing: str) -> None:
        """Say in the status bar what is being done."""
        self.status = (doing, 0)

    def progress(self, doing: str) -> Callable[[int, int], None]:
        """A `progress` callback that shows in the status bar."""
        self.report(doing)

        def show(done: int, total: int) -> None:
            percent = 100 * done // max(total, 1)
            self.status = (f"{doing}, {percent}%", percent)

        return show

    def beside(self, ending: str) -> Path:
        """A free name such as book-results.xlsx, beside the workbook or else among the user's documents."""
        return self.new_file(f"{Path(self.name).stem}-{ending}.xlsx", self.location and self.location.parent)

    def new_file(self, name: str, folder: Path | None = None) -> Path:
        from creditcore.reports.files import free_path

        usable = next(place for place in (folder, user_documents_path(), Path.home()) if place and _writable(place))
        return free_path(usable / name)

    def scratch(self, name: str) -> Path:
        """A name for a file that is only looked at. A later job removes it."""
        return Path(tempfile.mkdtemp(prefix="shown-", dir=self.copy.parent.parent.parent)) / name


def _writable(folder: Path) -> bool:
    try:
        (probe := folder / f".creditcore-{os.getpid()}.tmp").touch()
        probe.unlink()
    except OSError:
        return folder == Path.home()
    return True


def work(folder: Path) -> None:
    """Carry out the request in this folder. Whatever happens, it ends with an outcome."""
    done = threading.Event()
    try:
        action, name, location = (folder / "request").read_bytes().decode("utf-16-le").split("\0")
        # The copy takes the workbook's name, which messages and results then show.
        name = Path(name).name
        job = Job(name, folder / "copy" / name, Path(location) if location and Path(location).is_file() else None)
        job.copy.parent.mkdir()
        if (folder / "book.copy").exists():
            job.copy = (folder / "book.copy").rename(_named_by_content(folder / "book.copy", job.copy))
        threading.Thread(target=_keep_in_touch, args=(folder, job, done), daemon=True).start()
        from creditcore_addin.actions import perform

        outcome = perform(action, job)
        done.set()
    except KeyboardInterrupt:
        outcome = Outcome("tell", text="Cancelled. Nothing was saved.")
    except OSError as error:
        outcome = Outcome("tell", text=str(error))
    except MemoryError:
        outcome = Outcome("tell", text="There is not enough memory for this run. Nothing was saved.")
    except Exception as error:
        (log := folder.parent / "fault.log").write_text(traceback.format_exc(), "utf-8")
        outcome = Outcome("tell", text=f"creditcore failed, which is a fault of its own ({error!r}). See {log}.")
    done.set()
    shutil.rmtree(folder / "copy", ignore_errors=True)
    _sweep(folder.parent)
    _write(folder / "outcome", *astuple(outcome))


def _named_by_content(copy: Path, name: Path) -> Path:
    """Calc's copy is always xlsx. Excel's is in the workbook's own format, and xlsx if it was never saved."""
    with copy.open("rb") as file:
        zipped = file.read(2) == b"PK"
    if not zipped or name.suffix.lower() in (".xlsx", ".xlsm"):
        return name
    with zipfile.ZipFile(copy) as archive:
        return name.with_suffix(".xlsx") if "xl/workbook.xml" in archive.namelist() else name


def _keep_in_touch(folder: Path, job: Job, done: threading.Event) -> None:
    for beat in itertools.count():
        if not done.is_set() and ((folder / "cancel").exists() or not folder.exists()):
            _thread.interrupt_main()
            return
        # On Windows this fails while the host is reading the file.
        with contextlib.suppress(OSError):
            _write(folder / "status", *job.status, beat)
        if done.wait(_BEAT):
            return


def _write(path: Path, *fields: object) -> None:
    partial = path.with_suffix(".partial")
    partial.write_bytes("\0".join(map(str, fields)).encode("utf-16-le", "replace"))
    partial.replace(path)


def _sweep(jobs: Path) -> None:
    """Remove what earlier jobs left."""
    for old in jobs.iterdir():
        with contextlib.suppress(OSError):
            if old.is_dir() and old.stat().st_mtime < time.time() - _DAY:
                shutil.rmtree(old)


if __name__ == "__main__":
    work(Path(sys.argv[1]))
