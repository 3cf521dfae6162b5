"""The roles that a column of records may have, with the usual headings of each."""

from dataclasses import replace

from mtlib.tables._cells.headings import Column
from mtlib.tables._equipment import COMPONENT as _PART
from mtlib.tables._equipment import MACHINE, named

_AGES = (
    *("failure time", "failure times", "age at failure", "failure age", "operating time"),
    *("running time", "operating hours", "running hours", "time in service", "hours", "days"),
    *("weeks", "months", "years", "cycles", "km", "miles", "times", "ages"),
)
_LIVES = ("age", "life", "lifetime", "lifetimes", "ttf", "time to failure", "duration")
_FAILED = (
    *("status", "state", "event", "failure", "fail", "is failed", "is failure", "outcome", "f/s"),
    *("f or s", "state f or s", "failed or suspended", "event observed"),
)
_CENSORED = ("suspended", "suspension", "is censored", "is suspended", "right censored")
_COUNTS = (
    *("quantity", "qty", "frequency", "freq", "number in state"),
    *("anzahl", "quantité", "cantidad", "quantidade"),
)

#: A user who names a column `failed` or `censored` also says what yes means there.
FAILED = Column("failed", "text", _FAILED, required=False, blanks=True)
USUAL_STATUS = (
    FAILED,
    Column("censored", "text", _CENSORED, required=False, blanks=True),
    Column("censoring", "text", ("censor", "cens"), required=False, blanks=True),
)
COMPONENT = replace(_PART, required=False)
UNIT = Column(
    "unit",
    "name",
    (*named("unit", "serial", "copy", "system", "vehicle"), *MACHINE.aliases),
    required=False,
)
_COUNT = Column("count", "whole", _COUNTS, required=False)
_EITHER = (
    Column("status", "text", blanks=True),
    Column("entry", "time", blanks=True),
    Column("date", "date"),
    Column("meter", "time"),
    Column("last_age", "time", blanks=True),
)

#: For each kind of records, the columns by whose headings the header is found.
HEADED = {
    "lifetimes": (Column("time", "time", (*_LIVES, *_AGES)), *USUAL_STATUS, _COUNT),
    "repairs": (
        COMPONENT,
        UNIT,
        Column("age", "time", ("time", "age at repair", "repair age", "cumulative time", *_AGES)),
        *USUAL_STATUS,
        replace(_COUNT, aliases=()),  # in a repair log, a quantity may be of parts used
    ),
}
#: And its other columns.
MORE = {
    "lifetimes": (
        *_EITHER,
        Column("lower", "time", blanks=True),
        Column("upper", "time", blanks=True),
        Column("mode", "text", blanks=True),
        Column("suspension_time", "time", blanks=True),
        Column("failure_count", "whole", blanks=True),
        Column("suspension_count", "whole", blanks=True),
        Column("installed", "time"),
        Column("removed", "time", blanks=True),
        UNIT,
        COMPONENT,
    ),
    "repairs": (*_EITHER, Column("gap", "time"), Column("end", "time", blanks=True)),
}
ROLES = {kind: {c.name: c for c in (*HEADED[kind], *MORE[kind])} for kind in HEADED}

#: The roles of a column of status words. A file may have two, which must then agree.
STATUS = ("status", "failed", "censored", "censoring")
#: The roles that ages come from. One of them is needed.
LAYOUT = ("time", "age", "upper", "gap", "date", "meter", "installed")
#: The roles that make each row an event of a log.
LOG = ("date", "meter")
#: The roles that tell failures from suspensions without a status.
TELLING = ("failure_count", "suspension_count", "suspension_time", "upper")
