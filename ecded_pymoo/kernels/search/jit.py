"""The decorator for the search's entry points."""

from typing import Any, cast

from ecded_pymoo.kernels.jit import Function, kernel


def borrowing_kernel(function: Function) -> Function:
    """A kernel that, with its helpers, allocates nothing: all its arrays are the caller's.

    Numba then need not count references, which would take a third of a pair move's time.
    """
    compiled = kernel(function)
    cast(Any, compiled).targetoptions["_nrt"] = False
    return compiled
