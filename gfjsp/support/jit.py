"""How kernels are compiled with numba, and kept on disk."""

# mypy: allow-untyped-calls

import hashlib
import io
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.extending import models, register_model
from numpy.typing import NDArray

from gfjsp.support.fingerprint import changed_names, dependencies, digest, keep_changed, sources
from gfjsp.support.locations import cache_folder

CHECKSUM_BYTES = hashlib.sha256().digest_size
_choosing_folder = threading.Lock()
Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels keep indices unsigned, which spares the test for negative ones, and cast for arithmetic.
signed = cast(Callable[[object], int], np.int64)
unsigned = cast(Callable[[object], int], np.uint32)

OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}

# Most loops here run over a few AGVs or machines. Unrolled, they compile and run more slowly.
# LLVM has this option only for the whole process. It changes no result.
llvmlite.binding.set_option("gfjsp", "-unroll-runtime=false")


def _is_whole(path: str) -> bool:
    """Whether a file ends in the checksum of its content."""
    try:
        stored = Path(path).read_bytes()
    except OSError:
        return False
    return hashlib.sha256(stored[:-CHECKSUM_BYTES]).digest() == stored[-CHECKSUM_BYTES:]


class _CheckedFiles(IndexDataCacheFile):
    """A kernel's index and machine code. A file that fails its checksum counts as absent."""

    def save(self, key: object, data: object) -> None:
        super().save(key, (key, data))

    def load(self, key: object) -> object:
        # Two processes that compile for different types can pick the same name for their files.
        stored_key, data = super().load(key) or (None, None)
        return data if stored_key == key else None

    def _load_index(self) -> Any:
        return super()._load_index() if _is_whole(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_whole(self._data_path(name)) else None

    @contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[io.BytesIO]:
        content = io.BytesIO()
        yield content
        with super()._open_for_write(filepath) as file:
            file.write(content.getvalue() + hashlib.sha256(content.getvalue()).digest())


def _names_in(code: CodeType) -> set[str]:
    inner = [_names_in(part) for part in code.co_consts if isinstance(part, CodeType)]
    return set(code.co_names).union(*inner)


def _uses_changed_values(function: Any) -> bool:
    """Whether a constant or a helper that numba would compile into a function was replaced."""
    reached, uses_changed = [function], bool(changed_names(__name__))  # such as ``OPTIONS``
    for caller in reached:
        names = _names_in(caller.__code__)
        if changed := names & changed_names(caller.__module__):
            keep_changed(caller.__module__, changed)
            uses_changed = True
        for value in map(caller.__globals__.get, names):
            callee = getattr(value, "py_func", value)
            if isinstance(callee, FunctionType) and callee not in reached:
                reached.append(callee)
    return uses_changed


class KernelCache(FunctionCache):
    """Keeps one kernel in a folder, as its source has it. Any other is compiled each time."""

    def __init__(self, function: Callable[..., object], folder: Path) -> None:
        config = vars(numba.config)
        with _choosing_folder:
            before, config["CACHE_DIR"] = config["CACHE_DIR"], str(folder)
            try:
                super().__init__(function)
            finally:
                config["CACHE_DIR"] = before
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: object, target_context: object) -> object:
        """The kernel as it was compiled for some types, or None."""
        if _uses_changed_values(self._py_func):
            return None
        return super().load_overload(sig, target_context)

    def save_overload(self, sig: object, data: object) -> None:
        """Save the kernel as compiled for some types, if there is room."""
        if not _uses_changed_values(self._py_func):
            with suppress(OSError):
                super().save_overload(sig, data)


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
        dispatcher: Any = self.dispatcher
        _uses_changed_values(dispatcher.py_func)  # which notes them, whoever the caller is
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


def typed_once(kernel: Function, *arguments: object) -> Function:
    """A kernel for arguments of exactly these types, which it no longer tests.

    Finding the types of a shop's arrays takes longer than ten decodes.
    """
    dispatcher: Any = kernel
    compiled: Function = dispatcher.compile(tuple(map(numba.typeof, arguments)))
    return compiled
