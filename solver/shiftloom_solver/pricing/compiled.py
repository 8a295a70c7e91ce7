"""How kernels are compiled."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from shiftloom_solver.pricing.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate, so they run without Numba's reference counts, which would cost more than a slice's work.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, once for this machine. It may not allocate."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


class _LinkOnlyLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into a kernel.

    Numba would optimise it, with everything that it calls, and emit machine code that never runs. That work is done
    again at each level of calls, and makes up half of the compile time.
    """

    def _optimize_final_module(self) -> None:
        """The kernel's library does it."""

    def _finalize_final_module(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda name, environment: None) if self._finalized else self._codegen


class _LinkOnlyCompiler(Compiler):  # type: ignore[misc]
    def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
        super().__init__(typing, target, _LinkOnlyLibrary(target.codegen(), "callee"), *rest)


def _callee(function: Function, **options: bool) -> Function:
    dispatcher = numba.njit(no_cpython_wrapper=True, pipeline_class=_LinkOnlyCompiler, **_OPTIONS, **options)(function)
    template = dispatcher.get_call_template
    # Left alone, Numba compiles the function again for each constant that it is called with.
    dispatcher.get_call_template = lambda args, keywords: template(tuple(map(numba.types.unliteral, args)), keywords)
    return cast(Function, dispatcher)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return _callee(function)


def inline(function: Function) -> Function:
    """Compile a small function into each kernel that calls it."""
    return _callee(function, forceinline=True)
