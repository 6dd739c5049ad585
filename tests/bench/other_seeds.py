"""`make other-seeds`: notebooks 02 to 05 and 07, on the seeds that follow the study's.

Their results replace data/other_seeds, which those notebooks show beside their own.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

from gfjsp import run_study
from gfjsp.files.writing import csv_bytes, write_whole
from gfjsp.study.other_seeds import FIRST_SEED, FOLDER

NOTEBOOKS = ["02", "03", "04", "05"]


def gathered(out, name):
    tables = {number: pd.read_csv(out / "tables" / f"{number}_{name}.csv") for number in NOTEBOOKS}
    return csv_bytes(pd.concat(tables, names=["notebook"]).reset_index("notebook"), 8)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as out:
        if status := run_study([*NOTEBOOKS, "07"], {"first_seed": FIRST_SEED}, out=out):
            sys.exit(status)
        write_whole(FOLDER / "claim_parts.csv", gathered(Path(out), "evidence"))
        write_whole(FOLDER / "findings.csv", gathered(Path(out), "findings"))
        write_whole(FOLDER / "worlds.csv", Path(out, "tables", "07_worlds.csv").read_bytes())
