"""Write a command's results into a folder: all of them or none, and one command at a time.

The results are built in a scratch folder. Then a plan of the move is written down, each new file
is brought beside its place, and all are swapped in by renaming. Until the plan is marked as done,
`_clear` can undo the move, even in the next command after this one was killed.
"""

import errno
import json
import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mtlib.errors import InputError
from mtlib.run import stopping

_LOCK, _SCRATCH = ".mtlib-lock", ".mtlib-scratch"
_MOVING, _MOVED = "moving.json", "moved.json"  # the plan of the last move, before and after it


def refuse_to_overwrite(paths: Iterable[Path]) -> None:
    """Raise if any of the paths exists."""
    for path in paths:
        if path.exists():
            raise InputError(f"{path} exists; choose another --out, or add --force to replace it")


@contextmanager
def sparing(paths: Iterable[Path], force: bool) -> Iterator[None]:
    """Unless forced, refuse if any of the paths exists, before a block and again after it.

    The user may add a file while the block runs.
    """
    spared = [] if force else list(paths)
    refuse_to_overwrite(spared)
    yield
    refuse_to_overwrite(spared)


def files_under(folder: Path) -> list[Path]:
    """Every file below a folder, relative to it."""
    return sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())


def stays_inside(file: Path) -> bool:
    """Whether a path from a stored list names something below the folder that it starts from."""
    return bool(file.parts) and not file.anchor and ".." not in file.parts


@contextmanager
def staged(out: Path, stale: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a scratch folder. If all goes well, move its files into `out` and drop the stale.

    No other command can write to `out` meanwhile, so look at what it holds inside the block.
    `stale` is read at the block's end.
    """
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file; --out names a folder")
    stage = (out / _SCRATCH / "files").absolute()
    with stopping.with_cleanup(), _errors_naming(out, stage), _made(out), _locked(out):
        try:
            _clear(out)  # after a command that was killed
            stage.mkdir(parents=True)
            yield stage
            _move_in(stage, out, stale)
        finally:
            with stopping.deferred():
                _clear(out)


@contextmanager
def _errors_naming(out: Path, stage: Path) -> Iterator[None]:
    """Let errors speak of the user's folder, not of our own files in it."""
    try:
        yield
    except OSError as error:
        if error.errno is None:  # a worker's error, in words
            raise
        path = Path(str(error.filename or stage)).absolute()
        if path.is_relative_to(stage):
            error.filename = str(out / path.relative_to(stage))
        elif path.name == _LOCK or _SCRATCH in path.parts:
            error.filename = str(out)
        raise


def _missing(folder: Path) -> list[Path]:
    """The folders that must be made for this one to exist, innermost first."""
    return [each for each in (folder, *folder.parents) if not each.exists()]


def _remove_if_empty(folders: Iterable[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()


@contextmanager
def _made(out: Path) -> Iterator[None]:
    """Make the folder, and take it away again if nothing is left in it."""
    made = _missing(out)
    try:
        out.mkdir(parents=True, exist_ok=True)
        yield
    finally:
        _remove_if_empty(made)


@contextmanager
def _locked(out: Path) -> Iterator[None]:
    """Hold the folder's lock, which the system releases however this process ends.

    The filelock package would leave the lock's file in the user's folder. Here it is removed.
    """
    path, mine = out / _LOCK, False
    try:
        with path.open("ab") as file:
            # The last holder may have removed the file since we opened it. Its lock is then void.
            with suppress(FileNotFoundError), stopping.deferred():
                mine = _lock(file.fileno()) and path.stat().st_ino == os.stat(file.fileno()).st_ino
            if not mine:
                raise InputError(
                    f"another mtlib command is writing to {out}; "
                    "wait for it to end, or choose another --out"
                )
            try:
                yield
            finally:
                if sys.platform != "win32":
                    path.unlink(missing_ok=True)
    finally:
        if mine and sys.platform == "win32":  # which removes no file that anyone has open
            with suppress(OSError):
                path.unlink()


def _lock(descriptor: int) -> bool:
    """False if someone else has the lock. A file system without locks does not stop the work."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.EAGAIN, errno.EACCES)
    return True


def _beside(target: Path, number: int) -> tuple[Path, Path]:
    """Names for a file's new and old versions. They are in its folder, so renaming is atomic."""
    return target.with_name(f".mtlib-{number}.new"), target.with_name(f".mtlib-{number}.old")


def _move_in(stage: Path, out: Path, stale: Iterable[Path]) -> None:
    """Write down the plan, bring each file beside its place, and then swap them all by renaming."""
    files = files_under(stage)
    dropped = sorted(file for file in set(stale) - set(files) if (out / file).is_file())
    for file in files:
        if (out / file).is_dir():
            raise InputError(f"{out / file} is a folder, where a file is to be written")
    folders = {each.relative_to(out) for file in files for each in _missing((out / file).parent)}
    plan = {
        "existed": {file.as_posix(): os.path.lexists(out / file) for file in files + dropped},
        "folders": sorted((folder.as_posix() for folder in folders), reverse=True),
    }
    (stage.parent / "plan").write_text(json.dumps(plan), "utf-8")
    (stage.parent / "plan").replace(stage.parent / _MOVING)

    try:
        for number, file in enumerate(files):
            (out / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.move(stage / file, _beside(out / file, number)[0], shutil.copyfile)
        for number, file in enumerate(files + dropped):
            new, old = _beside(out / file, number)
            if os.path.lexists(out / file):
                (out / file).replace(old)
            if number < len(files):
                new.replace(out / file)
    except OSError as error:
        reason = f"{error.strerror or error}; nothing was replaced"
        raise OSError(error.errno or errno.EIO, reason, str(out / file)) from None
    stopping.check()
    with stopping.deferred():
        (stage.parent / _MOVING).replace(stage.parent / _MOVED)
        stopping.too_late()


def _clear(out: Path) -> None:
    """Undo a move that did not finish, and remove every scratch file."""
    scratch = out / _SCRATCH
    for record in scratch.glob("mov*.json"):
        plan = json.loads(record.read_text("utf-8"))
        for number, (name, existed) in enumerate(plan["existed"].items()):
            target = out / name
            if not (stays_inside(Path(name)) and target.parent.is_dir()):
                continue
            new, old = _beside(target, number)
            unwanted = [new, old]
            if record.name == _MOVING:
                if os.path.lexists(old):
                    old.replace(target)
                if not existed:
                    unwanted.append(target)
            for path in filter(os.path.lexists, unwanted):
                path.unlink()
        _remove_if_empty(out / name for name in plan["folders"] if stays_inside(Path(name)))
        record.unlink()
    shutil.rmtree(scratch, ignore_errors=True)
