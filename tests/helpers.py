"""Random cases, brute force and small helpers that several test files share."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
import warnings
from itertools import product
from pathlib import Path

from hypothesis import strategies as st

import gfjsp
from gfjsp.experiments.shops.assumed import TABLE_4
from gfjsp.model.case import Case, Job, Machine, Operation, Option
from gfjsp.support.locations import cache_folder

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
COMMAND = [sys.executable, "-m", "gfjsp"]
DASK = [sys.executable, "-m", "dask"]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
TIMES = st.sampled_from([0.0, 0.5, 1.0, 3.0, 7.25, 20.0, 61.3])


@st.composite
def cases(
    draw, most_jobs=4, most_operations=4, most_machines=4, most_agvs=5, times=TIMES, real=True
):
    """Cases of all three models, with zero times and travel that obeys no triangle inequality.

    ``real`` ones may have release times, empty travel times, and their own masses and powers.
    """
    machines = draw(st.integers(1, most_machines))
    model = draw(st.sampled_from(["paper", "paper", "literature", "plain"]))
    extra = times if model == "paper" else st.just(0.0)

    def operation():
        eligible = sorted(draw(st.sets(st.integers(0, machines - 1), min_size=1)))
        options = (Option(m, draw(times), *(draw(extra) for _ in range(4))) for m in eligible)
        return Operation(tuple(options), draw(extra) / 100)

    jobs = tuple(
        Job(f"J{n + 1}", tuple(operation() for _ in range(draw(st.integers(1, most_operations)))))
        for n in range(draw(st.integers(1, most_jobs)))
    )
    places = range(machines + 2)
    travel = tuple(
        tuple(0.0 if a == b or model == "plain" else draw(times) for b in places) for a in places
    )
    parameters = TABLE_4._replace(agvs=draw(st.integers(1, most_agvs)))
    if model != "paper":
        parameters = parameters._replace(**{n: 0.0 for n in TABLE_4._fields if "_co2_" in n})
    powers = tuple(Machine(f"M{m + 1}", draw(extra), draw(extra)) for m in range(machines))
    flags = {"delivers": model == "paper", "transported": model != "plain"}
    options = sum(len(step.options) for job in jobs for step in job.operations)
    extras = {
        "release_s": st.tuples(*[times] * len(jobs)),
        "empty_travel_s": st.tuples(
            *(st.tuples(*(times if t else st.just(0.0) for t in row)) for row in travel)
        ),
        "job_mass_kg": st.tuples(*[st.sampled_from([5.0, 400.0])] * len(jobs)),
        "processing_kw": st.tuples(*[extra] * options),
    }
    chosen = draw(st.fixed_dictionaries({}, optional=extras)) if real else {}
    return Case("random", jobs, powers, travel, parameters, **flags, **chosen)


def interleavings(counts):
    """Every order of a multiset, given how often each index occurs."""
    if not any(counts):
        yield ()
    for index, count in enumerate(counts):
        if count:
            rest = (*counts[:index], count - 1, *counts[index + 1 :])
            yield from ((index, *tail) for tail in interleavings(rest))


def all_genomes(case):
    """Every row of (job, machine) labels."""
    for order in interleavings([len(job.operations) for job in case.jobs]):
        chains = [iter(job.operations) for job in case.jobs]
        choices = [
            [(case.jobs[j].label, case.locations[o.machine]) for o in next(chains[j]).options]
            for j in order
        ]
        yield from product(*choices)


def is_sound(schedule):
    return schedule.report.agrees(schedule.makespan, schedule.carbon, schedule.load)


def read_with_notes(path, **options):
    """A case, and its notes as one text."""
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always", gfjsp.Notice)
        case = gfjsp.read_case(path, **options)
    return case, "\n".join(str(note.message) for note in notes)


def edit(path, old, new, count=1):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, count), encoding="utf-8")


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def private_cache(folder):
    """An environment whose run cache is empty, but which has the compiled kernels."""
    shutil.copytree(cache_folder("kernels"), folder / "kernels")
    return {**os.environ, "GFJSP_CACHE": str(folder)}


def run(*arguments, **options):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, **options)


def wait_for(condition, seconds=180):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "gave up waiting"
        time.sleep(0.02)


def start(stack, command, **options):
    """A process that is killed when the stack closes."""
    process = subprocess.Popen([*map(str, command)], **options)
    stack.callback(process.wait)
    stack.callback(process.kill)
    return process


class Cluster:
    """A Dask scheduler on this machine, and the workers added to it."""

    def __init__(self, stack, folder):
        self.stack, self.folder, self.workers = stack, folder, []
        file = folder / "scheduler.json"
        options = ["--port", 0, "--scheduler-file", file]
        self.scheduler = start(stack, [*DASK, "scheduler", *LOOPBACK, *options])
        wait_for(lambda: file.exists() and file.read_bytes().rstrip().endswith(b"}"))
        self.address = json.loads(file.read_bytes())["address"]

    def add_worker(self):
        command = [*DASK, "worker", self.address, *LOOPBACK, "--no-nanny", "--nthreads", 1]
        env = private_cache(self.folder / f"worker{len(self.workers)}")
        self.workers.append(start(self.stack, command, env=env))


def without_markup(markdown):
    """The words of a page, without bold type, escapes and the targets of links."""
    return re.sub(r"\*\*|\\", "", re.sub(r"\[([^][]+)\]\([^)]+\)", r"\1", markdown))
