"""Finds the template workbooks: inside the package once installed, and at the top of a checkout."""

from pathlib import Path

from creditcore.errors import InputError
from creditcore.notices import listed

_PACKAGE = Path(__file__).resolve().parents[1]


def template_names() -> list[str]:
    return sorted(path.stem for path in _folder().glob("*.xlsx") if not path.name.startswith(("~", ".")))


def template_path(name: str) -> Path:
    if name not in template_names():
        raise InputError(f"there is no template called {name!r}; there are {listed(template_names(), 20) or 'none'}")
    return _folder() / f"{name}.xlsx"


def _folder() -> Path:
    installed = _PACKAGE / "workbooks"
    return installed if installed.is_dir() else _PACKAGE.parent / "workbooks"
