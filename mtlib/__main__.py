"""``python -m mtlib`` is the ``mtlib`` command."""

from mtlib.run.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
