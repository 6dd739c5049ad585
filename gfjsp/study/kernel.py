"""What a running notebook's kernel knows of parameters that have no effect."""

import re
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

from IPython.core.getipython import get_ipython

from gfjsp.study.notebook_files import UNUSED
from gfjsp.support.errors import suggestion

INJECTED = "# Parameters\n"  # how the cell begins that papermill puts after the notebook's own


def _shell() -> Any:
    return get_ipython()


def idle_parameters() -> list[str]:
    """A sentence for each parameter that papermill gave, and the notebook lacks or does not use."""
    cells = _shell().user_ns["In"] if _shell() else []
    sentences = []
    for declared, injected in pairwise(cells):
        if injected.startswith(INJECTED):
            used, _, unused = declared.partition(UNUSED)
            for name in _assigned(injected):
                if name in _assigned(unused):
                    sentences.append(f"This notebook no longer uses '{name}', so it has no effect.")
                elif name not in _assigned(used):
                    cause = f"This notebook has no parameter '{name}', so that has no effect"
                    sentences.append(f"{cause}: {suggestion(name, _assigned(used))}")
            break
    return sentences


def _assigned(source: str) -> list[str]:
    return re.findall(r"^(\w+) =", source, re.M)


class Reminder:
    """After each cell, names the variables that no longer have the value that a study took."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self.say = say
        self.taken: dict[str, object] = {}
        if shell := _shell():
            for earlier in list(shell.events.callbacks["post_run_cell"]):
                if isinstance(earlier, Reminder):
                    shell.events.unregister("post_run_cell", earlier)
            shell.events.register("post_run_cell", self)

    def watch(self, values: Mapping[str, object]) -> None:
        """Watch each of these values that the notebook has under the same name."""
        variables = _shell().user_ns if _shell() else {}
        self.taken |= {
            name: value for name, value in values.items() if variables.get(name) is value
        }

    def __call__(self, _result: object) -> None:
        """Compare the notebook's variables with what was taken."""
        for name, value in self.taken.items():
            now = _shell().user_ns.get(name, value)
            if isinstance(now, str | int | float) and now != value:
                self.say(
                    f"{name} is now {now!r}, but the study still has {value!r}. To use the new "
                    "value, run the notebook again from the cell that calls Study."
                )
