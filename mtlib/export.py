"""Where a running notebook leaves its files.

``mtlib run`` and ``mtlib reproduce`` name a scratch folder in the environment. Without it, as in
JupyterLab or under plain papermill, a notebook writes nothing.
"""

import json
import math
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

FOLDER_VARIABLE = "MTLIB_EXPORT"


def target(name: str | None, pattern: str = "{}") -> Path | None:
    """The path for a named export, or None if it is unnamed or nothing is being exported."""
    folder = os.environ.get(FOLDER_VARIABLE)
    if not (folder and name):
        return None
    path = Path(folder, pattern.format(name))
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def jsonable(value: Any) -> Any:
    """Turn a result into what strict JSON can hold. An infinite or undefined number is None."""
    if isinstance(value, pd.DataFrame):
        labelled = value.index.name is not None or not isinstance(value.index, pd.RangeIndex)
        return jsonable((value.reset_index() if labelled else value).to_dict("records"))
    if isinstance(value, dict | pd.Series):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return jsonable(value.tolist())
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)


def write_json(value: Any, path: Path) -> None:
    """Write a result as strict JSON."""
    text = json.dumps(jsonable(value), indent=1, ensure_ascii=False, allow_nan=False)
    path.write_text(text + "\n", encoding="utf-8")
