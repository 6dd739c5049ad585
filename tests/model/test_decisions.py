import numpy as np
from helpers import cases
from hypothesis import given, settings

import gfjsp
from gfjsp.model.decisions import NO_AGV, decisions_in_activities, decisions_in_log
from gfjsp.model.decoder import OPERATION, TRIP
from gfjsp.model.shop import build_shop


def test_the_decisions_of_a_known_schedule(tiny):
    jobs = ["J1", "J2", "J1", "J3", "J2", "J3", "J1"]
    machines = ["M1", "M2", "M1", "M2", "M2", "M1", "M2"]
    schedule, shop = gfjsp.decode_genes(tiny, zip(jobs, machines, strict=True)), build_shop(tiny, 2)
    decisions = decisions_in_activities(tiny, shop, schedule.activities())
    events = list(decisions.events(shop))
    assert events[:2] == [(0, 0, TRIP), (1, 4, TRIP)]
    first_job = [step for job, step, kind in events if (job, kind) == (0, OPERATION)]
    assert shop.option_machine[decisions.option[first_job]].tolist() == [0, 0, 1]
    assert decisions.agv[first_job[:2]].tolist() == [0, NO_AGV]  # it stays on M1


@settings(max_examples=30)
@given(cases())
def test_a_log_and_its_activities_hold_the_same_decisions(case):
    schedule, shop = gfjsp.solve(case, evaluations=50).best(), build_shop(case, case.fleet())
    logged = decisions_in_log(shop, schedule.log)
    listed = decisions_in_activities(case, shop, schedule.activities())
    assert np.array_equal(logged.option, listed.option)
    assert np.array_equal(logged.agv, listed.agv)
    assert sorted(logged.events(shop)) == sorted(listed.events(shop))
