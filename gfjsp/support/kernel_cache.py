"""numba's cache of compiled kernels, made safe against damaged files and a full disk."""

# mypy: allow-untyped-calls

import hashlib
import io
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile

CHECKSUM_BYTES = hashlib.sha256().digest_size
_choosing_folder = threading.Lock()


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


class KernelCache(FunctionCache):
    """Keeps one kernel in a folder. What cannot be saved is compiled again next time."""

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

    def save_overload(self, sig: object, data: object) -> None:
        """Save the kernel as compiled for some types, if there is room."""
        with suppress(OSError):
            super().save_overload(sig, data)
