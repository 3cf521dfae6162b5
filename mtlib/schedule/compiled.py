"""How the hot loops are compiled.

Numba's cache does not notice a change to a function in another file. After editing one that others
call, delete this package's ``__pycache__``.
"""

from typing import Any

from numba import njit


def compiled(function: Any, **options: Any) -> Any:
    """Compile on first use, and cache on disk if anywhere is writable."""
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:
        return njit(**options)(function)


def inner(function: Any) -> Any:
    """Compile a function that allocates nothing. Not counting references halves its time."""
    return compiled(function, _nrt=False)


def inlined(function: Any) -> Any:
    """Compile an `inner` function that is too small to be worth a call."""
    return compiled(function, _nrt=False, forceinline=True)
