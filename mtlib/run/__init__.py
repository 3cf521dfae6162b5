import sys


def skip_slow_import() -> None:
    """Save a second or two, in a process that is mtlib's own.

    nbformat imports jsonschema, which builds a parser of IRIs if it finds this optional package.
    No notebook needs it.
    """
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
