"""How kernels are compiled with numba and cached."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numpy.typing import NDArray

from gfjsp.fingerprint import code_digest
from gfjsp.locations import cache_folder

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

SHARED_KERNELS = ("jit.py", "model/shop.py", "model/decoder.py", "search/rng.py")


@cache
def _folder(package: str) -> Path | None:
    # numba does not notice a change to a kernel that is called from another file, so the
    # folder is named after all the code that the package's kernels can reach.
    own = [package.removeprefix("gfjsp.").replace(".", "/") + "/*.py"] * (package.count(".") > 1)
    return cache_folder("kernels", code_digest(*SHARED_KERNELS, *own)[:16])


def _compile(function: Function, **options: bool) -> Function:
    folder = _folder(function.__module__.rpartition(".")[0])
    config: Any = numba.config
    before, config.CACHE_DIR = config.CACHE_DIR, str(folder or "")
    try:
        njit: Any = numba.njit
        compiler = njit(cache=folder is not None, nogil=True, error_model="numpy", **options)
        return cast(Function, compiler(function))
    finally:
        config.CACHE_DIR = before


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, which spares it all reference counting."""
    return _compile(function, _nrt=False)


def inline(function: Function) -> Function:
    """Compile a small kernel into its callers."""
    return _compile(function, _nrt=False, forceinline=True)


def allocating(function: Function) -> Function:
    """Compile a function that makes arrays."""
    return _compile(function, _nrt=True)
