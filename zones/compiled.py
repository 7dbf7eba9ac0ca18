"""The Numba settings that every kernel shares."""

from collections.abc import Callable
from typing import Any

import numba


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    try:
        return numba.njit(function, cache=True, error_model="numpy", **options)
    except RuntimeError:  # neither the install nor the user's cache folder can be written to
        return numba.njit(function, error_model="numpy", **options)


def exact_kernel(function: Callable[..., Any]) -> Any:
    """Compiled with IEEE arithmetic, so that it gives what the same lines give in Python."""
    return _compile(function)


def vector_kernel(function: Callable[..., Any]) -> Any:
    """Compiled with sums free to be reordered, so that loops over zones use SIMD."""
    return _compile(function, fastmath={"reassoc", "contract", "nsz"})
