"""Doubts about the columns that a reading leaves unused, and about what it assumes."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from mtlib.tables import _vocabulary as v
from mtlib.tables import units
from mtlib.tables._cells.table import as_text
from mtlib.tables._profile import BLANK, RANGE, Profile, plain
from mtlib.tables._reading import evidence, questions
from mtlib.tables._reading.draft import Draft, Remedy
from mtlib.tables._reading.evidence import FEW, sounds_like_status
from mtlib.tables._reading.roles import STATUS, TELLING
from mtlib.tables._reading.value import OTHER, Reading
from mtlib.tables._vocabulary import Event
from mtlib.tables.warnings import RecordsWarning
from mtlib.wording import listing, shown


def doubts(d: Draft, reading: Reading) -> Iterator[RecordsWarning]:
    """Every doubt of this kind. The draft is over the rows that were read."""
    unused = [d.source.profile(position) for position in reading.unused]
    yield from _options(d, reading)
    yield from _assumed_words(d, reading)
    yield from _status(d, reading)
    for rule in (_units, _parts, _counts, _other_ages, _unused_numbers, _guessed_bounds):
        yield from rule(d, unused)


def _options(d: Draft, reading: Reading) -> Iterator[RecordsWarning]:
    """What the user gave may have no effect, or may select on the outcome."""
    options = d.options
    if options.observed_until is not None and not reading.period:
        yield RecordsWarning("observed_until is given, but is not used: these are ages, not dates.")
    if options.merge_within and not d.is_log:
        yield RecordsWarning("merge_within is given, but is not used: these records are no log.")
    if absent := [shown(entry) for entry in options.events if entry not in d.placed.places]:
        yield RecordsWarning(f"events names {listing(absent)}, which no cell has.", likely=False)
    for heading, (position, cells) in zip(options.where, reading.where.items(), strict=False):
        wanted = {plain(cell) for cell in cells}
        words = [w for w in reading.words if w.position == position and w.cell != OTHER]
        lost = [w.cell for w in words if w.meaning not in (None, Event.IGNORE)]
        if lost := [shown(cell) for cell in lost if plain(cell) not in wanted]:
            rest = {other: each for other, each in options.where.items() if other != heading}
            yield RecordsWarning(
                f"where leaves out the rows with {listing(lost)} under {shown(heading)}. That "
                "selects on the outcome, which biases the fit. Take that heading out of where, and "
                "say in events what each word means.",
                {"where": rest},
                "With those rows",
            )


def _assumed_words(d: Draft, reading: Reading) -> Iterator[RecordsWarning]:
    assumed = [w for w in reading.words if w.basis == "assumed" and w.rows]
    for position in dict.fromkeys(w.position for w in assumed):
        own = [w for w in assumed if w.position == position]
        said = listing([f"{shown(w.cell)} ({w.rows:,}) as {w.meaning}" for w in own[:FEW]])
        remedy = d.meaning(position, {w.cell: w.meaning for w in own[:FEW]})
        yield RecordsWarning(
            f"Under {d.table.heading(position)}, some words were not known, and were taken by "
            f"their likeliest meaning: {said}. Confirm or correct that with {remedy}. "
            f"{questions.legend(d)}",
            likely=False,
        )


def perhaps_statuses(d: Draft, reading: Reading) -> list[Profile]:
    """If every row counts as a failure for want of a status, the columns that might be one."""
    return _few_valued(d, reading) if _lacks_a_status(d, reading) else []


def _lacks_a_status(d: Draft, reading: Reading) -> bool:
    """Whether nothing says that the rows are failures, or only a guess at a word does."""
    if d.has(*TELLING) or d.denies(*STATUS) or d.options.failure_mode:
        return False
    if not d.has(*STATUS):
        return not (d.has("removed") and d["removed"].says(v.FAILING))
    words = [
        w for w in reading.words if w.rows and w.meaning not in (Event.IGNORE, Event.INSTALLED)
    ]
    vague = [
        w
        for w in words
        if w.basis != "given" and (w.basis == "assumed" or v.meaning(w.cell) is Event.REPLACED)
    ]
    return bool(vague) and all(w.meaning is Event.FAILURE for w in words)


def _status(d: Draft, reading: Reading) -> Iterator[RecordsWarning]:
    """Any column of a few repeated values may be the status or, in a log, say what was not done."""
    if found := perhaps_statuses(d, reading):
        yield _no_status(d, found)
    elif d.is_log:
        found = [p for p in _few_valued(d, reading) if p.position in reading.unused]
        if found := [p for p in found if _says_more(p, d)]:
            yield _not_done(d, found)
    elif d.has("removed") and _lacks_a_status(d, reading):
        yield RecordsWarning(
            f"Every life that ends under {d.heading(d['removed'])} counts as a failure. If some "
            "parts were taken out unfailed, add a column 'status' that says so.",
            likely=False,
        )


def _few_valued(d: Draft, reading: Reading) -> list[Profile]:
    positions = [*reading.unused, *([d.roles["mode"]] if d.has("mode") else [])]
    read = {w.position for w in reading.words}
    return evidence.few_valued([d.source.profile(p) for p in positions if p not in read], d)


def _says_more(p: Profile, d: Draft) -> bool:
    """Whether a column could mark work as not done: it is no code, nor the status in more words."""
    statuses = [d[role] for role in STATUS if d.has(role) and len(d[role].values) > 1]
    repeats_it = any(status.is_fixed_by(p.codes) for status in statuses)
    coded = p.amounts or (p.like_tags and not (p.says(v.OUTCOME) or evidence.has_answers(p)))
    return len(p.values) <= FEW and not (coded or repeats_it)


def _others(d: Draft, found: list[Profile]) -> str:
    """The rest of the candidates, with their values."""
    named = [f"{d.heading(p)}, with {questions.cells(p)}" for p in found[1:]]
    return f" The same holds for {'; and for '.join(named)}." if named else ""


def _no_status(d: Draft, found: list[Profile]) -> RecordsWarning:
    p, cells = found[0], questions.outcomes(d, found[0])
    rarest = BLANK if BLANK in cells else cells[-1]
    text = (
        f"Every {'removal' if d.has('removed') else 'row'} counts as a failure, but {d.heading(p)} "
        f"may say otherwise: it has {questions.cells(p, cells)}. {questions.explain(d, p)}. "
        f"{questions.legend(d)}{_others(d, found)}"
    )
    if not d.has(*STATUS):
        text += f" If every row is a failure, give {d.remedy(status=None)}."
    # A list of lives with a mode on each row is most often just what it seems.
    just_modes = p.says(v.MODE) and rarest != BLANK and not d.is_log
    return RecordsWarning(
        text,
        d.meaning(p.position, {OTHER: Event.FAILURE, rarest: Event.PLANNED}),
        f"If {shown(rarest)} is no failure",
        likely=p.dated or (sounds_like_status(p) and not just_modes),
    )


def _not_done(d: Draft, found: list[Profile]) -> RecordsWarning:
    found = sorted(found, key=lambda p: not (p.says(v.OUTCOME) or evidence.has_answers(p)))
    p, rarer = found[0], questions.commonest(found[0])[::-1]
    remedies = [d.meaning(p.position, {cell: Event.IGNORE}) for cell in rarer[:4]]
    return RecordsWarning(
        f"Every row is taken to have happened, but {d.heading(p)} has {questions.cells(p)}. If one "
        f"of those means that the work was not done, leave its rows out with "
        f"{listing(list(map(str, remedies)), 'or')}.{_others(d, found)}",
        remedies[0],
        f"Without {shown(rarer[0])}",
        likely=p.says(r"\w*status|state"),
    )


def _units(d: Draft, unused: list[Profile]) -> Iterator[RecordsWarning]:
    """An unused column may tell apart the units that are taken as one."""
    pooled = d.is_log or (not d.of_lives and (d.has("gap") or not d.has(*STATUS)))
    numbered = [p for p in unused if p.amounts and p.repeats and p.like_serials and not p.unit]
    found = [
        p for p in dict.fromkeys([*evidence.labels(unused), *numbered]) if not sounds_like_status(p)
    ]
    if pooled and d.is_open("unit") and found:
        ways = [f"If {d.heading(p)} names the units, give {d.remedy(unit=p)}." for p in found]
        text = f"The rows are taken as one unit's history. {' '.join(ways)}"
        yield RecordsWarning(
            f"{text} If they are, give {d.remedy(unit=None)}.", d.remedy(unit=found[0])
        )


def _parts(d: Draft, unused: list[Profile]) -> Iterator[RecordsWarning]:
    """In a log, an unused column may tell apart the parts of a unit."""
    if not d.is_log or d.is_open("unit"):
        return
    owners, ratios = evidence.owners(d), {}
    for p in evidence.labels(unused):
        if p.is_fixed_by(owners) or sounds_like_status(p):
            continue
        if p.says(v.PLACE):
            remedy = Remedy(where={**d.options.where, p.heading: as_text(p.distinct[0])})
            yield RecordsWarning(
                f"Rows that differ under {d.heading(p)} are taken to be about the same part. If "
                f"they are not, select one, as with {remedy}, or give each part its own name.",
                remedy,
            )
        else:
            ratios[p] = evidence.scatter(p.within(owners), d) / (evidence.scatter(owners, d) or 1)
    # One part's rows are spaced more evenly than its unit's, and one fitter's less so.
    found = [p for p, ratio in ratios.items() if np.isnan(ratio) or ratio < 1.1]
    if found and d.is_open("component"):
        text = "Every row of a unit is taken to be about the same part."
        ways = [f"If {d.heading(p)} names the part, give {d.remedy(component=p)}." for p in found]
        even = [d.remedy(component=p) for p in found if ratios[p] < 0.8]
        yield RecordsWarning(" ".join([text, *ways]), even[0] if even else None, likely=bool(even))


def _counts(d: Draft, unused: list[Profile]) -> Iterator[RecordsWarning]:
    if not d.is_open("count", "failure_count", "date", "meter"):
        return
    for p in (p for p in unused if _may_count(d, p)):
        text = f"Column {d.heading(p)} may say how many times each row counts."
        yield RecordsWarning(f"{text} If it does, give {d.remedy(count=p)}.", d.remedy(count=p))
    for p in (p for p in unused if p.says(r"cum\w* fail\w*") and p.whole):
        if np.any(np.diff(p.numbers) > 1):
            yield RecordsWarning(
                f"Each row counts once, though {d.heading(p)} rises by more. Add a column 'count' "
                "with the failures of each row."
            )


def _may_count(d: Draft, p: Profile) -> bool:
    if not (p.amounts and p.whole) or p.like_money or p.counts_rows or p.has_blanks or p.unit:
        return False
    if d.has("time") and d["time"].in_even_steps and not p.identifies:  # a row for each period
        return True
    if p.is_headed(r"n|(?:number|num|no) of \w+"):
        return True
    if p.is_headed(v.PERHAPS_COUNT):
        ranges = d.has("time") and any(RANGE.fullmatch(str(cell)) for cell in d["time"].sample)
        small = p.present.min() <= 2 and len(p.distinct) < len(p.codes)
        return d.has("lower") or ranges or small
    plural = p.is_headed(r"\w{3,}s")
    return p.like_counts and not p.says(v.NOT_A_LIFE) and (plural or np.mean(p.numbers == 1) >= 0.4)


def _other_ages(d: Draft, unused: list[Profile]) -> Iterator[RecordsWarning]:
    """Another column of ages may be a truncation, the entry, the end, or the life itself."""
    for p in [p for p in unused if p.says(r"trunc\w*|tr") and p.amounts][:1]:
        if not (d.has("entry") and p.says("code|type")):
            yield RecordsWarning(
                f"Column {d.heading(p)} looks like a truncation that the fit does not allow for. "
                "If lives were recorded only when they ended before that age, the true life is "
                "longer than the fitted one."
            )
    role = next((role for role in ("time", "upper") if d.has(role)), None)
    if role is None:
        return
    rivals = [p for p in unused if not (p.says(v.NOT_AN_AGE) or p.like_times_of_day)]
    for p in (p for p in rivals if p.like_ages or (p.is_an_age(v.START) and p.amounts)):
        ages, heading = d[role], d.heading(p)
        ratios = pd.Series(p.numbers) / ages.numbers
        if ratios.max() <= 1.1 * ratios.min():  # the same in another unit
            continue
        alike = units.usual_name(p.unit) in ("", units.usual_name(ages.unit))
        if p.never_exceeds(ages) and alike and len(p.distinct) > 1 and d.is_open("entry"):
            if d.of_lives or p.is_an_age(v.START):
                text = f"Column {heading} may hold the ages at which observation began. If so, give"
                entry = d.remedy(entry=p)
                yield RecordsWarning(
                    f"{text} {entry}; if not, {d.remedy(entry=None)}.", entry, likely=False
                )
        elif not d.of_lives:
            if ages.never_exceeds(p) and p.repeats and d.is_open("end") and not d.has(*STATUS):
                text = "Observation ends at each unit's last failure. If it ended at the age under"
                yield RecordsWarning(f"{text} {heading}, give {d.remedy(end=p)}.", d.remedy(end=p))
        elif p.like_ages and ages.words == ["age"] and len(p.distinct) > 1:
            text = f"The ages are read from {d.heading(ages)}. If they are under {heading}, give"
            yield RecordsWarning(
                f"{text} {d.remedy(**{role: p})}.", d.remedy(**{role: p}), likely=False
            )


def _unused_numbers(d: Draft, unused: list[Profile]) -> Iterator[RecordsWarning]:
    """Most of the numbers that are of the ages' size may have gone unread."""
    role = next((role for role in ("time", "gap") if d.has(role)), None)
    if not role or not (ages := d[role]).present.size or not d.is_open("last_age"):
        return
    size = np.median(ages.present)
    amounts = [p for p in unused if p.amounts and not (p.identifies or p.says(v.NOT_A_LIFE))]
    amounts = [p for p in amounts if not p.like_money]
    alike = [p for p in amounts if size / 10 < np.median(p.present) < size * 10]
    if (count := sum(p.present.size for p in alike)) <= ages.present.size:
        return
    text = (
        f"The ages are the {ages.present.size:,} numbers under {d.heading(ages)}, and {count:,} "
        f"of a like size are not used, under {listing([d.heading(p) for p in alike[:FEW]])}."
    )
    if [p.position - ages.position for p in alike] == list(range(1, len(alike) + 1)):
        remedy = d.remedy(**{role: ages}, last_age=alike[-1])
        blank = any(p.has_blanks or not re.search(r"[^\W\d]", p.heading) for p in alike)
        yield RecordsWarning(
            f"{text} If each row is a list of ages, give {remedy}.", remedy, likely=blank
        )
    else:
        yield RecordsWarning(
            f"{text} If they are ages too, give each a row of its own.", likely=False
        )


