"""The study's verdicts and findings beside those of other seeds, from ``make other-seeds``."""

import pandas as pd

from gfjsp.study import claims
from gfjsp.study.findings import HOLDS, Findings
from gfjsp.support.locations import ROOT

FOLDER = ROOT / "data" / "other_seeds"
FIRST_SEED = 30


def part_table() -> pd.DataFrame:
    """The ``part_table`` of all claims on the other seeds."""
    return pd.read_csv(FOLDER / "claim_parts.csv").fillna({"note": ""})


def worlds() -> pd.DataFrame:
    """The ``multiverse.results`` of as many other worlds."""
    return pd.read_csv(FOLDER / "worlds.csv")


def side_by_side(parts: pd.DataFrame) -> pd.DataFrame:
    """Each row of a ``part_table``, and in columns that end in ``_other``, that of the other seeds.

    Parts are matched by their place in the claim, since C1 names each seeds' own best rival.
    """
    columns = ["id", "part", "estimate", "outcome"]
    ours, other = (
        table[columns].assign(place=table.groupby("id").cumcount())
        for table in (parts, part_table())
    )
    return ours.merge(other, on=["id", "place"], suffixes=("", "_other")).drop(columns="place")


def show(findings: Findings, evidence: pd.DataFrame) -> None:
    """Show what the other seeds change of a notebook's verdicts and findings."""
    study = findings.study
    if not findings.is_as_written:
        study.say("Only the published run has other seeds beside it.")
        return
    seeds = f"seeds {FIRST_SEED}–{FIRST_SEED + study.seeds - 1}"
    parts = evidence.reset_index()
    verdicts = claims.claim_table(parts).set_index("id")[["verdict"]]
    verdicts["verdict_other"] = claims.claim_table(part_table()).set_index("id")["verdict"]
    headers = {
        "verdict_other": f"verdict on {seeds}",
        "part_other": f"comparison on {seeds}",
        "estimate": "estimate (%)",
        "estimate_other": f"estimate on {seeds} (%)",
        "outcome_other": f"outcome on {seeds}",
    }
    study.show(verdicts.rename(index=claims.title).reset_index(), headers)

    both = side_by_side(parts)
    study.table(f"{findings.number}_other_seeds", both, show=False)
    changed = both[both["outcome"] != both["outcome_other"]]
    study.say(f"Comparisons whose outcome changes: {len(changed)} of {len(both)}.")
    if changed["part"].equals(changed["part_other"]):
        changed = changed.drop(columns="part_other")
    if len(changed):
        study.show(changed, headers)

    stated = pd.read_csv(FOLDER / "findings.csv", dtype=str)
    stated = stated[stated["notebook"] == findings.number]
    holding = (stated["status"] == HOLDS).sum()
    study.say(f"Findings whose condition holds on {seeds} too: {holding} of {len(stated)}.")
