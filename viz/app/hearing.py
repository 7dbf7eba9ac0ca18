"""Gathering the warnings that one visitor's input gives.

Visitors and their replicates run on threads, and Python's warning filters and handlers are shared by all of them. So
`warnings.catch_warnings` would lose warnings, or give them to the wrong visitor. They are taken before the filters.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from ...files.errors import InputWarning

_heard: ContextVar[list[str] | None] = ContextVar("heard", default=None)
_usual_warn = warnings.warn


def _warn(message: Any, category: Any = None, stacklevel: int = 1, *more: Any, **options: Any) -> None:
    heard = _heard.get()
    if heard is None or category is not InputWarning:
        _usual_warn(message, category, stacklevel + 1, *more, **options)
    elif message not in heard:
        heard.append(message)


@contextmanager
def hearing(heard: list[str]) -> Iterator[None]:
    """Add this thread's warnings about input to the list, once each."""
    warnings.warn = _warn
    token = _heard.set(heard)
    try:
        yield
    finally:
        _heard.reset(token)