def _guessed_bounds(d: Draft, unused: list[Profile]) -> Iterator[RecordsWarning]:
    """Two layouts look just like two others."""
    stated = set() if d.options.pinned else d.options.named.keys()
    guessed = d.roles.keys() - stated
    if "entry" in guessed and d["entry"].is_an_age(v.START) and not d["entry"].says(v.ENTRY):
        ends = d.of_lives and d.has("time") and d["time"].is_an_age("end|stop")
        other = d.remedy(installed=d["entry"], removed=d["time"]) if ends else d.remedy(entry=None)
        yield RecordsWarning(
            f"Column {d.heading(d['entry'])} is taken as the age at which observation began. If it "
            f"is the reading of a clock or a meter, give {other}.",
            other,
            likely=False,
        )
    if "failure_count" in guessed and d.has("time") and not d.has("upper"):
        yield RecordsWarning(
            f"Column {d.heading(d['failure_count'])} is taken to count the failures at exactly "
            "each age. If they were only found then, having happened at any earlier age, give "
            f"{d.remedy(upper=d['time'])}.",
            d.remedy(upper=d["time"]),
            likely=False,
        )
    if d.has("failure_count") and d.is_open("count", "suspension_count") and unused:
        yield RecordsWarning(
            "No column is known to count survivors, so every part is taken to have failed. If one "
            "does, name it as suspension_count in columns."
        )
