"""The goal programme and the random draws of a case, as results, tables and words."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from mtlib import schedule
from mtlib.result import readable
from mtlib.schedule import Evaluation, Front
from mtlib.schedule.machine import OBJECTIVES
from mtlib.wording import counted, listing, plural

#: A gap or a deviation below this is only the solvers' rounding.
NEGLIGIBLE = 1e-8


@dataclass(frozen=True, eq=False)
class FrontAnswer(Evaluation):
    """The schedule of a case that needs the front, for its goals or for its draws.

    Attributes
    ----------
    gap : float
        As in `schedule.Compromise` if there is a `deviation`, and else as in `schedule.Optimum`.
    proven_tolerance : float
        The tolerance of the front.
    deviation : float or None
        Eq. (31), if the objective is goals.
    drawn_schedules : int or None
        The number of different schedules that answer the draws.
    drawn_gap : float or None
        The largest gap in the deviation of a draw.
    """

    gap: float
    proven_tolerance: float
    deviation: float | None = None
    drawn_schedules: int | None = None
    drawn_gap: float | None = None


def ideal(front: Front) -> dict[str, float]:
    """The best value of each objective."""
    low, high = schedule.objective_ranges(front).to_numpy().tolist()
    return dict(zip(OBJECTIVES, [low[0], *high[1:]], strict=True))


def commonest(front: Front, draws: pd.DataFrame, count: int = 10) -> pd.DataFrame:
    """The schedules that answer most draws. Of two drawn equally often, the cheaper is first."""
    shares = draws["point"].value_counts(normalize=True).sort_index()
    shares = shares.sort_values(ascending=False, kind="stable").head(count)
    stops = [readable(front.schedule(point).shutdowns) for point in shares.index]
    table = front.points.loc[shares.index].assign(shutdowns=stops, share_of_draws=shares)
    return table.reset_index()


def goals_in_words(table: pd.DataFrame, plan: FrontAnswer) -> str:
    """Which goals of a table of `schedule.deviations` are met, and what is proven."""
    verdicts: dict[str, list[str]] = {"meets": [], "misses": []}
    for row in table.itertuples():
        digits = 6 if row.objective == "cost" else 4
        figures = f"{readable(row.reached, digits)} against {readable(row.goal, digits)}"
        verdicts["misses" if row.missed_by else "meets"].append(f"{row.objective} ({figures})")
    clauses = [
        f"{verb} the {plural(len(named), 'goal')} for {listing(named)}"
        for verb, named in verdicts.items()
        if named
    ]
    sentence = f"The schedule {', and '.join(clauses)}."
    if not verdicts["misses"]:
        return sentence
    proof = f"lower by more than {rounded_up(plan.gap)}" if plan.gap > NEGLIGIBLE else "lower"
    deviation = readable(plan.deviation, 3)
    return f"{sentence} Its weighted deviation is {deviation}, and no schedule's is {proof}."


def warnings(
    front: Front, plan: FrontAnswer, weights: Mapping[str, float], goals: Mapping[str, float]
) -> list[str]:
    """Goals that play no part or cannot be met, and a front that is too coarse to tell."""
    found, best = [], ideal(front)
    for name, goal in goals.items():
        beyond = goal < best[name] if name == "cost" else goal > best[name]
        if not weights[name]:
            found.append(f"The goal for {name} plays no part: give it a weight in weights.")
        elif beyond and not math.isclose(goal, best[name], rel_tol=1e-11):
            found.append(
                f"The goal for {name} is out of reach: the best found is {readable(best[name])}."
            )
    deviation = plan.deviation or 0
    if deviation > NEGLIGIBLE and plan.gap >= deviation * (1 - 1e-9):  # the bound is 0
        found.append(
            "The front is too coarse to rule out a schedule that meets every goal: lower "
            "front_tolerance."
        )
    return found


def draws_in_words(draws: pd.DataFrame, mode: str) -> str:
    """What the random draws found, and what is proven."""
    count, gap = draws["point"].nunique(), draws["gap"].max()
    low, high = readable(draws["cost"].min()), readable(draws["cost"].max())
    found = f"one schedule, which costs {low}"
    if count > 1:
        found = f"{count:,} different schedules, which cost from {low} to {high}"
    proof = f"within {rounded_up(gap)} of the least" if gap > NEGLIGIBLE else "the least"
    return (
        f"Random weights with {mode} goals, in {counted(len(draws), 'draw')}, lead "
        f"to {found}. Each draw's deviation is {proof} possible."
    )


def rounded_up(gap: float) -> str:
    """A gap to two digits. It is rounded up, so that it is still a bound."""
    step = 10.0 ** (math.floor(math.log10(gap)) - 1)
    return readable(math.ceil(gap / step - 1e-9) * step, 2)
