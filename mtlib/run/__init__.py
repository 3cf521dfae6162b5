"""The ``mtlib`` command. Start at `cli`, which hands each command to its module.

- The commands are in `rerun` (``run``), `sweep`, `inspection`, `reproduce` (with ``examples``) and
  `handouts` (``student``). `parameters` reads ``-p`` and ``-f``, and writes ``params``.
- `notebooks` reads and writes a notebook, `kernel` executes it, and `report` makes HTML of it.
- `cases_table` lists a sweep's cases, `batches` solves them, and `journal` keeps the finished ones.
- `output` writes a folder, and `terminal` sums up what is in it.
- `processes` is the pool of workers in which both notebooks and batches run. `stopping` decides
  what Ctrl-C does.
"""

import sys


def skip_slow_import() -> None:
    """Save a second or two, in a process that is mtlib's own.

    nbformat imports jsonschema, which builds a parser of IRIs if it can import the optional package
    rfc3987_syntax. No notebook needs that parser, so the import is made to fail.
    """
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
