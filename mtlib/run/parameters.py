"""Parameter files: read them, and write them with comments."""

import json
import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import yaml

from mtlib.errors import InputError, one_of
from mtlib.papers.case import Case

MAX_FILE_BYTES = 1_000_000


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
        problem = str(error.problem)
        if "escape" in problem:
            problem = (
                "a backslash is special inside double quotes: use / in a path, or single quotes"
            )
        elif "'\\t'" in problem:
            problem = "YAML allows no tab here: use spaces"
        elif not problem.endswith("is set twice"):
            problem += ". Each line should be 'name: value', and a comment starts with #"
        raise InputError(f"{path}{line}: {problem}") from None
    except yaml.YAMLError:
        raise InputError(f"{path} is not UTF-8 or UTF-16 text; save it as UTF-8") from None
    if not isinstance(values, dict):
        raise InputError(f"{path} must hold one 'name: value' on each line")
    return values


def gather(
    case_class: type[Case], files: Iterable[Path], pairs: Iterable[Sequence[str]]
) -> dict[str, Any]:
    """The values from each ``-f`` in turn, then from each ``-p``. Later ones win."""
    values: dict[str, Any] = {}
    for listed in map(read, files):
        values |= listed
        if case_class.edition(listed):  # a template lists every value, and gives only its changes
            for name in listed:
                if case_class.is_changed_by(name, listed[name]) is False:
                    del values[name]
    given: dict[str, Any] = {}
    for name, value in pairs:
        # Two selections or two sets of columns add up, where a later number replaces an earlier.
        if name in ("where", "columns") and given.get(name) and case_class.read(name, value):
            value = (case_class.read(name, given[name]) or {}) | case_class.read(name, value)
        given[name] = value
    values |= given
    for name in values:
        one_of("parameter", name, case_class.model_fields)
    return values


def template(paper: str, case: Case) -> str:
    """A case as a commented file that ``-f`` takes back."""
    lines = [f"# {case.title}", f"# mtlib run {paper} -f THIS_FILE --out FOLDER"]
    defaults = type(case)().model_dump(mode="json")
    values = case.model_dump(mode="json")
    for name, field in type(case).model_fields.items():
        comment = f"{field.description}."
        comment += f" Unit: {unit}." if (unit := case.unit(name)) else ""
        comment += f" Default: {_yaml(defaults[name])}."
        lines += ["", *textwrap.wrap(comment, 88, initial_indent="# ", subsequent_indent="# ")]
        lines.append(f"{name}: {_yaml(values[name])}")
    return "\n".join(lines) + "\n"


def _yaml(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    text = yaml.safe_dump([value], default_flow_style=True, allow_unicode=True, width=10**9)
    return text.strip()[1:-1]
