"""The same results on every Python, and from a damaged kernel cache."""

import builtins
import os
import subprocess
import sys

import pytest

import gfjsp
from gfjsp.experiments.shops import generator as shops
from gfjsp.support.fingerprint import syntax_digest

SOURCE = """
class A:
    async def f(self, x, /, *y, z: int = 1, **w) -> str:
        try:
            x = f"{x!r:>{z}} and {y}" f"{w:.2f}" "\\u00e9" + str([lambda: (), ..., b"", None])
        except* ValueError:
            pass
"""


def test_the_code_digest_ignores_only_comments_and_docstrings():
    plain = syntax_digest(b"def f():\n  return 1")
    assert syntax_digest(b'def f():\n    "Doc."\n    return 1  # one') == plain
    assert syntax_digest(b"def f():\n  return 2") != plain


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_the_code_digest_is_the_same_on_every_python(ending):
    assert syntax_digest(SOURCE.replace("\n", ending).encode())[:16] == "57bcf213015526a9"


@pytest.mark.parametrize("algorithm", ["anneal", "insga2"])
def test_no_result_rests_on_the_built_in_sum_of_floats(algorithm, monkeypatch):
    """Python 3.12 changed how it rounds."""
    whole_sum, callers = sum, set()

    def watched(values, start=0):
        total, caller = whole_sum(values, start), sys._getframe(1).f_globals["__name__"]
        if caller.startswith("gfjsp"):
            callers.add((caller, isinstance(total, float)))
        return total

    monkeypatch.setattr(builtins, "sum", watched)
    eval("sum([0.5])", {"__name__": "gfjsp.planted"})
    case = shops.build(shops.design(12).iloc[0])
    result = gfjsp.solve(case, algorithm, evaluations=2000)
    assert result.best("carbon").report.carbon >= result.lower_bounds["carbon"]
    assert [caller for caller, is_float in callers if is_float] == ["gfjsp.planted"]


@pytest.mark.parametrize(("pattern", "kept"), [("*.nbi", 0), ("*.nbi", 40), ("*.nbc", 100)])
def test_a_damaged_kernel_is_compiled_again(tmp_path, pattern, kept):
    (tmp_path / "twice.py").write_bytes(
        b"from gfjsp.support.jit import kernel\n"
        b"@kernel\ndef twice(x): return 2 * x\nprint(twice(21))"
    )
    command, env = [sys.executable, "twice.py"], os.environ | {"GFJSP_CACHE": str(tmp_path)}
    for _ in range(2):
        assert subprocess.check_output(command, cwd=tmp_path, env=env).split() == [b"42"]
        (path,) = tmp_path.rglob(pattern)
        assert path.stat().st_size > kept
        path.write_bytes(path.read_bytes()[:kept])
