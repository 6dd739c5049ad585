"""``gfjsp new``: write a case to edit."""

from argparse import Namespace
from dataclasses import replace

from gfjsp.experiments.shops.assumed import SEED, extend, provenance, starter_shop
from gfjsp.experiments.shops.floors import on_assumed_floor
from gfjsp.files.case_writer import write_case
from gfjsp.files.cases import read_case
from gfjsp.files.cells.reading import reading_options
from gfjsp.support.errors import InputError


def run(options: Namespace) -> int:
    """Run the command, and give its exit status."""
    seed = SEED if options.seed is None else options.seed
    shop, source = starter_shop(), None
    if options.source:
        shop = read_case(options.source, **reading_options(vars(options)))
        source = shop.name
    if shop.delivers and not shop.own_units:
        raise InputError(f"{options.source}: is a full case; --from takes jobs and times alone")
    case = replace(extend(shop, seed, options.path.stem), operation_labels=shop.operation_labels)
    if options.draws_floor:
        case = on_assumed_floor(case, "single lane")
    sources = provenance(source, seed, unit="published" if shop.named_unit else "assumed")
    write_case(case, options.path, {"provenance": sources})
    print(f"{case}\n\nWritten to {options.path}. Its provenance table marks the assumed values.")
    if shop.transported:
        print("The file's travel times are not carried over: the layout is assumed too.")
    print(f"Replace them with your own, then: gfjsp solve {options.path} --out results")
    return 0
