"""The command line. Heavy imports wait until a command needs them."""

import argparse
import gc
import io
import re
import sys
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from mtlib import papers
from mtlib.errors import InfeasibleError, InputError, one_of, whole_number
from mtlib.run import skip_slow_import, stopping

_NO_FLAG = "\0"  # marks a word that only looks like a flag; no command line can hold it


class _Version(argparse.Action):
    """argparse's own action would have every command look the version up, which is slow."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print(f"mtlib {version('mtlib')}")
        parser.exit()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="mtlib",
        description="Reproduce five papers on maintenance optimisation, or rerun one on your case.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(do: Callable[[argparse.Namespace], str], summary: str) -> argparse.ArgumentParser:
        name = do.__name__.removeprefix("_")
        added = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        added.set_defaults(do=do)
        return added

    reproduce = command(_reproduce, "rebuild the notebooks, the figures and the scorecard")
    run = command(_run, "solve your case and write a report")
    sweep = command(_sweep, "solve a grid or a table of cases")
    inspect = command(_inspect, "print how a file of records is read, as a parameter file")
    params = command(_params, "print a commented parameter file")
    examples = command(_examples, "write an example of each kind of table")
    student = command(_student, "write the notebooks without their solutions")

    names = ", ".join(papers.PAPERS)
    reproduce.add_argument("papers", nargs="*", metavar="PAPER", help=f"{names}; default: all")
    for each in (run, sweep, params):
        each.add_argument("paper", metavar="PAPER", help=names)
    inspect.add_argument("file", type=Path, metavar="FILE", help="lives, repairs or a log")
    inspect.add_argument(
        "--as", dest="kind", choices=("lifetimes", "repairs"), help="default: lifetimes"
    )
    for each in (run, sweep, inspect):
        each.add_argument(
            "-p",
            nargs=2,
            type=lambda word: word.removeprefix(_NO_FLAG),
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
    student.add_argument("--lesson", action="store_true", help="write the lessons alone")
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


def _parse(words: Sequence[str]) -> argparse.Namespace:
    """Parse a command line, in which the value of a ``-p`` may begin with a minus sign.

    argparse would take the value in ``-p rate -1e-3`` or ``-p events -1=failure`` for a flag.
    """
    marked = list(words)
    for place in range(2, len(words)):
        if words[place - 2] == "-p" and re.match(r"-\.?\d", words[place]):
            marked[place] = _NO_FLAG + words[place]
    return _parser().parse_args(marked)


def _reproduce(args: argparse.Namespace) -> str:
    from mtlib.run import notebooks, reproduce

    return reproduce.reproduce(args.papers or notebooks.NAMES, args.out, args.force)


def _run(args: argparse.Namespace) -> str:
    from mtlib.run import kernel

    paper = one_of("paper", args.paper, papers.PAPERS)
    # A program that calls `main` may have the libraries already, and then has no wait to fill.
    with kernel.started_ahead(paper) if args.own_process else nullcontext() as pool:
        from mtlib.run import parameters, rerun

        model = papers.case_class(paper)
        case = model(**parameters.gather(model, args.f, args.p))
        return rerun.run(paper, case, args.out, args.force, pool)


def _sweep(args: argparse.Namespace) -> str:
    from mtlib.run import parameters, sweep

    values = parameters.gather(papers.case_class(args.paper), args.f, args.p)
    jobs = None if args.jobs is None else whole_number("--jobs", args.jobs, at_least=1)
    options = {"force": args.force, "jobs": jobs, "scheduler": args.scheduler}
    return sweep.sweep(args.paper, values, args.vary, args.cases, args.out, **options)


def _inspect(args: argparse.Namespace) -> str:
    from mtlib.run import inspection

    reading = inspection.inspect(args.file, args.kind, args.f, args.p)
    if not reading.settled:
        print(reading.as_yaml(), end="", flush=True)
        raise InputError(f"the reading of {args.file} is not settled: see its comments")
    return reading.as_yaml().rstrip()


def _params(args: argparse.Namespace) -> str:
    from mtlib.run import parameters

    return parameters.template(args.paper, papers.case_class(args.paper)()).rstrip()


def _examples(args: argparse.Namespace) -> str:
    from mtlib.run import reproduce

    return reproduce.examples(args.out, args.force)


def _student(args: argparse.Namespace) -> str:
    from mtlib.run import handouts

    return handouts.student(args.out, args.force, args.nbgrader, args.lesson)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0, 1 for a refusal, 2 for bad usage or 130 if interrupted."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # `mtlib params > FILE` must read back anywhere, and a terminal shows what it can.
        encoding = sys.stdout.encoding if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    args = _parse(sys.argv[1:] if argv is None else argv)
    advice = "the same command resumes" if args.command == "sweep" else "nothing was replaced"
    # The process is not ours if a program passes the arguments, or under IPython's `%run -m mtlib`.
    args.own_process = argv is None and "IPython" not in sys.modules
    if args.own_process:
        skip_slow_import()
    try:
        with stopping.command(f"\nmtlib: interrupted; {advice}", args.own_process):
            print(args.do(args))
    except KeyboardInterrupt:
        return stopping.STATUS
    except (InputError, InfeasibleError, OSError) as error:
        message = str(error)
        if isinstance(error, OSError) and error.filename:
            message = f"{error.filename}: {error.strerror}"
        print(f"mtlib: {message}", file=sys.stderr)
        return 1
    finally:
        if args.own_process:
            gc.freeze()  # or Python spends half a second collecting garbage as it exits
    return 0
