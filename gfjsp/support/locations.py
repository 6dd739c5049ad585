"""Where the study's own files and the caches are, in a clone and in an installed wheel."""

import os
import uuid
from pathlib import Path

from platformdirs import user_cache_path

from gfjsp.support.fingerprint import PACKAGE

INSTALLED = (PACKAGE / "bundled").is_dir()
ROOT = PACKAGE / "bundled" if INSTALLED else PACKAGE.parent
STUDY_CASE = "data/mk03_green"
SUITE = ROOT / "data" / "suite"


def work_folder() -> Path:
    """The folder that holds ``outputs``: the clone when inside it, else the current folder."""
    here = Path.cwd().resolve()
    return ROOT if not INSTALLED and here.is_relative_to(ROOT) else here


def staging_path(folder: Path) -> Path:
    """An unused name in a folder, for something that is not finished yet.

    ``tempfile`` will not do: on Windows it retries almost for ever in a folder without write
    access, and files that are moved out of its folders keep rights for their owner alone.
    """
    return folder / f".staging-{uuid.uuid4().hex}"


def try_writing(folder: Path) -> None:
    """Raise ``OSError`` unless a file can be made in a folder."""
    probe = staging_path(folder)
    probe.touch(exist_ok=False)
    probe.unlink()


def cache_folder(*parts: str) -> Path | None:
    """A writable folder below ``GFJSP_CACHE`` or the user's cache folder, or None."""
    root = os.environ.get("GFJSP_CACHE") or user_cache_path("gfjsp")
    folder = Path(root, *parts)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try_writing(folder)
    except OSError:
        return None
    return folder
