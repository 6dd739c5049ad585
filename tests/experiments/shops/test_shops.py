import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

import gfjsp
from gfjsp.experiments.shops import generator
from gfjsp.experiments.shops import generator as shops
from gfjsp.experiments.suite.yardstick import yardstick_of
from gfjsp.files.plain_shop import plain_shop
from gfjsp.study import claims
from gfjsp.study.indicators import hypervolumes


def test_the_design_is_the_one_fixed_before_any_run():
    design = shops.design(48)
    pd.testing.assert_frame_equal(
        design, pd.read_csv(ROOT / "data" / "shop_design.csv", index_col=0)
    )
    assert design["held_out"].sum() == 12
    assert set(design["layout"].value_counts()) == {16}
    assert abs(np.tril(design[list(shops.FACTORS)].corr("spearman"), -1)).max() < 0.15


def test_shops_have_the_features_of_their_rows():
    for _, row in shops.design(20).iterrows():
        own = shops.features(shops.build(row))
        assert (own["jobs"], own["machines"]) == (row["jobs"], row["machines"])
        assert own["travel_ratio"] == pytest.approx(row["travel_ratio"], rel=0.01)
        if own["operations"] > 40 and row["machines"] > 7 and row["flexibility"] > 2.5:
            assert own["flexibility"] == pytest.approx(row["flexibility"], rel=0.15)
            assert own["dominance"] == pytest.approx(row["dominance"], abs=0.3)


def test_too_few_shops_are_refused():
    with pytest.raises(gfjsp.InputError, match="shops is 5: give a whole number from 12"):
        shops.design(5)


def test_features_worked_out_by_hand(mk03):
    own = shops.features(plain_shop("x", [[{1: 6}, {1: 4, 2: 2}], [{2: 1}]], 2))
    assert list(own.values()) == pytest.approx([2, 2, 4 / 3, 6 / (9 / 2), 0, 3])
    assert shops.features(mk03)["dominance"] == pytest.approx(12_240 / (48_720 / 8))


def test_floor_plans():
    line, loop, grid = (generator.floor_plan(shape, 2) for shape in generator.SHAPES)
    assert (line[2] / line[2, 0]).tolist() == pytest.approx([1, 2, 0, 3])
    assert (loop[0] / loop[0, 1]).tolist() == pytest.approx([0, 1, 3, 2])
    assert (grid[2] / grid[2, 0]).tolist() == pytest.approx([1, 1, 0, 2])


def test_the_public_features_are_those_of_the_files(benchmarks):
    table = pd.read_csv(ROOT / "data" / "public_features.csv", dtype={"instance": str})
    for row in table.iloc[::4].to_dict("records"):
        (path,) = benchmarks.parent.glob(f"*benchmarks/{row.pop('family')}/{row.pop('instance')}.*")
        assert shops.features(gfjsp.read_case(path)) == pytest.approx(row, abs=1e-3)


def test_a_claim_holds_on_a_shop_if_all_its_estimates_agree():
    rows = [(f"S{n}", "C2", 1.0, agrees) for n in range(20) for agrees in (True, n > 1)]
    rows += [(f"S{n}", "C3", value, value > 0) for n in range(20) for value in (n - 9.5, np.nan)]
    holds = claims.holding(pd.DataFrame(rows, columns=["scenario", "id", "estimate", "agrees"]))
    shares = claims.share_holding(holds.assign(C4=~holds["C2"]))
    assert shares["percent"].tolist() == [90, 50, 10]
    assert shares["pattern"].tolist() == ["on most shops", "depends on the shop", "on few shops"]


def test_hypervolume_has_one_scale_whatever_else_is_scored(mk03):
    best, random = yardstick_of(mk03)[:2]
    fronts = pd.DataFrame([best, (best + random) / 2, random], columns=list(mk03.objectives))
    fronts["run"] = range(3)
    assert hypervolumes(fronts, mk03).tolist() == pytest.approx([1, 1 / 8, 0])
    assert hypervolumes(fronts[1:2], mk03).tolist() == pytest.approx([1 / 8])
