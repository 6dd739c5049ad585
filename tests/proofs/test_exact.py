import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from helpers import cases, every_schedule, is_sound

import gfjsp
from gfjsp.study.assumed import plain_shop
from gfjsp.model.schedule import Schedule
from gfjsp.model.shop import build_shop
from gfjsp.search import exact
from gfjsp.support.stopping import Watch

POSITIVE = st.sampled_from([0.5, 1.0, 3.0, 7.25, 20.0, 61.3])
NO_START = np.full((0, 4), -1.0), (5000.0, 0.0, 0.0)


def proved(case):
    """By CP-SAT alone, with no schedule and no bound to start from."""
    (log, values), bound = exact.prove(build_shop(case, case.fleet()), NO_START, 0, 30, 1, Watch())
    return Schedule(case, case.fleet(), log, *values), bound


@settings(max_examples=60)
@given(cases(most_jobs=3, most_operations=2, most_machines=3, most_agvs=2, times=POSITIVE))
def test_it_finds_and_proves_the_enumerated_optimum(case):
    best, (schedule, bound) = every_schedule(case)[:, 0].min(), proved(case)
    assert [schedule.makespan, bound] == pytest.approx([best, best])
    assert is_sound(schedule)


@settings(max_examples=40)
@given(cases(most_jobs=2, most_operations=2, most_machines=3, most_agvs=2), st.booleans())
def test_with_times_of_zero_and_without_routes_its_bound_still_holds(case, relaxed):
    best = every_schedule(case)[:, 0].min()
    with pytest.MonkeyPatch.context() as patch:
        for name in ("FEW_TRIPS", "MOST_ROUTED_TRIPS") if relaxed else ():
            patch.setattr(exact, name, 0)
        schedule, bound = proved(case)
    assert bound <= best + 1e-9
    assert not len(schedule.log) or is_sound(schedule)


def test_the_command_reports_its_proof(cli, tmp_path):
    (shop := tmp_path / "shop.fjs").write_text(
        "2 2\n2 1 1 3 1 2 2.5\n1 2 1 2 2 4\n0 1 2\n1 0 1\n2 1 0"
    )
    status, said = cli("solve", shop, "--algorithm", "exact", "--out", tmp_path)
    assert (status, "is proven optimal" in said) == (0, True)
    assert '"proven_optimal": true' in (tmp_path / "run.json").read_text("utf-8")
    assert cli("check", shop, tmp_path / "schedule.csv")[0] == 0


def test_out_of_time_it_gives_the_bound_reached(benchmarks):
    case = gfjsp.read_case(benchmarks / "transport" / "Mk1.dat")
    result = gfjsp.solve(case, "exact", seconds=1)
    assert not result.proven_optimal
    assert gfjsp.lower_bounds(case)["makespan"] <= result.lower_bounds["makespan"] <= 173
    assert is_sound(result.best())


def test_fractions_are_scaled_exactly_or_refused(mk03):
    thirds = plain_shop("thirds", [[{1: 1 / 3}, {1: 0.25}]], 1)
    assert exact.time_scale(build_shop(thirds, 1)) == 12
    with pytest.raises(gfjsp.InputError, match=r"14\.14213562 fits no step"):
        gfjsp.solve(mk03, "exact")
    with pytest.raises(gfjsp.InputError, match="exact minimises makespan"):
        gfjsp.solve(mk03, "exact", objective="load")


def test_the_solver_is_imported_only_when_used():
    code = (
        "import sys, gfjsp.search.solve, gfjsp.study.notebook; sys.exit('ortools' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_twin_machines_do_not_abort_the_solver():
    assert proved(plain_shop("twins", [[{1: 61.3, 2: 61.3, 3: 0}]], 3))[0].makespan == 0
