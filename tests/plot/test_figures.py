from concurrent.futures import ThreadPoolExecutor

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from helpers import DATA, contents

import gfjsp
from gfjsp import plot


def test_gantt_draws_every_activity_on_machine_and_agv_lanes():
    rows = pd.read_csv(DATA / "tiny_schedule.csv")
    _, ax = plt.subplots()
    assert plot.gantt(rows, ax=ax) is ax
    assert [label.get_text() for label in ax.get_yticklabels()] == ["M1", "M2", "AGV1", "AGV2"]
    bars = [path.vertices[:2, 0].tolist() for path in ax.collections[0].get_paths()]
    assert bars == rows[["start", "end"]].to_numpy().tolist()
    assert plot.png(ax.figure).startswith(b"\x89PNG")


def test_gantt_labels_do_not_overlap_at_150_operations(mk03):
    ax = plot.gantt(gfjsp.solve(mk03, evaluations=2_000).best())
    ax.figure.canvas.draw()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) > 50
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    plt.close(ax.figure)


def test_an_algorithm_keeps_its_colour():
    assert plot.colours(["SPEA2", "x"])["SPEA2"] == plot.colours(["anneal", "SPEA2"])["SPEA2"]
    assert len(set(plot.colours([1, 2, 3, 4, 5, "INSGA-II"]).values())) == 6


def test_gantt_takes_labels_that_pandas_has_read_as_numbers():
    rows = pd.read_csv(DATA / "tiny_schedule.csv")
    rows["job"] = rows["job"].str[1:].astype(float)
    rows["resource"] = rows["resource"].astype(object).replace({"M1": 10, "M2": 9})
    ax = plot.gantt(rows)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["9", "10", "AGV1", "AGV2"]
    assert "1.1" in {text.get_text() for text in ax.texts}
    plt.close(ax.figure)


def test_threads_draw_the_same_figure_and_open_no_window():
    rows = pd.read_csv(DATA / "tiny_schedule.csv")
    expected, settings = plot.png(plot.gantt(rows).figure), dict(plt.rcParams)
    with ThreadPoolExecutor(3) as pool:
        figures = list(pool.map(lambda _: plot.gantt(rows).figure, range(3)))
        assert [figure.canvas.manager for figure in figures] == [None] * 3
        assert list(pool.map(plot.png, figures)) == [expected] * 3
    assert dict(plt.rcParams) == settings


def test_written_pictures_do_not_depend_on_the_callers_theme(tiny, tmp_path):
    result = gfjsp.solve(tiny, objective="load", evaluations=50)
    gfjsp.write_result(result, tmp_path / "plain")
    settings = {"savefig.transparent": True, "savefig.bbox": "tight", "text.usetex": True}
    with plt.style.context(["dark_background", settings]):
        before = dict(plt.rcParams)
        assert "gantt_load.png" in gfjsp.write_result(result, tmp_path / "dark")
        assert dict(plt.rcParams) == before
    assert contents(tmp_path / "dark") == contents(tmp_path / "plain")


def test_a_pdf_has_true_type_fonts(tiny):
    content = plot.pdf(plot.layout(tiny).figure)
    assert (b"/FontFile2" in content, b"/Type3" in content) == (True, False)


def test_a_label_with_an_underscore_first_is_in_every_legend():
    points = pd.DataFrame({"who": ["_blind"], "makespan": 1, "carbon": 1, "load": 1})
    history = points.assign(generation=1, mean_load=1)
    rows = pd.read_csv(DATA / "tiny_schedule.csv").replace("J1", "_blind")
    for legend in (
        plot.progress(pd.DataFrame({"_blind": [0.1, 0.2]}, [10, 100])).get_legend(),
        plot.front_pairs(points, "who").legends[0],
        plot.front_3d(points, "who").get_legend(),
        plot.convergence(history, "who", objectives="load").axes[0].get_legend(),
        plot.gantt(rows).get_legend(),
    ):
        assert any(text.get_text().endswith("_blind") for text in legend.get_texts())
    plt.close("all")


@pytest.mark.parametrize("agvs", [1, 4])
def test_a_page_names_every_operation_and_trip_and_marks_the_makespan(mk03, agvs):
    schedule = gfjsp.solve(mk03, algorithm="nsga2", agvs=agvs, population=20, generations=20).best()
    rows = schedule.to_frame()
    figure = plot.gantt_page(rows, marked={("J1", 2)})
    figure.draw_without_rendering()
    texts = [text for ax in figure.axes for text in ax.texts]
    names = [text.get_text() for text in texts]
    assert {f"J{job}.{step}" for job in range(1, 16) for step in range(1, 11)} <= set(names)
    assert sum("→" in name for name in names) == (rows["activity"] == "loaded").sum()
    assert {f"J{job}→out" for job in range(1, 16)} <= set(names)
    assert f"makespan {schedule.makespan:,.0f} s" in names
    boxes = [text.get_window_extent().padded(-1) for text in texts]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert any(bar.get_linewidth() > 1 for ax in figure.axes for bar in ax.patches)
    plt.close(figure)


def test_a_page_names_operations_that_pandas_has_read_as_decimals(tiny):
    rows = gfjsp.solve(tiny, algorithm="nsga2", population=4, generations=1).best().to_frame()
    figure = plot.gantt_page(rows.astype({"operation": float}), marked={("J1", 1)})
    assert "J1.1" in [text.get_text() for text in figure.axes[0].texts]
    assert sum(bar.get_linewidth() > 1 for bar in figure.axes[0].patches) == 1
