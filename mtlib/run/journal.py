"""The cases that a sweep has finished, kept so that it can be resumed."""

import hashlib
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

from mtlib import papers
from mtlib.errors import InputError
from mtlib.run.batches import Batch


class Journal:
    """A file with a line that names the sweep, and then a line for each finished case."""

    def __init__(self, folder: Path, paper: str, cases: list[dict[str, Any]]) -> None:
        self.path = folder / ".sweep-journal"
        self.heading = _fingerprint(paper, cases)

    def read(self, force: bool) -> dict[int, dict[str, Any]]:
        """The rows that an interrupted run of the same sweep finished, by their numbers."""
        if not self.path.is_file():
            return {}
        first, *lines = self.path.read_text("utf-8").split("\n")
        if first != self.heading:
            if lines and not force:
                raise InputError(
                    f"{self.path.parent} holds a different, unfinished sweep; "
                    "choose another --out, or add --force to discard it"
                )
            return {}
        finished = {}
        for line in lines:
            try:
                index, row = json.loads(line)
            except ValueError:  # cut short by the interruption: the case is solved again
                continue
            finished[index] = row
        return finished

    @contextmanager
    def writing(self, resume: bool) -> Iterator[Callable[[Batch], None]]:
        """Yield a function that records a batch of rows."""

        def record(batch: Batch) -> None:
            file.writelines(f"\n{json.dumps(entry)}" for entry in batch)
            file.flush()

        with self.path.open("a" if resume else "w", encoding="utf-8") as file:
            if not resume:
                file.write(self.heading)
            yield record


def _fingerprint(paper: str, cases: list[dict[str, Any]]) -> str:
    """Changes with the cases, the contents of their tables or the version of mtlib."""
    digest = hashlib.sha256(json.dumps([version("mtlib"), paper, cases], sort_keys=True).encode())
    model = papers.case_class(paper)
    names = [name for name in model.model_fields if model.takes(name, Path)]
    paths: set[Path] = set()
    for name in names:
        paths |= {Path(str(case[name])) for case in cases if name in case}
    for path in sorted(paths):
        if path.is_file():
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()
