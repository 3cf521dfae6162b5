"""Plurals, lists and quotations."""

from mtlib.wording import counted, first_few, plural, shown, some, some_of


def test_only_one_is_singular():
    assert [counted(n, "life", "lives") for n in (0, 1, 2000)] == [
        "0 lives",
        "1 life",
        "2,000 lives",
    ]
    assert plural(2, "row") == "rows"


def test_a_list_is_cut_only_when_it_is_too_long():
    three, four = list("abc"), list("abcd")
    assert (some(three, most=3), some(four, most=3)) == ("a, b and c", "a, b, c and 1 more")
    assert (some_of(three, 3), some_of(four, 3)) == ("a, b and c", "a, b and 2 more")
    assert (first_few(three, 3), first_few(four, 3)) == ("a, b, c", "a, b, c, ...")
    assert some(three, total=10, most=3) == "a, b, c and 7 more"


def test_a_long_cell_is_cut_short():
    assert shown("x" * 60) == repr("x" * 60)
    assert shown("x" * 61) == repr("x" * 57 + "...")
