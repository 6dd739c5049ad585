import subprocess
import sys
from dataclasses import replace
from types import ModuleType
from unittest.mock import patch

import pytest
from enumeration import enumerated_front
from helpers import DATA, is_sound
from lopsided import lopsided_shop

import gfjsp
from gfjsp.experiments.shops.assumed import extend, starter_shop
from gfjsp.files.plain_shop import plain_shop
from gfjsp.model.case import Job, Operation, Option
from gfjsp.model.shop import PROCESSING, build_shop
from gfjsp.solver.local.plan import new_plan
from gfjsp.solver.proofs import exact
from gfjsp.solver.proofs.bounds import makespan_bounds
from gfjsp.solver.proofs.cp_model import (
    FleetModel,
    MakespanModel,
    new_solver,
    quickest_ways,
    solved_status,
)
from gfjsp.support.rng import new_rng


def from_a_weak_start(case):
    """From a random order, since the dispatcher's would often leave CP-SAT nothing to do."""

    def in_random_order(shop):
        return new_plan(shop, new_rng(0), shop.option_cost[:, PROCESSING])

    with patch("gfjsp.solver.local.anneal.dispatched", in_random_order):
        return gfjsp.solve(case, "exact", evaluations=1)


def test_an_unused_slow_machine_proves_nothing():
    result = from_a_weak_start(gfjsp.read_case(DATA / "faults" / "false_proof"))
    assert (result.best().makespan, result.lower_bounds["makespan"]) == (41, 41)


@pytest.mark.filterwarnings("ignore::gfjsp.Notice")
def test_events_of_no_length_are_put_in_order():
    result = from_a_weak_start(gfjsp.read_case(DATA / "faults" / "zero_times.txt"))
    assert (result.best().makespan, result.proven_optimal) == (8, True)


def test_no_operation_of_no_length_slips_in_while_a_job_stays_clamped():
    """J2 could use M1 at 5, between J1's operations, but J1 would have to be clamped again."""
    case = plain_shop("slip", [[{1: 5}, {1: 5}], [{2: 5}, {1: 0}, {2: 5}]], 2)
    clamped = Job("J1", (Operation((Option(0, 5),)), Operation((Option(0, 5, clamp_s=3),))))
    result = from_a_weak_start(replace(case, jobs=(clamped, case.jobs[1])))
    assert (result.best().makespan, result.proven_optimal) == (13, True)


def test_without_routes_its_bound_still_holds(monkeypatch):
    monkeypatch.setattr(exact, "FEW_TRIPS", 0)
    monkeypatch.setattr(exact, "MOST_ROUTED_TRIPS", 0)
    raised = 0
    for case in map(lopsided_shop, range(200, 220)):
        bound = from_a_weak_start(case).lower_bounds["makespan"]
        assert bound <= enumerated_front(case)[:, 0].min() * (1 + 1e-9)
        raised += bound > gfjsp.lower_bounds(case)["makespan"]
    assert raised


def test_a_model_that_the_solver_rejects_is_an_error(monkeypatch):
    def spoil(self, decisions):
        self.model.add(2**62 * self.makespan + 2**62 * self.chosen[0] >= 1)

    monkeypatch.setattr(FleetModel, "hint", spoil)
    with pytest.raises(RuntimeError, match="CP-SAT rejects"):
        from_a_weak_start(gfjsp.read_case(DATA / "faults" / "false_proof"))


@pytest.mark.parametrize("agvs", [1, 4])
def test_it_proves_the_optimum_on_straight_line_distances(agvs):
    case = extend(starter_shop())
    result = gfjsp.solve(case, "exact", evaluations=1, agvs=agvs)
    annealed = gfjsp.solve(case, objective="makespan", evaluations=100_000, agvs=agvs).best()
    assert exact.common_time_scale(build_shop(case, agvs)) is None
    assert result.best().makespan == annealed.makespan
    assert result.proven_optimal
    assert is_sound(result.best())


