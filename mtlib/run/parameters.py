"""Parameter files: read them, and write them with comments."""

import json
import textwrap
from collections import Counter
from collections.abc import Container, Iterable, Sequence
from pathlib import Path
from typing import Any

import yaml

from mtlib.errors import InputError, one_of
from mtlib.papers import values as text_values
from mtlib.papers.case import GIVEN, Case

MAX_FILE_BYTES = 1_000_000
# Mappings whose entries add up. A -p replaces a file's `where` or `columns`, to choose other rows
# or another layout, but it adds to a file's `events`, to correct one word.
_ADD_UP_ON_THE_LINE = ("where", "columns", "events")
_ADD_UP_EVERYWHERE = ("events",)
_ABOUT_GIVEN = (
    "A value above that equals its default counts as left out, so it may be estimated from "
    "records. To give such a value as your own, name its parameter in this list."
)


class _TextLoader(yaml.BaseLoader):
    """Leaves every value as text, for the parameter's own type to read. YAML alone would take
    ``1e-3`` for a word, ``010`` for eight, and the later of two equal names."""

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise yaml.MarkedYAMLError(None, None, f"{key.value} is set twice", key.start_mark)
            seen.add(str(key.value))
        values = super().construct_mapping(node, deep=True)
        merged = values.pop("<<", [])  # YAML's way to take over another mapping's entries
        for other in merged if isinstance(merged, list) else [merged]:
            values = other | values if isinstance(other, dict) else {"<<": other}
        return values


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON object. A name that is set twice is refused as it is in YAML."""
    for name, count in Counter(name for name, _ in pairs).items():
        if count > 1:
            raise yaml.MarkedYAMLError(problem=f"{name} is set twice")
    return dict(pairs)


def _parse(data: bytes) -> Any:
    """JSON is tried first, since YAML's parser refuses some of it, such as tabs."""
    try:
        return json.loads(data, object_pairs_hook=_once_each)
    except (ValueError, RecursionError):
        values = yaml.load(data, _TextLoader)
    return {} if values is None and data.strip() else values  # nothing but comments


def read(path: Path) -> dict[str, Any]:
    """The ``name: value`` lines of a YAML or JSON file."""
    if path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(f"{path} is too large for a parameter file: the limit is 1 MB")
    data = path.read_bytes()
    try:
        values = _parse(data)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: {_with_remedy(str(error.problem))}") from None
    except yaml.YAMLError:
        raise InputError(f"{path} is not UTF-8 or UTF-16 text; save it as UTF-8") from None
    if not isinstance(values, dict):
        raise InputError(f"{path} must hold one 'name: value' on each line")
    return values


def _with_remedy(problem: str) -> str:
    """A complaint of YAML's parser, in words that say what to do."""
    if "escape" in problem:
        return "a backslash is special inside double quotes: use / in a path, or single quotes"
    if "'\\t'" in problem:
        return "YAML allows no tab here: use spaces"
    if problem.endswith("is set twice"):
        return problem
    return f"{problem}. Each line should be 'name: value', and a comment starts with #"


def gather(
    case_class: type[Case], files: Iterable[Path], pairs: Iterable[Sequence[str]]
) -> dict[str, Any]:
    """The values from each ``-f`` in turn, then from each ``-p``. Later ones win."""
    return combine(case_class, map(read, files), pairs)


def combine(
    case_class: type[Case], files: Iterable[dict[str, Any]], pairs: Iterable[Sequence[str]]
) -> dict[str, Any]:
    """As `gather`, from files that have been read."""

    def put(values: dict[str, Any], name: str, value: Any, adding_up: Container[str]) -> None:
        one_of("parameter", name, case_class.model_fields)
        if name in adding_up and values.get(name) and (more := case_class.read(name, value)):
            value = (case_class.read(name, values[name]) or {}) | more
        values[name] = value

    values: dict[str, Any] = {}
    for listed in files:
        defaults = _left_at_default(case_class, listed)
        for name, value in listed.items():
            if name == GIVEN:
                continue
            if name not in defaults:
                put(values, name, value, _ADD_UP_EVERYWHERE)
            elif case_class.read(name, value) is not None:
                values.pop(name, None)  # a default wins over an earlier file, but a blank does not
    on_the_line: dict[str, Any] = {}
    for name, value in pairs:
        put(on_the_line, name, value, _ADD_UP_ON_THE_LINE)
    for name, value in on_the_line.items():
        put(values, name, value, _ADD_UP_EVERYWHERE)
    return values


def _left_at_default(case_class: type[Case], listed: dict[str, Any]) -> list[str]:
    """The parameters that a file lists with their defaults, and does not name as given.

    That holds only in a file that lists every parameter. In any other, each value is given.
    """
    given = listed.get(GIVEN) or []
    given = given if isinstance(given, list) else text_values.items(str(given))
    for name in given:
        one_of(f"parameter in {GIVEN}", name, case_class.model_fields)
    if not case_class.edition(listed):
        return []
    others = (name for name in listed if name not in (GIVEN, *given))
    return [name for name in others if case_class.is_changed_by(name, listed[name]) is False]


def template(paper: str, case: Case) -> str:
    """A case as a commented file that ``-f`` takes back."""
    lines = [f"# {case.title}", f"# mtlib run {paper} -f THIS_FILE --out FOLDER"]
    defaults = type(case)().model_dump(mode="json")
    values = case.model_dump(mode="json")
    for name, field in type(case).model_fields.items():
        unit = f" Unit: {case.unit(name)}." if case.unit(name) else ""
        lines += _comment(f"{field.description}.{unit} Default: {_yaml(defaults[name])}.")
        lines.append(f"{name}: {_yaml(values[name])}")
    unchanged = (name for name in sorted(case.model_fields_set) if not case.changed(name))
    given = [name for name in unchanged if values[name] is not None]
    lines += [*_comment(_ABOUT_GIVEN), f"{GIVEN}: {_yaml(given)}" if given else f"# {GIVEN}: []"]
    return "\n".join(lines) + "\n"


def _comment(text: str) -> list[str]:
    return ["", *textwrap.wrap(text, 88, initial_indent="# ", subsequent_indent="# ")]


def _yaml(value: Any) -> str:
    """A value on one line. YAML writes it so inside a list, whose brackets are then cut off."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    text = yaml.safe_dump(
        [value], default_flow_style=True, allow_unicode=True, sort_keys=False, width=10**9
    )
    return text.strip()[1:-1]
