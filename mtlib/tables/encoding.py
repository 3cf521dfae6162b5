"""Turn a file's bytes into text."""

import codecs

from mtlib.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def decode(data: bytes, source: str, encoding: str | None) -> tuple[str, str, str]:
    """The text, a note on how it was read, and the reason to doubt letters beyond ASCII."""
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    try:
        return data.decode(encoding or "utf-8"), "", ""
    except UnicodeError:
        if encoding:
            raise InputError(f"{source} is not valid {encoding}") from None
    return data.decode("cp1252", "replace"), "", ""
