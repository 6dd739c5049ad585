"""The budget, and that every part of a search heeds it. Clocks are made up, so nothing is timed."""

import math
import signal
from threading import Event
from types import SimpleNamespace

import pytest
from helpers import is_sound

import gfjsp
from gfjsp.experiments.shops.floors import on_assumed_floor
from gfjsp.model.shop import build_shop
from gfjsp.solver.local import anneal, run, tabu_population
from gfjsp.solver.proofs import certificate
from gfjsp.solver.proofs.cp_model import MakespanModel
from gfjsp.solver.routing import search
from gfjsp.solver.routing.aisles import aisles_of
from gfjsp.solver.routing.driving import priorities_of
from gfjsp.support import stopping
from gfjsp.support.stopping import StopCriterion


class Clock:
    """It stands still, except that each call of some functions takes a while."""

    def __init__(self, monkeypatch):
        self.now, self.monkeypatch = 0.0, monkeypatch
        monkeypatch.setattr(stopping, "time", SimpleNamespace(monotonic=lambda: self.now))

    def charge(self, owner, name, seconds):
        function, calls = getattr(owner, name), []

        def slow(*arguments, **options):
            calls.append(arguments)
            found = function(*arguments, **options)
            self.now += seconds
            return found

        self.monkeypatch.setattr(owner, name, slow)
        return calls


@pytest.fixture
def clock(monkeypatch):
    return Clock(monkeypatch)


def test_a_part_spends_the_whole_and_cannot_outlast_it(clock):
    whole = StopCriterion(100, 10)
    clock.now = 50  # compiling
    first = whole.part(40, 4)
    first.start()
    first.spend(10)
    assert (first.share_done, whole.share_done, whole.evaluations_left) == (0.25, 0.1, 90)
    second = whole.part(1000, 4)
    clock.now = 58
    assert (first.share_done, second.evaluations, second.seconds_left) == (1, 90, 2)
    whole.interrupt.set()
    assert second.share_done == 1


def test_work_in_a_thread_is_halted_when_time_is_up():
    stop, halted = StopCriterion(), Event()
    stop.interrupt.set()
    assert stop.watch(lambda: halted.wait(60), halted.set)


@pytest.mark.parametrize("objective", [None, "load"])
def test_anneal_ends_within_a_step_of_its_seconds_and_compiles_off_the_clock(
    mk03, clock, objective
):
    clock.charge(anneal, "_compile_annealing", 1000)
    clock.charge(tabu_population, "_search_from", 0.001)
    walks = clock.charge(run, "walk", 0.001)
    gfjsp.solve(mk03, objective=objective, seconds=0.02)
    assert clock.now == pytest.approx(1000.02, abs=0.0011)
    assert max(evaluations for *_, evaluations in walks) < 1000


def test_exact_stops_building_its_model_when_time_is_up(mk03, clock):
    operations = clock.charge(MakespanModel, "_add_operation", 1)
    result = gfjsp.solve(mk03, "exact", evaluations=1, seconds=10)
    assert len(operations) == 5
    assert (result.proven_optimal, is_sound(result.best())) == (False, True)


def test_ctrl_c_stops_exact_while_it_builds_its_model(mk03, monkeypatch):
    add_job, jobs = MakespanModel._add_job, []

    def interrupted(model, job, release):
        jobs.append(job)
        signal.raise_signal(signal.SIGINT)
        add_job(model, job, release)

    monkeypatch.setattr(MakespanModel, "_add_job", interrupted)
    assert gfjsp.solve(mk03, "exact", evaluations=1).interrupted
    assert jobs == [0]


def test_certifying_keeps_to_the_seconds_and_leaves_true_bounds(mk03, clock):
    solved = clock.charge(certificate, "milp", 1000)
    result = gfjsp.solve(mk03, evaluations=2000, seconds=4000, certify=True)
    assert len(solved) == 2 < len(result.schedules)
    assert 0.01 < result.front_gap < 1
    assert min(result.carbon_bounds) == pytest.approx(result.lower_bounds["carbon"])


@pytest.mark.parametrize(("algorithm", "routings"), [("anneal", 5), ("nsga2", 1)])
def test_routing_a_front_keeps_to_the_seconds(mk03, clock, algorithm, routings):
    case = on_assumed_floor(mk03, "single lane")
    routed = clock.charge(search, "routed", 1000)
    result = gfjsp.solve(case, algorithm, evaluations=4000, seconds=10_000)
    assert len(routed) == routings
    assert all(map(is_sound, result.schedules))


def test_there_is_no_rerouting_once_the_first_routing_has_taken_all_the_time(mk03, clock):
    clock.charge(search, "routed", 2000)
    reroutings = clock.charge(search, "rerouted", 0)
    result = gfjsp.solve(on_assumed_floor(mk03, "single lane"), evaluations=4000, seconds=1000)
    assert (len(reroutings), len(result.schedules)) == (0, 1)


def test_a_halted_rerouting_gives_its_start(tiny):
    case = on_assumed_floor(tiny, "single lane")
    shop, aisles, halt = build_shop(case, 2), aisles_of(case.floor), search.new_halt()
    plan = priorities_of(shop, gfjsp.solve(case, evaluations=1).best().log)
    start = search.routed(shop, aisles, plan, halt)
    halt.fill(True)
    assert start.makespan < search.routed(shop, aisles, plan, halt).makespan == math.inf
    assert search.rerouted(shop, aisles, start, "load", 0, None, StopCriterion(0), halt) is start
