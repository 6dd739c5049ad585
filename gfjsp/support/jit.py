"""How kernels are compiled with numba and cached."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
import numpy as np
from numba.core import event
from numba.extending import models, register_model
from numpy.typing import NDArray

from gfjsp.support.fingerprint import dependencies, digest
from gfjsp.support.kernel_cache import KernelCache
from gfjsp.support.locations import cache_folder
from gfjsp.support.sources import sources

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels keep indices unsigned, which spares the test for negative ones, and cast for arithmetic.
signed = cast(Callable[[object], int], np.int64)
unsigned = cast(Callable[[object], int], np.uint32)

OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}

# Most loops here run over a few AGVs or machines. Unrolled, they compile and run more slowly.
# LLVM has this option only for the whole process. It changes no result.
llvmlite.binding.set_option("gfjsp", "-unroll-runtime=false")


def _entry(function: Function, counts_references: bool) -> Function:
    # numba does not notice a change to a function that a kernel calls in another file, so the
    # folder is named after all the code that the kernel's module imports.
    modules, _ = dependencies(function.__module__)
    code = digest(b"".join(source for module in modules for source in sources(module)))
    options: dict[str, Any] = {"nogil": True, "_nrt": counts_references}
    compiled = numba.njit(**OPTIONS, **options)(function)
    if folder := cache_folder("kernels", f"{function.__module__}-{code[:16]}"):
        vars(compiled)["_cache"] = KernelCache(function, folder)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, which spares it all reference counting."""
    return _entry(function, counts_references=False)


def allocating(function: Function) -> Function:
    """Compile a function that makes arrays."""
    return _entry(function, counts_references=True)


class _HelperType(numba.types.Dispatcher):
    """How numba sees a helper: compiled once per argument types, and not per constant argument."""

    def get_call_type(self, context: Any, args: Any, kws: Any) -> Any:
        unliteral: Callable[[object], Any] = numba.types.unliteral
        named = {name: unliteral(argument) for name, argument in dict(kws).items()}
        return super().get_call_type(context, tuple(map(unliteral, args)), named)


register_model(_HelperType)(models.OpaqueModel)


def _helper(function: Function, forceinline: bool) -> Function:
    # Called from Python, a helper stays plain Python, so no wrapper is compiled for it. numba's
    # register_jitable does the same, but compiles a helper anew for each kind of caller.
    options: dict[str, Any] = {
        "_nrt": False,
        "no_cpython_wrapper": True,
        "forceinline": forceinline,
    }
    compiled = numba.njit(**OPTIONS, **options)(function)
    vars(function).update(compiled=compiled, _numba_type_=_HelperType(compiled))
    return function


def helper(function: Function) -> Function:
    """Make a function callable from kernels. It may allocate nothing."""
    return _helper(function, forceinline=False)


def inline(function: Function) -> Function:
    """Make a small helper that is compiled into its callers."""
    return _helper(function, forceinline=True)


class _FirstCompilation(event.Listener):
    def __init__(self, announce: Callable[[], None]) -> None:
        self.announce, self.has_announced = announce, False

    def on_start(self, started: object) -> None:
        if not self.has_announced:
            self.has_announced = True
            self.announce()

    def on_end(self, ended: object) -> None:
        pass


@contextmanager
def on_first_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Within the block, call a function when a kernel is first compiled, and not just loaded."""
    with event.install_listener("numba:compile", _FirstCompilation(announce)):
        yield
