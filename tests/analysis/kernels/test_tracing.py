"""Traced code against NumPy."""

import operator
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numba import njit
from numpy.testing import assert_allclose, assert_array_equal

from broodyear.analysis.kernels.numerics.specialised import specialised
from broodyear.analysis.kernels.numerics.tracing import (
    NUMPY_FUNCTIONS,
    WIDTH,
    Variable,
    constant,
    loop,
    loop_backwards,
    spans,
    traced,
    when,
    where,
)

SIZE = 2 * WIDTH
COMPARISONS = ("lt", "le", "gt", "ge", "eq", "ne")
OPERATORS = {
    "f": ("add", "sub", "mul", "truediv", *COMPARISONS),
    "i": ("add", "sub", "mul", "and_", "or_", "xor", "lshift", "rshift", *COMPARISONS),
}


@specialised()
def operate(names, a, b, number, found):
    """Each operator on two vectors, and on a vector and a number."""
    for row, name in enumerate(names.split()):
        for at in spans(a.length):
            for column, other in enumerate((b[at], number)):
                found[row][column][at] = getattr(operator, name)(a[at], other).astype(found.dtype)


@pytest.mark.parametrize("dtype", [np.dtype(name) for name in ("f4", "f8", "i4", "u4", "u8")], ids=str)
@given(data=st.data())
def test_operators_are_numpys(dtype, data):
    names = OPERATORS["f" if dtype.kind == "f" else "i"]
    a = data.draw(arrays(dtype, SIZE, elements={"allow_nan": False} if dtype.kind == "f" else None))
    b = data.draw(arrays(dtype, SIZE, elements=st.integers(1, 31)))
    found = np.zeros((len(names), 2, SIZE), dtype)
    operate(" ".join(names), a, b, b[0], found)
    with np.errstate(all="ignore"):
        wanted = [[getattr(operator, name)(a, other).astype(dtype) for other in (b, b[0])] for name in names]
    assert_array_equal(found, wanted)


@specialised()
def apply_numpy_functions(a, b, found):
    for at in spans(a.length):
        for row, function in enumerate(NUMPY_FUNCTIONS):
            found[row][at] = function(*(a[at], b[at])[: function.nin]).astype(found.dtype)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_numpys_functions_give_what_they_do_for_arrays(dtype):
    a, b = np.random.default_rng(0).uniform(0.1, 3, (2, SIZE)).astype(dtype)
    found = np.zeros((len(NUMPY_FUNCTIONS), SIZE), dtype)
    apply_numpy_functions(a, b, found)
    wanted = [function(*(a, b)[: function.nin]) for function in NUMPY_FUNCTIONS]
    assert_allclose(found, wanted, rtol=8 * np.finfo(dtype).eps)


class Survey(NamedTuple):
    rows: np.ndarray  # [year, reach] of records
    scale: float


@traced((np.float64, np.int64))
def add_from_the_end(survey):
    """Leave in each row of the second reach the scaled fish of that row and all later ones, from the second year on."""
    rows, total = survey.rows[1:], Variable(constant(0, np.float64, 8))
    for year in loop_backwards(rows.length):
        total += survey.scale * rows[year, 1].fish
        rows[year, 1].fish, rows[year, 1].year = total, year
    return total.sum(), rows.length


def test_a_kernel_can_pass_records_of_vectors_to_traced_code():
    rows = np.zeros((4, 2), [("year", "i8"), ("fish", "f8", (8,))])
    rows["fish"] = np.arange(64).reshape(4, 2, 8)
    wanted = rows.copy()
    wanted["fish"][1:, 1], wanted["year"][1:, 1] = 2 * rows["fish"][:0:-1, 1].cumsum(axis=0)[::-1], range(3)
    assert njit(lambda survey: add_from_the_end(survey))(Survey(rows, 2.0)) == (wanted["fish"][1, 1].sum(), 3)
    assert_array_equal(rows, wanted)


@specialised()
def look_up(table, indexes, found):
    for at in spans(indexes.length):
        for row, values in enumerate((table.gather(indexes, at), *table.gather_fours(indexes, at))):
            found[row][at] = values


@given(arrays(np.uint32, SIZE, elements=st.integers(0, 96)))
def test_looking_up(indexes):
    table, found = np.arange(100, dtype=np.float32) ** 2, np.zeros((5, SIZE), np.float32)
    look_up(table, indexes, found)
    assert_array_equal(found, table[indexes + np.c_[[0, 0, 1, 2, 3]]])


class Sum(NamedTuple):
    first: int
    last: int
    weight: np.float32 | None
    is_odd_only: bool


@specialised()
def add_up(asked, found):
    total = Variable(constant(0, np.float32))
    for number in loop(asked.last, start=asked.first):
        with when(number % 2 != 0 if asked.is_odd_only else number == number):
            term = where(number < 0, -number, number).astype(np.float32)
            total += term if asked.weight is None else asked.weight * term
    found[0] = total


@given(
    st.builds(Sum, st.integers(-9, 9), st.integers(-9, 40), st.sampled_from([None, np.float32(-0.5)]), st.booleans())
)
def test_each_set_of_options_gets_its_own_code(asked):
    add_up(asked, found := np.full(1, np.nan, np.float32))
    terms = (abs(number) for number in range(asked.first, asked.last) if number % 2 or not asked.is_odd_only)
    assert found[0] == sum(terms) * (asked.weight or 1)


MISTAKES = {
    "a traced value is not known": lambda floats, _: floats[0] if floats[0] > 0 else 0,
    "types don't mix": lambda floats, whole: floats[0] + whole[0],
    "not a whole number": lambda _, whole: whole[0] * 0.5,
    "np.arctan can't be traced": lambda floats, _: np.arctan(floats[0]),
    "has only a start": lambda floats, _: floats[:1],
    "can't store": lambda floats, whole: whole.__setitem__(0, floats[0]),
}


@pytest.mark.parametrize("words", MISTAKES)
def test_what_would_give_wrong_code_is_refused(words):
    @specialised()
    def mistaken(name, floats, whole):
        MISTAKES[name](floats, whole)

    with pytest.raises(TypeError, match=words):
        mistaken(words, np.ones(1), np.ones(1, np.int64))


def test_an_array_with_gaps_is_refused():
    with pytest.raises(ValueError, match="C order"):
        add_up(Sum(0, 1, None, False), np.zeros(4, np.float32)[::2])
