"""The stored runs that ``verify`` repeats."""

import random
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gfjsp.runs.tables import Runs
from gfjsp.runs.tasks import COLUMNS, FIGURES, Record, Task

SIZES = ("seed", "agvs", "population", "generations", "evaluations", "archive_coefficient")


class StoredRun(NamedTuple):
    """One run of a stored set."""

    folder: str
    runs: Runs
    run: int

    @property
    def task(self) -> Task:
        """What it solved."""
        return self.runs.tasks[self.run]

    def tables_that_differ(self, record: Record) -> Iterator[str]:
        """The stored tables whose rows for this run are not those of a record."""
        rerun = {name: pd.DataFrame(record[name], columns=COLUMNS[name]) for name in COLUMNS}
        if len(record["bounds"]):
            rerun["fronts"]["carbon_bound"] = record["bounds"]
        for name, table in {"fronts": self.runs.fronts, "extremes": self.runs.extremes}.items():
            if len(table) and not _agree(table[table["run"] == self.run], rerun[name]):
                yield name
        last_generation = rerun["history"].tail(1).drop(columns="generation")
        for name in record.keys() & FIGURES:
            last_generation[name] = float(record[name])
        if not _agree(self.runs.runs.loc[[self.run]], last_generation):
            yield "runs"


def _agree(stored: pd.DataFrame, rerun: pd.DataFrame) -> bool:
    stored = stored.reindex(columns=rerun.columns)
    return len(stored) == len(rerun) and np.allclose(stored, rerun, rtol=1e-9, atol=1e-12)


def sample_of(sets: Mapping[str, Runs], seed: str) -> list[StoredRun]:
    """A run of every kind of stored set, and of every variant of an algorithm."""
    everything = []
    for folder, runs in sets.items():
        everything += [StoredRun(folder, runs, run) for run in range(len(runs.tasks))]
    random.Random(seed).shuffle(everything)
    without_sizes: dict[str, Any] = dict.fromkeys(SIZES)
    seen: set[object] = set()
    sample = []
    for stored in everything:
        kind, _, _ = stored.folder.rpartition("-")  # it ends in a digest
        variant = replace(stored.task.settings, **without_sizes)
        if not seen.issuperset([kind, variant]):
            seen.update([kind, variant])
            sample.append(stored)
    return sample
