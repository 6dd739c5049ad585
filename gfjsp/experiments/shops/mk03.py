"""The study's case: Brandimarte's MK03 (Annals of Operations Research 41, 1993), extended."""

from gfjsp.experiments.shops.assumed import SEED, extend
from gfjsp.files.plain_shop import plain_shop
from gfjsp.model.case import Case

KINDS = {  # MK03's 150 operations are of 15 kinds: machine number to processing time
    "A": {4: 5, 5: 19, 7: 15, 8: 11},
    "B": {3: 18, 4: 5},
    "C": {3: 16, 6: 11, 7: 3, 8: 18},
    "D": {2: 1, 3: 19, 5: 7, 7: 2},
    "E": {5: 6, 6: 3},
    "F": {4: 5, 5: 2, 8: 18},
    "G": {5: 2},
    "H": {1: 17},
    "I": {1: 12, 2: 10, 3: 14, 5: 10, 8: 5},
    "J": {6: 2, 7: 15, 8: 19},
    "K": {2: 1, 4: 13},
    "L": {1: 9, 2: 18, 3: 13, 4: 11, 6: 18},
    "M": {6: 15, 7: 13},
    "N": {1: 7, 4: 11, 6: 13, 8: 3},
    "O": {3: 3, 5: 5},
}
ROUTES = (
    *("ABCDEFGHIJ", "CHKILMADNJ", "ODBENJLFHK", "BOLNMDGCHE", "MJGALDFEOI"),
    *("KMBCLINAEO", "INKHMDGLBJ", "JHAMINLKBO", "HICJMNGKLA", "HMFLNBEJCI"),
    *("KJCBEHOFIL", "NFCHLJGOAK", "IGBDMCALEN", "CFKDEBMGLH", "IEMACHLFBD"),
)


def mk03() -> Case:
    """MK03 as published: routes and processing times only."""
    routes = [[KINDS[kind] for kind in route] for route in ROUTES]
    return plain_shop("mk03", routes, machines=8)


def mk03_green(seed: int = SEED) -> Case:
    """The study's case, or with another seed, another draw of its assumed values."""
    return extend(mk03(), seed, "mk03_green")
