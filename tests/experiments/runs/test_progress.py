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
    shown.count(4, 4)
    assert relay.read_text("utf-8") == ""
