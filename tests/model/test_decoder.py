import moocore
import numpy as np
import pandas as pd
import pytest
from helpers import DATA, all_genomes, cases, is_sound
from hypothesis import given
from hypothesis import strategies as st

from gfjsp import InputError, decode_genes
from gfjsp.model.decoder import AGV_RULES

GENES = list(
    zip(
        ["J1", "J2", "J1", "J3", "J2", "J3", "J1"],
        ["M1", "M2", "M1", "M2", "M2", "M1", "M2"],
        strict=True,
    )
)


@pytest.mark.parametrize(
    ("rule", "agvs", "makespan", "carbon", "idle", "transport"),
    [
        ("earliest", 1, 1040, 84.013022, 0.740762, 0.035060),
        ("earliest", 2, 600, 83.636000, 0.364176, 0.034624),
        ("earliest", 3, 532, 83.569632, 0.298244, 0.034188),
        ("best_fit", 2, 532, 83.570068, 0.298244, 0.034624),
        ("best_fit", 3, 532, 83.573384, 0.298244, 0.037940),
    ],
)
def test_known_values(tiny, rule, agvs, makespan, carbon, idle, transport):
    schedule = decode_genes(tiny, GENES, agvs, rule)
    values = schedule.makespan, schedule.carbon, schedule.load
    assert values == pytest.approx((makespan, carbon, 660), abs=1e-6)
    constant = {"processing": 1.303120, "swarf": 19.32, "lubricant": 0.126630, "coolant": 62.487450}
    parts = constant | {"idle": idle, "transport": transport}
    assert schedule.report.carbon_parts == pytest.approx(parts, abs=1e-6)


def test_known_schedule_row_for_row(tiny):
    expected = pd.read_csv(DATA / "tiny_schedule.csv", dtype={"operation": "Int64"})
    pd.testing.assert_frame_equal(decode_genes(tiny, GENES).to_frame(), expected, check_dtype=False)


def test_in_turn_gives_the_trips_to_the_agvs_in_rotation(tiny):
    rows = decode_genes(tiny, GENES, 3, "in_turn").to_frame().query("activity == 'loaded'")
    carrier = rows.set_index(["job", "operation"])["resource"]
    trips = [("J1", 1), ("J2", 1), ("J3", 1), ("J2", 3), ("J3", 2), ("J3", 3), ("J1", 3), ("J1", 4)]
    assert carrier[trips].tolist() == [f"AGV{n % 3 + 1}" for n in range(8)]
    assert decode_genes(tiny, GENES, 1, "in_turn").makespan == 1040


def test_known_pareto_set_over_all_genomes(tiny):
    schedules = (decode_genes(tiny, genes) for genes in all_genomes(tiny))
    points = np.unique(np.round([(s.makespan, s.carbon, s.load) for s in schedules], 6), axis=0)
    front = moocore.filter_dominated(points)
    assert front.tolist() == [[585, 83.625819, 660], [645, 83.511397, 690]]


@given(cases(), st.randoms(use_true_random=False), st.sampled_from(AGV_RULES))
def test_every_genome_passes_the_checker_with_the_same_objectives(case, random, rule):
    order = [job.label for job in case.jobs for _ in job.operations]
    random.shuffle(order)
    chains = {job.label: iter(job.operations) for job in case.jobs}
    genes = [(j, case.locations[random.choice(next(chains[j]).options).machine]) for j in order]
    assert is_sound(decode_genes(case, genes, agv_rule=rule))


@pytest.mark.parametrize(
    ("genes", "message"),
    [
        (GENES[:-1], "6 genes for 7 operations"),
        ([*GENES, ("J1", "M1")], "gene 8"),
        ([("J2", "M3")], "J2 needs one of M2"),
    ],
)
def test_invalid_genes_are_refused(tiny, genes, message):
    with pytest.raises(InputError, match=message):
        decode_genes(tiny, genes)
