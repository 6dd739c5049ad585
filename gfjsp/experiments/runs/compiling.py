"""Compiling the kernels once, before several processes would each do it."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from filelock import FileLock

from gfjsp.experiments.runs.processes import if_lockable, process_pool
from gfjsp.files.plain_shop import plain_shop
from gfjsp.model.case import Case
from gfjsp.model.shop import build_shop
from gfjsp.solver.search.settings import Settings
from gfjsp.solver.search.solve import solve
from gfjsp.support.jit import on_first_compilation
from gfjsp.support.locations import cache_folder


def _tiny_shop() -> Case:
    return plain_shop("tiny", [[{1: 1.0}]], machines=1)


def compile_kernels(runs: Iterable[Settings]) -> None:
    """Compile what these runs need, by running each kind of them on a tiny shop."""
    kinds = {(run.algorithm, run.survival, run.replace_duplicates): run for run in runs}
    for run in kinds.values():
        family = "anneal"
        options: dict[str, Any] = {"evaluations": 20}
        if run.is_evolutionary:
            family = "evolution"
            options = run.of_evolution() | {"algorithm": run.algorithm}
            options |= {"population": 2, "generations": 1}
        folder = cache_folder("kernels")
        with if_lockable(FileLock(folder / f"{family}.lock") if folder else None):
            solve(_tiny_shop(), **options)


@contextmanager
def tabu_search_compiled_aside() -> Iterator[None]:
    """If the block has to compile, let a second process compile tabu search meanwhile."""
    with ExitStack() as stack:

        def start() -> None:
            stack.enter_context(process_pool(1)).submit(_compile_tabu_search)

        with on_first_compilation(start):
            yield


def _compile_tabu_search() -> None:
    from gfjsp.solver.local.anneal import compile_tabu_search

    compile_tabu_search(build_shop(_tiny_shop(), 1))
