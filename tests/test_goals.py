import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

from mtlib import InfeasibleError, InputError, ahp, goals
from mtlib.goals import Goal


def comparisons(a, b, c):
    return [[1, a, b], [1 / a, 1, c], [1 / b, 1 / c, 1]]


def test_ahp_agrees_with_the_readme_of_ahpy():
    found = ahp.priorities(comparisons(1 / 4, 4, 9))
    assert found.weights == approx([0.217, 0.717, 0.066], abs=5e-4)
    assert found.consistency_ratio == approx(0.035, abs=5e-4)


def test_the_two_ahp_methods_differ_on_an_inconsistent_matrix():
    matrix = comparisons(9, 9, 9)
    assert ahp.priorities(matrix).weights == approx([0.77849, 0.17993, 0.04158], abs=5e-6)
    assert ahp.priorities(matrix, "column_mean").weights == approx(
        [0.72733, 0.22116, 0.05151], abs=5e-6
    )


def test_ahp_names_entries_that_are_not_reciprocals():
    with pytest.raises(InputError, match=r"\(1, 2\)"):
        ahp.priorities([[1, 2], [2, 1]])


def whole_numbers(count, most=None):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(count), domain=pyo.NonNegativeIntegers, bounds=(0, most))
    return model, list(model.x.values())


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_weighted_goals_agree_with_the_tests_of_goalp(solver):
    model, x = whole_numbers(3)
    rows = [((20, 12, 40), 1200, 1, 5), ((11, 16, 8), 1000, 10, 1), ((4, 3, 6), 200, 1, 10)]
    level = [Goal(np.dot(a, x), b, under / b, over / b) for a, b, under, over in rows]
    goals.solve(model, [level], solver=solver)
    assert [v.value for v in x] == [1, 61, 2]


def test_lexicographic_goals_agree_with_ignizios_example():
    model, (x, y) = whole_numbers(2)
    levels = [
        [Goal(x, 30, over=1), Goal(y, 15, over=1)],
        [Goal(8 * x + 12 * y, 1000, under=1)],
        [Goal(x + 2 * y, 40, over=1)],
        [Goal(x, 30, under=1), Goal(y, 15, under=1.5)],
    ]
    assert goals.solve(model, levels).levels == (0, 580, 20, 0)
    assert (x.value, y.value) == (30, 15)


@pytest.mark.parametrize("seed", range(10))
def test_levels_agree_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    a, b, w = rng.integers(-5, 9, (3, 3)), rng.integers(0, 30, 3), rng.integers(0, 4, (3, 2))
    model, x = whole_numbers(3, 4)
    levels = [[Goal(np.dot(a[k].tolist(), x), b[k], *w[k].tolist())] for k in range(3)]
    excess = np.array(list(np.ndindex(5, 5, 5))) @ a.T - b
    penalties = w[:, 0] * np.maximum(-excess, 0) + w[:, 1] * np.maximum(excess, 0)
    assert goals.solve(model, levels).levels == approx(min(map(tuple, penalties)))


def test_hard_constraints_that_clash_raise():
    model, (x,) = whole_numbers(1, 3)
    model.rule = pyo.Constraint(expr=x >= 5)
    with pytest.raises(InfeasibleError):
        goals.solve(model, [[Goal(x, 0, over=1)]])
