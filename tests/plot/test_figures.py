from concurrent.futures import ThreadPoolExecutor

import matplotlib.pyplot as plt
import pandas as pd
from helpers import DATA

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
