"""``gfjsp study``: run the notebooks."""

from argparse import Namespace

from gfjsp.files.cells.reading import reading_options
from gfjsp.study.outputs.runner import run_study


def run(options: Namespace) -> int:
    """Run the command, and give its exit status."""
    parameters = dict(options.p)
    for name in ("case", "seeds", "first_seed"):
        if getattr(options, name) is not None:
            parameters[name] = getattr(options, name)
    return run_study(
        options.notebooks,
        parameters,
        quick=options.quick,
        out=options.out,
        jobs=options.jobs,
        instances=options.instances,
        scheduler=options.scheduler,
        reading=reading_options(vars(options)),
    )
