"""What was written against the first release keeps working."""

import subprocess
import sys

from support import DATA


def test_its_program_runs_and_its_case_and_results_open():
    program = [sys.executable, DATA / "released" / "program.py"]
    assert subprocess.check_output(program, text=True) == "holds\n"
