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
