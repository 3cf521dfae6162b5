"""The command line. Heavy imports wait until a command needs them."""

import argparse
import io
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mtlib import papers
from mtlib.errors import InfeasibleError, InputError, whole_number
from mtlib.run import skip_slow_import, stopping


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version  # slow, and Ctrl-C is not yet provided for

        print(f"mtlib {version('mtlib')}")
        parser.exit()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="mtlib",
        description="Reproduce five papers on maintenance optimisation, or rerun one on your case.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    reproduce = command("reproduce", "rebuild the notebooks, the figures and the scorecard")
    run = command("run", "solve your case and write a report")
    sweep = command("sweep", "solve a grid or a table of cases")
    params = command("params", "print a commented parameter file")
    examples = command("examples", "write an example of each kind of table")
    student = command("student", "write the notebooks without their solutions")

    names = ", ".join(papers.PAPERS)
    reproduce.add_argument("papers", nargs="*", metavar="PAPER", help=f"{names}; default: all")
    for each in (run, sweep, params):
        each.add_argument("paper", metavar="PAPER", help=names)
    for each in (run, sweep):
        each._negative_number_matcher = re.compile(r"-\.?\d")  # -1e-3 is a value, not a flag
        each.add_argument(
            "-p",
            nargs=2,
            action="append",
            default=[],
            metavar=("NAME", "VALUE"),
            help="set a parameter; wins over -f",
        )
        each.add_argument(
            "-f", type=Path, action="append", default=[], metavar="FILE", help="a parameter file"
        )
    sweep.add_argument(
        "--vary", action="append", default=[], metavar="NAME=V1,V2", help="an axis of the grid"
    )
    sweep.add_argument("--cases", type=Path, metavar="FILE", help="a table with a case in each row")
    sweep.add_argument("--jobs", type=int, metavar="N", help="processes; default: every core")
    sweep.add_argument("--scheduler", metavar="ADDRESS", help="send the work to a Dask cluster")
    student.add_argument(
        "--nbgrader", action="store_true", help="write source/PAPER/ for a course in nbgrader"
    )
    for each in (reproduce, run, sweep, examples, student):
        each.add_argument(
            "--out",
            type=Path,
            default=Path(),
            required=each is not reproduce,
            metavar="DIR",
            help="the folder to write to",
        )
        each.add_argument("--force", action="store_true", help="replace files that are in the way")
    return parser


def _do(args: argparse.Namespace) -> str:
    """Carry out a command and return what it has to say."""
    if args.command == "student":
        from mtlib.run import handouts

        return handouts.student(args.out, args.force, args.nbgrader)
    if args.command in ("reproduce", "examples"):
        from mtlib.run import notebooks, reproduce

        if args.command == "examples":
            return reproduce.examples(args.out, args.force)
        return reproduce.reproduce(args.papers or notebooks.NAMES, args.out, args.force)

    from mtlib.run import parameters

    model = papers.case_class(args.paper)
    if args.command == "params":
        return parameters.template(args.paper, model()).rstrip()
    values = parameters.gather(model, args.f, args.p)
    if args.command == "run":
        case = model(**values)
        from mtlib.run import rerun

        return rerun.run(args.paper, case, args.out, args.force)

    from mtlib.run import sweep

    jobs = None if args.jobs is None else whole_number("--jobs", args.jobs, at_least=1)
    options = {"force": args.force, "jobs": jobs, "scheduler": args.scheduler}
    return sweep.sweep(args.paper, values, args.vary, args.cases, args.out, **options)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0, 1 for a refusal, 2 for bad usage or 130 if interrupted."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # `mtlib params > FILE` must read back anywhere, and a terminal shows what it can.
        encoding = sys.stdout.encoding if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    args = _parser().parse_args(argv)
    advice = "the same command resumes" if args.command == "sweep" else "nothing was replaced"
    own_process = argv is None and "IPython" not in sys.modules  # as under `%run -m mtlib`
    if own_process:
        skip_slow_import()
    try:
        with stopping.command(f"\nmtlib: interrupted; {advice}", own_process):
            print(_do(args))
    except KeyboardInterrupt:
        return stopping.STATUS
    except (InputError, InfeasibleError, OSError) as error:
        message = str(error)
        if isinstance(error, OSError) and error.filename:
            message = f"{error.filename}: {error.strerror}"
        print(f"mtlib: {message}", file=sys.stderr)
        return 1
    return 0