def test_on_the_studys_case_it_claims_a_proof_only_with_the_optimum(mk03):
    weak = gfjsp.solve(mk03, "exact", evaluations=1, seconds=1)
    strong = gfjsp.solve(mk03, "exact", evaluations=300_000)
    assert (weak.proven_optimal, strong.proven_optimal) == (False, True)
    assert weak.lower_bounds["makespan"] <= strong.best().makespan < weak.best().makespan


def test_the_command_reports_its_proof(cli, tmp_path):
    (shop := tmp_path / "shop.fjs").write_text(
        "2 2\n2 1 1 3 1 2 2.5\n1 2 1 2 2 4\n0 1 2\n1 0 1\n2 1 0"
    )
    status, said = cli("solve", shop, "--algorithm", "exact", "--out", tmp_path)
    assert (status, "is proven optimal" in said) == (0, True)
    assert '"proven_optimal": true' in (tmp_path / "run.json").read_text("utf-8")
    assert cli("check", shop, tmp_path / "schedule.csv")[0] == 0


def test_fractions_are_scaled_exactly_and_only_makespan_is_sought(mk03):
    thirds = plain_shop("thirds", [[{1: 1 / 3}, {1: 0.25}]], 1)
    assert exact.common_time_scale(build_shop(thirds, 1)) == 12
    with pytest.raises(gfjsp.InputError, match="exact minimises makespan"):
        gfjsp.solve(mk03, "exact", objective="load")


def test_the_solver_is_imported_only_when_used():
    code = "import sys, gfjsp.study.notebook; sys.exit('ortools' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_beside_highspy_the_optional_bound_is_skipped_and_exact_names_the_cause(
    monkeypatch, tmp_path
):
    case = plain_shop("even", [[{1: 4, 2: 4}]] * 3, machines=2)
    with monkeypatch.context() as installed:
        (tmp_path / "highspy.py").touch()
        installed.syspath_prepend(tmp_path)
        assert makespan_bounds(case)["unlimited AGVs"] == 0

    monkeypatch.setitem(sys.modules, "highspy", ModuleType("highspy"))
    monkeypatch.setitem(sys.modules, "ortools.sat.python", None)  # its import fails
    monkeypatch.delitem(sys.modules, exact.__name__)
    assert makespan_bounds(case)["unlimited AGVs"] == 0
    with pytest.raises(gfjsp.InputError, match="beside highspy"):
        from_a_weak_start(case)


def test_a_very_long_first_schedule_does_not_coarsen_the_proof():
    case = plain_shop("no way back from M1", [[{1: 2**0.5, 2: 50**0.5}]] * 2, 2)
    empty_s = [[0, 0, 1e9, 0], [0] * 4, [0] * 4, [0] * 4]
    case = replace(case, transported=True, empty_travel_s=empty_s)
    result = gfjsp.solve(case, "exact", evaluations=1, agvs=1)
    assert (result.best().makespan, result.proven_optimal) == (pytest.approx(50**0.5), True)


def test_twin_machines_do_not_abort_the_solver():
    twins = plain_shop("twins", [[{1: 61.3, 2: 61.3, 3: 0}]], 3)
    solver = new_solver(1)
    solved_status(solver, MakespanModel(build_shop(twins, 1), scale=10, horizon=49_999))
    assert solver.objective_value == 0


def test_it_proves_a_public_shop_whose_agvs_are_the_bottleneck(benchmarks):
    """Without ``order_trips``, its bound stays near 51."""
    result = gfjsp.solve(gfjsp.read_case(benchmarks / "transport" / "EX43.dat"), "exact")
    assert (result.best().makespan, result.proven_optimal) == (61, True)


def test_the_staging_area_is_a_short_cut_only_where_jobs_are_delivered():
    shop = build_shop(plain_shop("one machine", [[{1: 5}]], 1), 1)
    times = [[0, 18, 1], [4, 0, 1], [1, 1, 0]]  # the machine, the centre and the staging area
    for delivers, way_back in ((False, 18), (True, 2)):
        quickest = quickest_ways(shop._replace(delivers=delivers), times, times)
        assert quickest[0, shop.centre] == way_back
