"""The workbooks in workbooks/, and docs/functions.md. `python -m creditcore_addin.templates` generates them.

A new template is one module here, with a function `build(path)`, and its line in TEMPLATES.
"""

import math
import re
import zipfile
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

TEMPLATES = (
    "portfolio",
    "results",
    "walkthrough",
    "regimes",
    "history",
    "validation",
)
# What the saved values were computed with. Their last digits, and now and then a scenario, depend on it.
BUILT_WITH = Path(__file__).with_name("built_with.txt")

_NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)")
_OUTLINE = re.compile(r'<sheet name="[^"]*|<definedName .*?</definedName>|<f[ >].*?</f>')
_COMPUTED = re.compile(r"<(?:c:)?v>([^<]*)<")


def build(name: str, folder: Path) -> Path:
    path = folder / f"{name}.xlsx"
    import_module(f"{__name__}.{name}").build(path)
    return path


def this_machine() -> str:
    from llvmlite.binding import get_host_cpu_name

    libraries = (f"{name} {version(name)}" for name in ("numba", "numpy", "scipy", "statsmodels", "xlsxwriter"))
    return ", ".join([get_host_cpu_name(), *libraries]) + "\n"


def is_built_here() -> bool:
    return BUILT_WITH.read_text("utf-8") == this_machine()


def outline(path: Path) -> list[object]:
    """What no machine changes: the parts, the sheets and defined names, and every formula."""
    with zipfile.ZipFile(path) as book:
        parts = sorted(book.namelist())
        return [*parts, *(found for part in parts for found in _OUTLINE.findall(book.read(part).decode("latin-1")))]


def differences(one: Path, other: Path) -> list[str]:
    """The parts in which two workbooks differ by more than the time of saving and rounding."""
    with zipfile.ZipFile(one) as first, zipfile.ZipFile(other) as second:
        names = set(first.namelist()), set(second.namelist())
        shared = sorted(names[0] & names[1] - {"docProps/core.xml"})
        return sorted(names[0] ^ names[1]) + [
            name for name in shared if not _alike(first.read(name), second.read(name))
        ]


def _alike(one: bytes, other: bytes) -> bool:
    first, second = (_COMPUTED.split(part.decode("latin-1")) for part in (one, other))
    return len(first) == len(second) and all(
        a == b or (place % 2 and _NUMBER.fullmatch(a) and _NUMBER.fullmatch(b) and _close(float(a), float(b)))
        for place, (a, b) in enumerate(zip(first, second, strict=True))
    )


def _close(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-9)
