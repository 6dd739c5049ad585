"""Compiled kernels on a disk that is damaged or full."""

import pytest
from numba.core.caching import IndexDataCacheFile

from gfjsp.support.jit import kernel


def twice(x):
    return 2 * x


def loaded(argument=21):
    """Whether a new process would find the kernel in the cache. Either way it must be right."""
    compiled = kernel(twice)
    assert compiled(argument) == 2 * argument
    return bool(compiled.stats.cache_hits)


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("GFJSP_CACHE", str(tmp_path))


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_file_of_the_right_form_and_the_wrong_content_is_made_again(tmp_path, pattern):
    assert [loaded(), loaded()] == [False, True]
    (path,) = tmp_path.rglob(pattern)
    content = bytearray(path.read_bytes())
    content[len(content) // 3] ^= 1
    path.write_bytes(content)
    assert [loaded(), loaded()] == [False, True]


def test_code_for_other_types_is_never_run(tmp_path):
    assert [loaded(21), loaded(0.25)] == [False, False]
    for_whole_numbers, for_floats = sorted(tmp_path.rglob("*.nbc"))
    for_whole_numbers.write_bytes(for_floats.read_bytes())
    assert [loaded(21), loaded(0.25)] == [False, True]


def test_a_full_disk_costs_only_the_caching(monkeypatch):
    def full(*_):
        raise OSError("no space left")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", full)
    assert [loaded(), loaded()] == [False, False]
