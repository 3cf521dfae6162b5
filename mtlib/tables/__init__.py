"""Read tables as people save them, and write tables that a spreadsheet opens safely.

Every table is first read as cells, in `_cells`. Records of failures take two more steps. `_reading`
guesses which column is which and what each word means, and states that as a `Reading`, which the
user can correct. `_records` then makes lives or histories from it, with no guesses. `_checks` says
what could still be wrong.
"""

from mtlib.tables._cells.headings import Column
from mtlib.tables._equipment import read_components, read_faults, read_machines, read_spare_parts
from mtlib.tables._failures import Records, inspect, read_lifetimes, read_records, read_repairs
from mtlib.tables._general import read, read_cases
from mtlib.tables._reading.value import Reading, UnsettledError
from mtlib.tables._records.timeline import Log
from mtlib.tables._writing import write_csv

__all__ = [
    "Column",
    "Log",
    "Reading",
    "Records",
    "UnsettledError",
    "inspect",
    "read",
    "read_cases",
    "read_components",
    "read_faults",
    "read_lifetimes",
    "read_machines",
    "read_records",
    "read_repairs",
    "read_spare_parts",
    "write_csv",
]
