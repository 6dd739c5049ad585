"""Waiting for notebooks, and notebooks that cannot start."""

import os
from concurrent.futures import Future
from tempfile import TemporaryDirectory

import papermill
import pytest
from helpers import ROOT

from gfjsp.study.outputs.execution import NotebookFailure, _execute
from gfjsp.support import interrupts


def test_a_kernel_that_does_not_start_is_one_message(tmp_path, monkeypatch):
    def silent(*_, **options):
        raise RuntimeError(f"Kernel didn't respond in {options['start_timeout']} seconds")

    monkeypatch.setattr(papermill, "execute_notebook", silent)
    monkeypatch.setattr(os, "environ", os.environ.copy())
    with pytest.raises(NotebookFailure, match=r"05_schedules: its kernel did not start: .* 600 s"):
        _execute(ROOT / "notebooks" / "05_schedules.ipynb", {}, {"out": str(tmp_path / "out")})


@pytest.mark.skipif(os.name != "posix", reason="elsewhere kernels use TCP")
@pytest.mark.parametrize(("name", "transport"), [("out", "ipc"), ("long" * 25, None)])
def test_a_kernel_needs_no_port_unless_its_path_is_too_long(monkeypatch, name, transport):
    def stop(*_, config, **options):
        assert config.KernelManager.get("transport") == transport
        raise RuntimeError

    monkeypatch.setattr(papermill, "execute_notebook", stop)
    monkeypatch.setattr(os, "environ", os.environ.copy())
    with TemporaryDirectory() as folder, pytest.raises(NotebookFailure):
        _execute(ROOT / "notebooks" / "05_schedules.ipynb", {}, {"out": f"{folder}/{name}"})


def test_a_wait_returns_to_python_again_and_again_so_that_ctrl_c_is_seen(monkeypatch):
    future, real, timeouts = Future(), interrupts.wait, []

    def watched(futures, timeout, when):
        timeouts.append(timeout)
        if len(timeouts) == 3:
            future.set_result(1)
        return real(futures, 0, when)

    monkeypatch.setattr(interrupts, "wait", watched)
    assert list(interrupts.as_finished([future])) == [future]
    assert [timeout < 1 for timeout in timeouts] == [True] * 3
