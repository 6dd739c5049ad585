"""The notebooks and their parameters."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from gfjsp.study.designs import as_list
from gfjsp.study.notebook_files import defaults
from gfjsp.support.errors import InputError, refuse, suggestion
from gfjsp.support.locations import ROOT

QUICK = {
    "seeds": 3,
    "population": 20,
    "generations": 15,
    "population_levels": [8, 12, 16, 20, 24],
    "generation_levels": [3, 6, 9, 12, 15],
    "draws": 1,
    "scenario_seeds": 2,
    "simulations": 20,
    "shops": 12,
    "shop_seeds": 2,
    "shop_population": 10,
    "shop_generations": 5,
    "checked_shops": 1,
    "fleet_evaluations": 10,
    "fleet_rounds": 2,
    "long_evaluations": 5_000,
    "evaluations_per_operation": 200,
    "front_evaluations": 20,
    "suite_shops": 1,
    "suite_seeds": 1,
    "route_seeds": 1,
    "route_agvs": [1, 4],
    "route_shops": 1,
    "route_evaluations": 2_000,
    "replan_events": 2,
    "replan_shops": 1,
    "replan_agvs": [1, 4],
    "replan_evaluations": 500,
}


def choose_notebooks(names: Sequence[str]) -> list[Path]:
    """The notebooks named by number, name or path, in order; all if none is named."""
    known = {path.stem: path for path in sorted((ROOT / "notebooks").glob("[0-9]*.ipynb"))}
    chosen = set()
    for name in names:
        wanted = Path(name).stem
        found = set()
        for stem in known:
            number, _, topic = stem.partition("_")
            if wanted.zfill(2) in (stem, number, topic):
                found.add(stem)
        if not found:
            raise InputError(f"notebook {name!r} is unknown: {suggestion(wanted, known)}")
        chosen |= found
    return [path for stem, path in known.items() if stem in chosen or not names]


def typed(given: Mapping[str, object], notebooks: Sequence[Path]) -> dict[str, Any]:
    """Give each value the type of its default, refusing a name that no chosen notebook has."""
    known = {name: value for path in notebooks for name, value in defaults(path).items()}
    values: dict[str, Any] = {}
    faults = []
    for name, value in given.items():
        default = known.get(name)
        try:
            if name not in known:
                remedy = suggestion(name, known)
                faults.append(f"no chosen notebook has the parameter {name!r}: {remedy}")
            elif isinstance(default, list):
                values[name] = as_list(value, type(default[0]), name)
            else:
                values[name] = type(default)(str(value))  # type: ignore[call-arg]
        except InputError as error:
            faults.append(str(error))
        except ValueError:
            faults.append(f"{name} is {value!r}: give a number like its default, {default}")
    refuse(faults)
    return values
