"""The compiler options that every kernel function shares."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

# Fusing multiply and add is the only liberty taken: infinities stay valid and sums keep their order.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}


def compiled(function: F) -> F:
    """Compile on first use, and keep the code on disk where any cache folder can be written."""
    return _cached(function, _OPTIONS)


def reordered(function: F) -> F:
    """`compiled`, with sums free to be vectorised. Their order is still the same in every run on one machine."""
    return _cached(function, _OPTIONS | {"fastmath": {"contract", "reassoc"}})


def _cached(function: F, options: dict[str, Any]) -> F:
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(F, numba.njit(**options)(function))


def inlined(function: F) -> F:
    """Compile into the caller's loop, which a call would keep from being vectorised."""
    return cast(F, numba.njit(forceinline=True, **_OPTIONS)(function))
