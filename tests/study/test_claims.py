"""Each claim's rule, on made-up runs that agree with the paper, contradict it, or are noise."""

import numpy as np
import pandas as pd
import pytest

from gfjsp.experiments.runs.runner import Runs
from gfjsp.study import claims, designs, published

AIMS = ["makespan", "carbon", "load"]


def made_up(design, seeds, means, front, extremes=lambda row: []):
    runs = design.merge(pd.DataFrame({"seed": range(seeds)}), how="cross").rename_axis("run")
    rows = list(runs.reset_index().itertuples())

    def table(make):
        frame = pd.DataFrame([{"run": row.run, **values} for row in rows for values in make(row)])
        return frame.join(runs, on="run") if len(frame) else pd.DataFrame({"run": []})

    final = pd.DataFrame(map(means, rows), columns=[f"mean_{aim}" for aim in AIMS])
    fronts = table(lambda row: [dict(zip(AIMS, point, strict=True)) for point in front(row)])
    return Runs(runs.join(final), fronts, table(extremes), table(lambda _: []), [])


def verdicts(sign, seeds=12, **makespans):
    """``sign`` 1 makes a world as the paper describes it, and -1 its opposite."""
    rng = np.random.default_rng(0)

    def near(*values):
        return np.array(values) * rng.uniform(0.997, 1.003, len(values))

    def taguchi_front(row):
        hits = sum(getattr(row, f"{f}_level") == n + 1 for f, n in published.BEST_LEVEL.items())
        return [near(*[100 - 10 * sign * hits] * 3)]

    def fleet_means(row):
        usual = (
            {1: 150, 2: 110, 3: 110, 4: 100, 5: 105}
            if sign > 0
            else {2: 120, 3: 110, 4: 130, 5: 110}
        )
        other = 120 if sign < 0 and row.agvs == 4 else 100
        return near(makespans.get(f"fleet_{row.agvs}", usual.get(row.agvs, 100)), other, other)

    def level(row):
        return 100 + sign * {"INSGA-II": -20, "SPEA2": 0, "NSGA-II": 20}[row.method]

    def algorithm_means(row):
        return near(
            level(row), level(row), 80 if sign > 0 and row.method == "SPEA2" else level(row)
        )

    def algorithm_front(row):
        middle, width = level(row), level(row) / 20
        return [
            near(middle - width, middle + width, middle),
            near(middle + width, middle - width, middle),
        ]

    def extremes(row):
        paper = published.EXTREMES[AIMS].to_numpy()
        points = paper if sign > 0 else [(1, 2, 2), (3, 1, 3), (2, 2, 1)]
        for aim, point in zip(AIMS, points, strict=True):
            busy = near(0.5 - 0.1 * sign * AIMS.index(aim))[0]
            extra = {"carbon_transport": 0.001 if sign > 0 else 0.2, "machine_utilisation": busy}
            extra |= {"busy_M1": busy, "busy_M2": busy / 2}
            yield {"extreme": aim, **dict(zip(AIMS, near(*point), strict=True)), **extra}

    design = designs.taguchi(*published.LEVELS.values())
    taguchi = made_up(design, seeds, lambda _: near(1, 1, 1), taguchi_front)
    fleet = made_up(designs.fleet("1,2,3,4,5"), seeds, fleet_means, lambda _: [], extremes)
    algorithms = made_up(designs.algorithms(), seeds, algorithm_means, algorithm_front, extremes)
    turns = made_up(designs.in_turn("1,2,3,4,5"), seeds, fleet_means, lambda _: [])
    fleet.runs["best_makespan"] = fleet.runs["mean_makespan"]
    turns.runs["best_makespan"] = turns.runs["mean_makespan"] * (1 + sign / 10)
    parts = claims.taguchi_parts(taguchi) | claims.all_but_taguchi(fleet, algorithms, turns)
    return claims.claim_table(claims.part_table(parts)).set_index("id")


@pytest.mark.parametrize(
    ("sign", "seeds", "verdict"),
    [
        (1, 12, "reproduced"),
        (-1, 12, "not reproduced"),
        (1, 3, "inconclusive"),
        (-1, 3, "inconclusive"),
    ],
)
def test_every_claim_can_get_this_verdict(sign, seeds, verdict):
    assert verdicts(sign, seeds)["verdict"].to_dict() == dict.fromkeys(claims.CLAIMS, verdict)


def test_partly_reports_the_part_that_failed():
    claim = verdicts(1, fleet_5=90).loc["C3"]
    assert (claim["verdict"], claim["parts_supported"]) == ("partly", "2 of 3")
    assert claim["measure"] == "makespan, 4 against 5 AGVs (%)"
    assert claim["ci_low"] < claim["estimate"] < claim["ci_high"]
    assert claim["estimate"] == pytest.approx(100 / 9, abs=0.3)


def test_a_claim_on_a_fleet_that_was_not_run_is_not_tested():
    def greenest(row):
        return [{"extreme": "carbon", "carbon": 100, "carbon_transport": 0}]

    def means(row):
        return [300 / row.agvs + row.seed, 100, 100]

    fleet = made_up(designs.fleet("1,2,3"), 12, means, lambda _: [], greenest)
    table = claims.claim_table(claims.part_table(claims.fleet_parts(fleet))).set_index("id")
    assert set(table["verdict"]) == {"not tested"}
    assert list(table.loc["C2", ["parts_holding", "parts_undecided"]]) == [2, 0]


def test_the_papers_best_levels_are_found_by_value_and_not_by_position():
    design = designs.taguchi("10,20,30,40,50", "500,4,3,2,1", "2,4,6,8,10", "0.1,0.2,0.25,0.3,0.4")
    runs = made_up(
        design, 12, lambda _: [1, 1, 1], lambda row: [[abs(row.agvs - 4) + row.run / 1e4] * 3]
    )
    parts = claims.part_table(claims.taguchi_parts(runs))
    assert [part.split(" against")[0] for part in parts["part"]] == [
        "IGD, population 250",
        "IGD, generations 500",
        "IGD, agvs 4",
        "IGD, archive coefficient 0.25",
    ]
    assert list(parts["outcome"][[0, 2]]) == ["not tested", "supported"]
