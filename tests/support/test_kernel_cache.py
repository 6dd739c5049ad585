"""Compiled kernels on a disk that is damaged or full, and of code that was changed."""

import sys
from importlib.util import module_from_spec, spec_from_loader

import pytest
from numba.core.caching import IndexDataCacheFile

from gfjsp.support import fingerprint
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


SCALING = """
from gfjsp.support.jit import helper, kernel

FACTOR = 2

@helper
def scaled(x):
    return FACTOR * x

@kernel
def first(x):
    return scaled(x)

@kernel
def second(x):
    return scaled(x) + 1
"""


@pytest.fixture
def imported(tmp_path, monkeypatch):
    """Import a source as a module of the package, as a new process would."""
    monkeypatch.setattr(fingerprint, "_first_values", {})

    def load(name, source):
        path = tmp_path / f"{name}.py"
        if not path.exists():
            path.write_text(source)
        loader = fingerprint._RecordingLoader(f"gfjsp.{name}", str(path))
        module = module_from_spec(spec_from_loader(loader.name, loader))
        monkeypatch.setitem(sys.modules, loader.name, module)
        fingerprint._first_values.pop(loader.name, None)
        loader.exec_module(module)
        return module

    return load


def test_a_kernel_with_a_changed_constant_is_neither_saved_nor_loaded(imported, tmp_path):
    changed = imported("scaling", SCALING)
    changed.FACTOR = 3
    assert changed.first(1) == 3
    changed.FACTOR = 2
    assert changed.second(1) == 4  # its helper is compiled already
    assert not list(tmp_path.rglob("*.nbc"))

    assert imported("scaling", SCALING).first(1) == 2
    assert list(tmp_path.rglob("*.nbc"))
    changed = imported("scaling", SCALING)
    changed.FACTOR = 3
    assert changed.first(1) == 3


def test_nor_is_one_that_derives_its_constant_from_a_changed_one(imported, tmp_path):
    imported("sizes", "SIZE = 1").SIZE = 5
    source = SCALING.replace("FACTOR = 2", "from gfjsp.sizes import SIZE\nFACTOR = 2 * SIZE")
    assert imported("scaling", source).first(1) == 10
    assert not list(tmp_path.rglob("*.nbc"))
