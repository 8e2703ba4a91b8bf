"""Where the add-in keeps its own files. `uninstall` removes all of them."""

import contextlib
import os
import shutil
import sys
from pathlib import Path

from platformdirs import user_data_path


def home() -> Path:
    """A folder of this user's. On macOS it is one that Excel's sandbox may use too."""
    if chosen := os.environ.get("CREDITCORE_HOME"):
        return Path(chosen).absolute()
    if sys.platform == "darwin":
        return Path.home() / "Library/Group Containers/UBF8T346G9.Office/creditcore"
    return user_data_path("creditcore", appauthor=False)


def private_folder(name: str) -> Path:
    """A folder that only this user can read, since copies of their positions go there."""
    folder = home() / name
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def remove_home() -> None:
    for name in ("jobs", "handles"):
        shutil.rmtree(home() / name, ignore_errors=True)
    with contextlib.suppress(OSError):
        home().rmdir()
