"""Two variants of the kernels' decorators."""

from typing import Any, cast

from ecded_pymoo.kernels.jit import Function, helper, kernel


def borrowing_kernel(function: Function) -> Function:
    """A kernel that, with its helpers, allocates nothing: all its arrays are the caller's.

    Numba then need not count references, which would take a third of a pair move's time.
    """
    return _with(kernel(function), _nrt=False)


def pasted(function: Function) -> Function:
    """A helper with one caller, compiled only as part of it.

    Each helper is optimised together with all that it calls, so a chain of them compiles slowly.
    """
    return _with(helper(function), inline="always")


def _with(compiled: Function, **options: Any) -> Function:
    cast(Any, compiled).targetoptions.update(options)
    return compiled
