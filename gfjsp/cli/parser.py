"""The command line's grammar and exit statuses. Each command's work is in the file of its name."""

import argparse
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from gfjsp.solver.search.algorithms import ALGORITHMS
from gfjsp.support.errors import InputError, Notice
from gfjsp.support.version import VERSION

BAD_INPUT, INTERRUPTED = 2, 130
CASE_HELP = "a folder of CSV tables, an .xlsx workbook, a table of times or a job shop as text"
FLEET_HELP = "fleet size; default: the case's"
ONE_OUTAGE_EACH = "give each outage its own --down, with no spaces: --down M2=2000 --down AGV1=900"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: {message}; see {self.prog} --help\n")


def _reading_options(command: argparse.ArgumentParser, floor: bool = True) -> None:
    add = command.add_argument_group("settling what a file leaves open").add_argument
    add("--layout", metavar="FILE", help="the travel times, where they are a file of their own")
    if floor:
        add("--floor", metavar="FILE", help="a drawn floor, on which AGVs block each other")
    add(
        "--columns",
        metavar="job=NAME,...",
        help="the headers of job, operation, machine, time, start and end",
    )
    add("--unit", metavar="s|min|h", help="the unit of the times that name none")
    add("--ineligible", metavar="VALUE", help='the time that means "cannot run here"')
    add("--decimal", metavar="point|comma", help="decimal mark of numbers such as 1,200")
    add("--encoding", metavar="NAME", help="code page of non-Unicode text: cp1252, gbk, ...")
    add("--form", metavar="NAME", help="a text file's form: flexible, classic or taillard")
    add("--machines-from", type=int, choices=(0, 1), help="an FJSP file's first machine")


def _tolerance_option(command: argparse.ArgumentParser) -> None:
    meaning = "how far a schedule's rounded times may be off"
    command.add_argument("--tolerance", type=float, default=0.0, metavar="T", help=meaning)


def _study_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("notebooks", nargs="*", metavar="NOTEBOOK", help="number or name; default: all")
    add("--quick", action="store_true", help="small sizes, to try the study out")
    add("--case", help=CASE_HELP)
    add("--out", type=Path, metavar="DIR", help="default: outputs, or scratch/... after any change")
    add("--seeds", type=int, metavar="N", help="runs per setting; default: 30")
    add("--first-seed", type=int, metavar="N", help="the seeds count up from here; default: 0")
    add("--jobs", type=int, default=-1, metavar="N", help="worker processes; default: every core")
    add("-p", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="a parameter")
    add("--instances", type=Path, metavar="DIR", help="public files, for notebooks 09 and 10")
    add("--scheduler", metavar="ADDRESS", help="send the runs to this Dask scheduler")
    _reading_options(command)


def _search_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--objective", choices=("makespan", "carbon", "load"), help="one, instead of the front")
    add("--agvs", type=int, metavar="N", help=FLEET_HELP)
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add("--evaluations", type=int, metavar="N", help="stop after so many; repeatable")
    add("--seconds", type=float, metavar="S", help="stop after so long; for exact, default: 60")
    add("--jobs", type=int, default=1, metavar="N", help="cores for anneal and exact; -1 for all")


def _solve_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("case", metavar="CASE", help=CASE_HELP)
    add("--out", type=Path, required=True, metavar="DIR", help="folder for the results")
    add(
        "--algorithm",
        choices=list(ALGORITHMS),
        default="anneal",
        help="default: anneal; exact proves the least makespan",
    )
    add("--certify", action="store_const", const=True, help="prove how little is missing")
    _search_options(command)
    add = command.add_argument_group("the paper's algorithms").add_argument
    add("--agv-rule", choices=("earliest", "best_fit", "in_turn"), help="default: earliest")
    add("--population", type=int, metavar="N", help="default: 250")
    add("--generations", type=int, metavar="N", help="default: 500")
    _reading_options(command)


def _replan_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("case", metavar="CASE", help="the shop as it is now; a job that the schedule lacks is new")
    add("schedule", type=Path, metavar="SCHEDULE", help="the one that is running")
    add("--at", required=True, metavar="T", help="such as 420, 7min or 1:30:00, from time 0")
    add("--out", type=Path, required=True, metavar="DIR", help="folder for the results")
    add("--solution", metavar="N", help="the one that is running, if the file has several")
    add(
        "--down",
        action="append",
        default=[],
        metavar="RESOURCE[=UNTIL]",
        help="a machine or AGV that is out of use from T until then, or for good; may be repeated",
    )
    lost = "a machine on which what is under way is lost, and not paused; may be repeated"
    add("--restart", action="append", default=[], metavar="MACHINE", help=lost)
    add("--algorithm", choices=["anneal"], help="no other can replan")
    _search_options(command)
    _tolerance_option(command)
    _reading_options(command)


