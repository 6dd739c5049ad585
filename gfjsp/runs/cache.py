"""Finished runs on disk, so that notebooks and studies share them and a killed study resumes."""

import io
from contextlib import suppress

import numpy as np

from gfjsp.files.writing import write_whole
from gfjsp.runs.tasks import Record
from gfjsp.support.locations import cache_folder


class RunCache:
    """One file per run, written in a single step. With no writable folder, it keeps nothing."""

    def __init__(self) -> None:
        self.folder = cache_folder("runs")

    def get(self, key: str) -> Record | None:
        """A run's record, or None if it is absent, damaged or filed under the wrong key."""
        if not self.folder:
            return None
        # The zip container has checksums, but damage surfaces as many kinds of exception.
        with suppress(Exception):
            content = (self.folder / f"{key}.npz").read_bytes()
            with np.load(io.BytesIO(content)) as entry:
                if entry["key"] == key:
                    return {name: entry[name] for name in entry.files if name != "key"}
        return None

    def put(self, key: str, record: Record) -> None:
        """Keep a run's record. A full disk costs only the time to run it again."""
        if self.folder:
            content = io.BytesIO()
            np.savez_compressed(content, allow_pickle=False, key=key, **record)
            with suppress(OSError):
                write_whole(self.folder / f"{key}.npz", content.getvalue())
