"""How a front is scored on one shop, whoever else is compared."""

from functools import cache
from typing import NamedTuple

import moocore
import numpy as np
import pandas as pd

from gfjsp.model.case import OBJECTIVES, Case
from gfjsp.model.schedule import decode_genes
from gfjsp.solver.proofs.bounds import lower_bounds
from gfjsp.support.jit import Array

RANDOM_SCHEDULES = 20
NEW_POINT_MARGIN = 0.01
SAME = 1e-8  # relative: the files keep ten digits


def points_of(frame: pd.DataFrame) -> Array:
    """A table's objective vectors."""
    return np.asarray(frame[list(OBJECTIVES)], float)


class Yardstick(NamedTuple):
    """All that a score on one shop depends on."""

    lower_bounds: Array
    random: Array
    best_known: Array

    @classmethod
    def of(cls, shop: pd.Series, best_known: Array) -> "Yardstick":
        """From a row of ``shops.csv``."""
        bounds = shop[[f"{name}_bound" for name in OBJECTIVES]].to_numpy(float)
        random = shop[[f"{name}_random" for name in OBJECTIVES]].to_numpy(float)
        return cls(bounds, random, best_known)

    def scaled(self, points: Array) -> Array:
        """Objectives from 0 at the lower bounds to 1 at the mean random schedule."""
        varies = self.random > self.lower_bounds * (1 + SAME)
        span = np.where(varies, self.random - self.lower_bounds, self.random + 1)
        return np.asarray((points - self.lower_bounds) / span)

    def hypervolume(self, points: Array) -> float:
        """The share of the scale's box that the points match or beat."""
        return float(moocore.hypervolume(self.scaled(points), ref=1))

    def igd_plus(self, points: Array) -> float:
        """How far the points fall short of the best known front, on the same scale."""
        return float(moocore.igd_plus(self.scaled(points), ref=self.scaled(self.best_known)))

    @property
    def to_beat(self) -> Array:
        """The best known front, improved by the margin in every objective."""
        return self.best_known * (1 - NEW_POINT_MARGIN)

    def lead(self, point: Array) -> float:
        """The share by which a point beats each best known point, in one objective at least."""
        return float((1 - point / self.best_known).max(axis=1).min())


@cache
def yardstick_of(case: Case) -> Yardstick:
    """Any case's scale, with no best known front. Its random schedules use the paper's decoder."""
    rng, values = np.random.default_rng(0), []
    job_of_each_operation = [job.label for job in case.jobs for _ in job.operations]
    for _ in range(RANDOM_SCHEDULES):
        operations_left = {job.label: iter(job.operations) for job in case.jobs}
        genes = []
        for job in rng.permutation(job_of_each_operation):
            options = next(operations_left[job]).options
            option = options[rng.integers(len(options))]
            genes.append((job, case.machine_labels[option.machine]))
        values.append(decode_genes(case, genes).objectives)
    bounds = dict.fromkeys(OBJECTIVES, 0.0) | lower_bounds(case)
    return Yardstick(np.array(list(bounds.values())), np.mean(values, axis=0), np.empty((0, 3)))
