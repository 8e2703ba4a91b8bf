"""Worksheet functions, each declared once.

A function's signature and docstring yield its VBA wrapper, its Calc shim, its help and its entry in
the docs. The first line of its module's docstring is its category.

    @worksheet_function
    def cm_default_correlation(pd_a: float, pd_b: float, correlation: float) -> float:
        '''What it returns, in at most 255 characters.

        More for the docs, if needed.

        pd_a: Help for this argument.
        '''

An argument's annotation says how its cells are read (see `arguments`). A function that returns a
DataFrame or a Series gains a last argument, `labels`. Any other maps over ranges of its scalars.
"""

import inspect
import re
import sys
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from types import NoneType, UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin, get_type_hints

import pandas as pd

from creditcore.version import __version__
from creditcore_addin.arguments import READERS, Reader
from creditcore_addin.cells import Cells
from creditcore_addin.functions import MODULES
from creditcore_addin.portfolios import PORTFOLIO_READERS
from creditcore_addin.reserved import RESERVED
from creditcore_addin.tables import TABLE_READERS

F = TypeVar("F", bound=Callable[..., object])

# What Excel's Insert Function dialog holds.
LONGEST_HELP = 255
REQUIRED = inspect.Parameter.empty


@dataclass(frozen=True)
class Argument:
    name: str
    help: str
    reader: Reader
    default: object = REQUIRED

    @property
    def optional(self) -> bool:
        return self.default is not REQUIRED


LABELS = Argument("labels", "FALSE leaves out the row and column labels.", READERS[bool], True)


@dataclass(frozen=True)
class Function:
    """A worksheet function. A `vectorised` one takes arrays for its scalars, so a range costs one call."""

    name: str
    category: str
    help: str
    details: str
    arguments: tuple[Argument, ...]
    compute: Callable[..., Any]
    tabular: bool
    vectorised: bool = False

    @property
    def remembered(self) -> bool:
        """Whether its answers are kept. One that takes cells as they came may do more than read their content."""
        return all(argument.reader is not READERS[Cells] for argument in self.arguments)

    @property
    def signature(self) -> str:
        names = (f"[{argument.name}]" if argument.optional else argument.name for argument in self.arguments)
        return f"{self.name}({', '.join(names)})"


_declared: dict[str, Function] = {}


def worksheet_function(compute: F) -> F:
    """Declare `cm_name` as the worksheet function CM_NAME."""
    _register(declaration(compute))
    return compute


def vectorised_function(compute: F) -> F:
    """Declare a worksheet function whose numbers may be NumPy arrays that broadcast."""
    _register(declaration(compute, vectorised=True))
    return compute


@cache
def functions() -> dict[str, Function]:
    """Every worksheet function by name, in the order of `MODULES`."""
    modules = [import_module(f"creditcore_addin.functions.{name}").__name__ for name in MODULES]
    ordered = sorted(_declared.values(), key=lambda function: modules.index(function.compute.__module__))
    return {function.name: function for function in ordered}


@cache
def edition() -> str:
    """Changes with the release and with any signature. A host that was installed for another must be renewed."""
    signatures = sorted(function.signature for function in functions().values())
    return f"{__version__}-{zlib.crc32(repr(signatures).encode()):08x}"


def declaration(compute: Callable[..., object], *, vectorised: bool = False) -> Function:
    """Read a function's declaration, and refuse one that Excel or Calc would."""
    name = compute.__name__.upper()
    if not re.fullmatch(r"CM_[A-Z][A-Z0-9_]*", name):
        raise TypeError(f"a worksheet function is named cm_something, not {compute.__name__}")
    parameters = inspect.signature(compute).parameters
    summary, details, helps = _help(inspect.getdoc(compute) or "", tuple(parameters))
    hints = get_type_hints(compute, include_extras=True)
    arguments = []
    for parameter in parameters.values():
        reader = _reader(hints[parameter.name])
        arguments.append(Argument(parameter.name, helps.get(parameter.name, reader.help), reader, parameter.default))
    tabular = hints["return"] in (pd.DataFrame, pd.Series)
    for argument in arguments:
        if argument.name in RESERVED or not re.fullmatch(r"[a-z][a-z0-9_]*", argument.name):
            raise TypeError(f"{name}: VBA or LibreOffice Basic cannot have an argument called {argument.name}")
    for what, text in [(name, summary), *((f"{name}'s {a.name}", a.help) for a in arguments)]:
        if not 0 < len(text) <= LONGEST_HELP:
            raise TypeError(f"{what} needs help of 1 to {LONGEST_HELP} characters in the docstring, not {len(text)}")
    category = (sys.modules[compute.__module__].__doc__ or "").splitlines()[0].rstrip(".")
    return Function(name, category, summary, details, (*arguments, *[LABELS] * tabular), compute, tabular, vectorised)


def _register(function: Function) -> None:
    if function.name in _declared:
        raise TypeError(f"{function.name} is declared twice")
    _declared[function.name] = function


def _reader(hint: Any) -> Reader:
    if get_origin(hint) in (Union, UnionType):
        (hint,) = (option for option in get_args(hint) if option is not NoneType)
    if get_origin(hint) is Annotated:
        return next(note for note in get_args(hint) if isinstance(note, Reader))
    readers = READERS | TABLE_READERS | PORTFOLIO_READERS
    if hint not in readers:
        raise TypeError(f"no reader turns cells into {hint}; annotate it as Annotated[type, Reader(...)]")
    return readers[hint]


def _help(docstring: str, names: tuple[str, ...]) -> tuple[str, str, dict[str, str]]:
    """The first paragraph, the rest of the prose, and each `name: help` entry."""
    prose, *entries = re.split(rf"^({'|'.join(names) or '$^'}): ", docstring, flags=re.MULTILINE)
    summary, *details = (" ".join(paragraph.split()) for paragraph in prose.strip().split("\n\n"))
    helps = {name: " ".join(text.split()) for name, text in zip(entries[::2], entries[1::2], strict=True)}
    return summary, "\n\n".join(details), helps
