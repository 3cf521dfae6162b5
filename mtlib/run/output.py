"""Write results so that a failed run leaves earlier ones whole."""

import signal
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from mtlib.errors import InputError


def refuse_to_overwrite(paths: Iterable[Path]) -> None:
    """Raise if any of the paths exists."""
    for path in paths:
        if path.exists():
            raise InputError(f"{path} exists; choose another --out, or add --force to replace it")


def files_under(folder: Path) -> list[Path]:
    """Every file below a folder, relative to it."""
    return sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())


@contextmanager
def staged(out: Path, stale: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a scratch folder. If all goes well, move its files into `out` and drop the stale."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file; --out names a folder")
    nearest = next(folder for folder in (out, *out.absolute().parents) if folder.exists())
    with TemporaryDirectory(prefix=".mtlib-", dir=nearest) as name:
        stage = Path(name).absolute()
        yield stage
        files = files_under(stage)
        for file in files:  # whatever can go wrong does so before anything is replaced
            (out / file).parent.mkdir(parents=True, exist_ok=True)
            if (out / file).is_dir():
                raise InputError(f"{out / file} is a folder, where a file is to be written")
        handlers = {n: signal.signal(n, signal.SIG_IGN) for n in (signal.SIGINT, signal.SIGTERM)}
        try:
            for file in files:
                (stage / file).replace(out / file)
            for file in set(stale) - set(files):
                (out / file).unlink(missing_ok=True)
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)
