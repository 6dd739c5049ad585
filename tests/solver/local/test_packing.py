"""Choosing machines with no regard to order."""

from itertools import pairwise, product

import numpy as np
import pytest
from lopsided import lopsided_shop

from gfjsp.files.plain_shop import plain_shop
from gfjsp.model.shop import PROCESSING, build_shop
from gfjsp.solver.local.packing import held_s, packed
from gfjsp.solver.local.plan import cheapest_options
from gfjsp.support.rng import new_rng


def least_price_within(shop, price, room_s):
    operations = [range(*ends) for ends in pairwise(np.unique(shop.first_option).tolist())]
    every = map(np.array, product(*operations))
    return min(price[options].sum() for options in every if (held_s(shop, options) <= room_s).all())


@pytest.mark.parametrize("seed", range(20))
def test_it_gives_an_option_per_operation_and_the_cheapest_that_fit(seed):
    shop = build_shop(lopsided_shop(seed), 1)
    price = shop.option_cost[:, PROCESSING].copy()
    start = cheapest_options(shop, -price)
    room_s = held_s(shop, cheapest_options(shop, price) if seed % 2 else start)
    found = packed(shop, start, price, room_s, 500, new_rng(seed))
    assert (
        np.searchsorted(shop.first_option, found, "right")
        == np.searchsorted(shop.first_option, start, "right")
    ).all()
    assert (held_s(shop, found) <= room_s + 1e-5).all()
    assert price[found].sum() == least_price_within(shop, price, room_s)


def test_it_finds_the_least_load_under_each_limit():
    times = np.random.default_rng(0).integers(1, 20, (7, 3))
    shop = build_shop(plain_shop("x", [[dict(enumerate(row, 1))] for row in times.tolist()], 3), 1)
    price = shop.option_cost[:, PROCESSING].copy()
    every = np.array(list(product(range(3), repeat=7))) + 3 * np.arange(7)
    busiest = np.array([held_s(shop, options).max() for options in every])
    for limit in busiest.min() + np.array([0, 2, 5]):
        found = packed(shop, every[0], price, np.full(3, limit), 20_000, new_rng(0))
        assert held_s(shop, found).max() <= limit
        assert price[found].sum() == price[every[busiest <= limit]].sum(axis=1).min()