def _check_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("case", metavar="CASE", help=CASE_HELP)
    add("schedule", type=Path, metavar="SCHEDULE_CSV", help="or a workbook of it")
    add("--agvs", type=int, metavar="N", help=FLEET_HELP)
    _tolerance_option(command)
    _reading_options(command)


def _verify_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("outputs", nargs="?", type=Path, metavar="OUTPUTS_DIR", help="default: outputs")
    add("--instances", type=Path, metavar="DIR", help="public benchmark files, to check those too")


def _new_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("path", type=Path, metavar="PATH", help="a new folder or .xlsx workbook")
    add("--from", dest="source", metavar="FJSP_FILE", help="take the jobs and machines from here")
    add("--seed", type=int, metavar="N", help="seed of the assumed values")
    add(
        "--floor", dest="draws_floor", action="store_true", help="draw a floor, for AGVs that block"
    )
    _reading_options(command, floor=False)


def _fleet_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("case", metavar="CASE", help=CASE_HELP)
    add("--out", type=Path, required=True, metavar="DIR", help="folder for the results")
    add("--within", type=float, default=2.0, metavar="PERCENT", help="of unlimited; default: 2")
    add("--effort", type=int, default=5000, metavar="N", help="first evaluations per operation")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add("--jobs", type=int, default=-1, metavar="N", help="worker processes; default: every core")
    _reading_options(command)


def _compare_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("functions", nargs="*", metavar="FILE.py:FUNCTION", help="each takes a Problem and a seed")
    add("--schedules", type=Path, metavar="DIR", help="instead, score DIR/<shop>/<seed>.csv")
    add("--out", type=Path, required=True, metavar="DIR", help="folder for the results")
    add("--shops", nargs="+", default=[], metavar="NAME", help="default: all of the suite")
    add("--cases", nargs="+", default=[], metavar="CASE", help="your own shops instead")
    add("--evaluations", type=int, metavar="N", help="a run's budget; default: the suite's 20000")
    add("--seeds", type=int, metavar="N", help="runs per shop; default: as many as the baselines")
    add("--jobs", type=int, default=-1, metavar="N", help="worker processes; default: every core")
    add("--scheduler", metavar="ADDRESS", help="send the runs to this Dask scheduler")
    _tolerance_option(command)


COMMANDS = {
    "study": ("run the notebooks", _study_options),
    "solve": ("search for a case's best schedules", _solve_options),
    "replan": ("plan a running schedule anew after a breakdown or a new order", _replan_options),
    "check": ("test a schedule against every rule of the model", _check_options),
    "verify": ("check the study's outputs against its stored runs and code", _verify_options),
    "new": ("write a filled-in case to edit", _new_options),
    "fleet": ("find how many AGVs a case needs", _fleet_options),
    "compare": ("run algorithms of your own on the benchmark suite", _compare_options),
}


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="gfjsp",
        description="A reproducible study of Zhou et al. 2023: green flexible job shops with AGVs.",
        epilog="Exit status: 0 done; 1 a check failed; 2 bad input or usage.",
    )
    parser.add_argument("--version", action="version", version=f"gfjsp {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (summary, add_options) in COMMANDS.items():
        add_options(commands.add_parser(name, help=summary, description=summary))
    return parser


def _options(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = _parser()
    options, stray = parser.parse_known_args(arguments)
    if stray:
        remedy = f"see gfjsp {options.command} --help"
        if getattr(options, "down", None) and not stray[0].startswith("-"):
            remedy = f"{ONE_OUTAGE_EACH}; {remedy}"
        parser.exit(BAD_INPUT, f"gfjsp: unrecognized arguments: {' '.join(stray)}; {remedy}\n")
    return options


def _show_warning(message: Warning | str, category: type[Warning], *_: object) -> None:
    kind = "note" if category is Notice else "warning"
    print(f"{kind}: {message}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and give its exit status."""
    options = _options(arguments)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # any label, on any terminal
    try:
        command = import_module(f"gfjsp.cli.{options.command}")  # only now, so that --help is quick
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning  # type: ignore[assignment]
            return int(command.run(options))
    except InputError as error:
        print(f"gfjsp: {error}", file=sys.stderr)
    except OSError as error:
        print(f"gfjsp: {error.filename or 'a file'}: {error.strerror or error}", file=sys.stderr)
    except KeyboardInterrupt:
        print("gfjsp: interrupted; earlier results are as they were", file=sys.stderr)
        return INTERRUPTED
    return BAD_INPUT
