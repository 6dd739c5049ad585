import os
import sys

import pytest

from gfjsp.experiments.runs import workers
from gfjsp.support import status


def test_the_relay_holds_the_time_of_the_runs_alone_and_any_trouble(tmp_path, monkeypatch):
    now, relay = 1.0, tmp_path / "relay"
    monkeypatch.setattr(workers.time, "monotonic", lambda: now)
    shown = workers.Progress("fleet", status.in_file(relay))
    now = 500.0  # it waited for another notebook
    shown.count(0, 4)
    now = 510.0
    shown.count(1, 4)
    assert relay.read_text("utf-8").endswith("00:10 spent, 00:30 left")
    now = 511.0
    shown.warn("the scheduler has no workers")
    assert relay.read_text("utf-8").strip() == "fleet: the scheduler has no workers"
    now = 520.0
    shown.warn("", "search on S01 with seed 3")
    assert "1/4 runs" in relay.read_text("utf-8")
    now = 550.0
    shown.warn("", "search on S01 with seed 3")
    assert relay.read_text("utf-8").endswith("for 40 s; waiting for search on S01 with seed 3")
    shown.count(4, 4)
    assert relay.read_text("utf-8") == ""


def test_the_bar_fits_the_terminal_of_standard_error(monkeypatch):
    termios = pytest.importorskip("termios")
    screen, terminal = os.openpty()
    with open(screen), open(terminal, "w") as stream, monkeypatch.context() as patch:
        termios.tcsetwinsize(terminal, (24, 60))
        patch.setattr(sys, "stderr", stream)
        assert len(status.meter(workers.BAR, "runs", 1, 4, 10)) == 59
