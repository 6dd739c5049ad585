"""Where the study's own files and the caches are, in a clone and in an installed wheel."""

import os
import tempfile
from pathlib import Path

from platformdirs import user_cache_path

PACKAGE = Path(__file__).resolve().parent
INSTALLED = (PACKAGE / "bundled").is_dir()
ROOT = PACKAGE / "bundled" if INSTALLED else PACKAGE.parent
STUDY_CASE = "data/mk03_green"


def work_folder() -> Path:
    """The folder that holds ``outputs``: the clone when inside it, else the current folder."""
    here = Path.cwd().resolve()
    return ROOT if not INSTALLED and here.is_relative_to(ROOT) else here


def cache_folder(*parts: str) -> Path | None:
    """A writable folder below ``GFJSP_CACHE`` or the user's cache folder, or None."""
    folder = Path(os.environ.get("GFJSP_CACHE") or user_cache_path("gfjsp")).joinpath(*parts)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
