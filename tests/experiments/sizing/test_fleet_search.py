"""``FleetSearch``, with makespans that are given and not searched for."""

from types import SimpleNamespace

from gfjsp.experiments.sizing.fleet_search import FleetSearch


class GivenMakespans:
    """A study in which, in each round, a given fleet is the smallest that is enough."""

    def __init__(self, enough_by_round):
        self.enough = enough_by_round
        self.tried = [[] for _ in enough_by_round]

    def run(self, name, design, **options):
        makespans = []
        for agvs, turn in zip(design["agvs"], design["seed"], strict=True):
            self.tried[turn].append(agvs)
            makespans.append(100_000 if agvs >= self.enough[turn] else 103_000)
        return SimpleNamespace(least=lambda objective: makespans)


def test_the_first_round_bisects_and_later_ones_step_down_until_a_fleet_is_too_few(mk03):
    study = GivenMakespans(enough_by_round=[6, 5, 3])
    search = FleetSearch(study, {"case": mk03}, evaluations_per_operation=1, rounds=3)
    assert search.answers.loc["case"].tolist() == [6, 5, 3]
    assert study.tried == [[15, 7, 3, 5, 6], [5, 15, 4], [4, 15, 3, 2]]
