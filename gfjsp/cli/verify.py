"""``gfjsp verify``: print one line per check of the study's outputs."""

from argparse import Namespace

from gfjsp.study.outputs.verify import FAILED, verify


def run(options: Namespace) -> int:
    """Run the command, and give its exit status."""
    status = 0
    for line in verify(options.outputs, options.instances):
        print(line, flush=True)
        if line.status == FAILED:
            status = 1
    return status
