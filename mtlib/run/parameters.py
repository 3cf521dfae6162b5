"""Parameter files: read them, and write them with comments."""

import textwrap
from collections.abc import Iterable, Sequence
from contextlib import suppress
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
        return super().construct_mapping(node, deep)


def read(path: Path) -> dict[str, Any]:
    """The ``name: value`` lines of a YAML or JSON file."""
    if path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(f"{path} is too large for a parameter file: the limit is 1 MB")
    try:
        values = yaml.load(path.read_bytes(), _TextLoader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: {error.problem}") from None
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
                with suppress(InputError):  # a later value may mend it
                    if not case_class(**{name: listed[name]}).changed(name):
                        del values[name]
    values |= {name: value for name, value in pairs}  # noqa: C416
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
