"""`make bench`: speed and memory as ratios, from medians of warm, alternating runs."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections import deque
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
import psutil
from pymoo_baselines import NO_LOG, decode_all, pymoo_front, random_genomes
from scipy.stats import mannwhitneyu

import gfjsp
from gfjsp.evolution.operators import new_work_arrays
from gfjsp.experiments.runs.tasks import Task
from gfjsp.experiments.runs.workers import run_tasks
from gfjsp.model.decoder import new_state
from gfjsp.model.floor import Floor
from gfjsp.model.shop import build_shop
from gfjsp.solver.routing.aisles import aisles_of, on_floor
from gfjsp.solver.routing.driving import priorities_of
from gfjsp.solver.routing.search import routed
from gfjsp.solver.search.settings import Settings
from gfjsp.study import designs, published
from gfjsp.study.indicators import score_fronts
from gfjsp.support.rng import new_rng

CASE = gfjsp.read_case("data/mk03_green")
AIMS = list(CASE.objectives)


def timed(function, *arguments, **options):
    started = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - started, result


def enlarged(times):
    jobs = [job._replace(label=f"{job.label}.{n}") for n in range(times) for job in CASE.jobs]
    return replace(CASE, jobs=tuple(jobs))


def decode_timer(case, count):
    """A function that gives the seconds per decode of random genomes."""
    shop = build_shop(case, case.fleet())
    state, scores = new_state(shop, "earliest"), np.empty((count, 3))
    genomes = random_genomes(shop, new_work_arrays(shop, new_rng(0)), count)
    decode_all(shop, state, genomes, NO_LOG, scores)
    return lambda: timed(decode_all, shop, state, genomes, NO_LOG, scores)[0] / count


def against_pymoo(seeds):
    for algorithm in ("nsga2", "spea2"):
        pymoo_front(CASE, algorithm, 0, generations=2)
        gfjsp.solve(CASE, algorithm, generations=2)
        ours, theirs, fronts = [], [], []
        for seed in range(seeds):
            seconds, result = timed(gfjsp.solve, CASE, algorithm, seed=seed)
            ours.append(seconds)
            seconds, front = timed(pymoo_front, CASE, algorithm, seed)
            theirs.append(seconds)
            fronts += [
                result.front.assign(run=seed),
                pd.DataFrame(front, columns=AIMS).assign(run=seeds + seed),
            ]
        a, b = np.split(score_fronts(pd.concat(fronts))["hypervolume"].to_numpy(), 2)
        yield (
            f"{algorithm}: {median(theirs) / median(ours):.1f} times faster than pymoo "
            f"({median(ours):.2f} s against {median(theirs):.1f} s)"
        )
        yield (
            f"{algorithm}: hypervolume {a.mean():.3f} (sd {a.std(ddof=1):.3f}), pymoo's "
            f"{b.mean():.3f} (sd {b.std(ddof=1):.3f}); Mann-Whitney p "
            f"{mannwhitneyu(a, b).pvalue:.2f}, {seeds} seeds"
        )


def overhead(seeds):
    per_decode = decode_timer(CASE, 50_000)
    gfjsp.solve(CASE, "insga2", generations=2)
    rows = []
    for seed in range(seeds):
        seconds, result = timed(gfjsp.solve, CASE, "insga2", seed=seed)
        one = per_decode()
        rows.append(
            (
                seconds,
                1e6 * one,
                seconds / (one * result.decodes),
                seconds / (one * result.evaluations),
            )
        )
    seconds, micro, strict, loose = np.median(rows, axis=0)
    yield (
        f"INSGA-II: {seconds:.2f} s a run, {micro:.1f} µs a decode; {strict:.2f} times the "
        f"decodes it makes, {loose:.2f} times a decode per evaluation"
    )


def problem(seeds):
    per_decode, rng, ratios = decode_timer(CASE, 20_000), np.random.default_rng(0), []
    for _ in range(3 * seeds):
        own = gfjsp.Problem(CASE, evaluations=20_000)
        sequences = rng.permuted(np.tile(own.job_of, (200, 100, 1)), axis=2)
        choices = rng.integers(own.options, size=sequences.shape)
        seconds, _ = timed(list, map(own.evaluate, sequences, choices))
        ratios.append(seconds / 20_000 / per_decode())
    yield f"Problem.evaluate in batches of 100: {median(ratios):.2f} times the compiled decode"
    ratios = []
    for _ in range(3 * seeds):
        own = gfjsp.Problem(CASE, evaluations=2_001)
        own.inspect(sequences[0, 0], choices[0, 0])  # which loads its kernel
        rows = np.concatenate(sequences[:20]), np.concatenate(choices[:20])
        seconds, _ = timed(deque, map(own.inspect, *rows), maxlen=0)
        ratios.append(seconds / 2_000 / per_decode())
    yield f"Problem.inspect: {median(ratios):.1f} times the compiled decode"


def swap_two(problem, sequence, choices, rng):
    a, b = rng.integers(len(sequence), size=2)
    sequence[[a, b]] = sequence[[b, a]]
    return sequence, choices


def operator(seeds):
    mine, ratios = partial(gfjsp.evolve, mutation=swap_two), []
    gfjsp.solve(CASE, mine, evaluations=1_000)
    for seed in range(seeds):
        compiled_s, result = timed(gfjsp.solve, CASE, "insga2", seed=seed)
        seconds, _ = timed(gfjsp.solve, CASE, mine, seed=seed, evaluations=result.evaluations)
        ratios.append(seconds / compiled_s)
    yield f"INSGA-II with a three-line mutation in Python: {median(ratios):.1f} times the compiled"


def routing(seeds):
    """The case on a floor of 40 x 40 cells: blocks of 3 x 3 between single lanes."""
    rows = ["".join("#" if r % 4 and c % 4 else "." for c in range(40)) for r in range(40)]
    machines = [(row, column) for row in (4, 32) for column in (6, 14, 22, 30)]
    floor = Floor(tuple(rows), (*machines, (20, 0), (20, 39)))
    routings = []
    for times in (1, 10):
        case = on_floor(enlarged(times), floor)
        best = gfjsp.solve(case, agvs=8, objective="makespan", evaluations=20_000).best()
        assert best.report.agrees(*best.objectives)
        shop = build_shop(case, 8)
        routings.append((shop, aisles_of(floor), priorities_of(shop, best.log)))
    seconds = np.array([[timed(routed, *own)[0] for own in routings] for _ in range(seeds)])
    yield (
        f"routing one schedule with 8 AGVs: {median(seconds[:, 0]):.3f} s; at ten times the size, "
        f"{median(seconds[:, 1] / seconds[:, 0]):.1f} times as long; the process holds "
        f"{psutil.Process().memory_info().rss / 2**20:.0f} MB"
    )


def scaling(seeds):
    timers = {times: decode_timer(enlarged(times), 20_000 // times) for times in (1, 10, 100)}
    seconds = np.array(
        [[timer() / times for times, timer in timers.items()] for _ in range(3 * seeds)]
    )
    ten, hundred = np.median(seconds[:, 1:] / seconds[:, :1], axis=0)
    yield (
        f"decoding, per operation, over that at 150: {ten:.2f} at 1,500 and {hundred:.2f} at 15,000"
    )


def memory(_):
    for algorithm in ("insga2", "anneal"):
        peaks = []
        for case in (CASE, CASE, enlarged(10), enlarged(100)):
            tracemalloc.start()
            gfjsp.solve(case, algorithm, evaluations=5_000)
            peaks.append(tracemalloc.get_traced_memory()[1] / 2**20)
            tracemalloc.stop()
        _, one, ten, hundred = peaks
        yield (
            f"{algorithm}: peak allocation {one:.1f} MB at 150 operations, {ten:.1f} MB at 1,500, "
            f"{hundred:.1f} MB at 15,000"
        )


def workers(_):
    rows = designs.taguchi(*published.LEVELS.values())[list(published.FACTORS)].to_dict("records")
    seconds = {1: [], 2: []}
    with tempfile.TemporaryDirectory() as folder:
        os.environ["GFJSP_CACHE"] = folder  # so that no run is found in the cache
        for turn, jobs in enumerate((2, 1, 2, 1, 2, 1, 2)):
            seeds = range(3 * turn, 3 * turn + 3)
            tasks = [
                Task(CASE, Settings("insga2", s, **row).resolved(CASE))
                for row in rows
                for s in seeds
            ]
            seconds[jobs].append(timed(run_tasks, tasks, jobs)[0])
        del os.environ["GFJSP_CACHE"]
    one, two = median(seconds[1]), median(seconds[2][1:])
    yield (
        f"two workers over one, on 75 Taguchi runs: {one / two:.2f} ({one:.1f} s against "
        f"{two:.1f} s)"
    )


def start_up(_):
    tiny = Path(__file__).parents[1] / "data" / "tiny"
    with tempfile.TemporaryDirectory() as out:
        for name, arguments in {
            "--help": ["--help"],
            "a tiny solve": ["solve", tiny, "--out", out],
        }.items():
            command = [sys.executable, "-m", "gfjsp", *arguments]
            seconds = [
                timed(subprocess.run, command, check=True, capture_output=True)[0] for _ in range(5)
            ]
            yield f"{name}: {median(seconds):.2f} s"


if __name__ == "__main__":
    measures = {
        f.__name__: f
        for f in (
            against_pymoo,
            overhead,
            problem,
            operator,
            routing,
            scaling,
            memory,
            start_up,
            workers,
        )
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--only", choices=measures, action="append")
    options = parser.parse_args()
    for measure in options.only or measures:
        for line in measures[measure](options.seeds):
            print(line, flush=True)
