"""Letting LibreOffice find UNO when it is started from this virtual environment.

A Linux distribution's LibreOffice embeds the system's Python, which takes its packages from the first
python3 on PATH. In an activated environment it then finds no UNO, and every formula fails. One line
among the environment's packages adds the system's, inside LibreOffice alone.
"""

import contextlib
import sys
import sysconfig
from pathlib import Path

from creditcore.reports.files import replacing

HOOK = Path(sysconfig.get_path("purelib"), "creditcore-calc.pth")


def uno_folder() -> Path | None:
    """Where the system keeps UNO for this version of Python, if it does."""
    version = f"python{sysconfig.get_python_version()}"
    folders = [Path("/usr", lib, version, "site-packages") for lib in ("lib64", "lib")]
    folders += [Path("/usr/lib/python3/dist-packages")] * (Path("/usr/bin/python3").resolve().name == version)
    return next((folder for folder in folders if (folder / "uno.py").is_file()), None)


def add_hook() -> None:
    if sys.prefix == sys.base_prefix or (folder := uno_folder()) is None:
        return
    inside = 'os.path.realpath("/proc/self/exe").endswith("/soffice.bin")'
    with contextlib.suppress(OSError), replacing(HOOK) as temporary:
        temporary.write_text(f"import os, sys; {inside} and sys.path.append({str(folder)!r})\n", "utf-8")


def remove_hook() -> None:
    with contextlib.suppress(OSError):
        HOOK.unlink()
