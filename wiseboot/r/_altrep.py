"""The compact forms in which R stores some vectors (ALTREP), expanded."""

import math
from typing import Any

import numpy as np

from ._tree import (
    DOUBLE,
    INTEGER,
    LIST,
    NA_DOUBLE_BITS,
    NA_INTEGER,
    OTHER,
    STRING_BYTES,
    TEXT,
    Budget,
    DamagedError,
    Node,
)

_DIGITS = 15


def expand(form: str, package: str, state: Node | None, budget: Budget) -> Node:
    """Return the vector that a form and its state stand for, without attributes."""
    if package == "base" and form in ("compact_intseq", "compact_realseq"):
        return _sequence(state, INTEGER if form == "compact_intseq" else DOUBLE, budget)
    if package == "base" and (form == "deferred_string" or form.startswith("wrap_")):
        if state is None or state.kind != LIST or len(state.value) != 2 or None in state.value:
            raise DamagedError(f"a {form} has no vector")
        vector, setting = state.value
        if form == "deferred_string":
            return _as_character(vector, setting, budget)
        return Node(vector.kind, vector.value)
    return Node(OTHER, f"a {form} vector, which only the R package {package} can expand")


def _sequence(state: Node | None, kind: int, budget: Budget) -> Node:
    """Expand ``a:b``, which may run downwards."""
    if state is None or state.kind not in (INTEGER, DOUBLE) or len(state.value) != 3:
        raise DamagedError("a sequence has no ends")
    count, start, step = state.value.tolist()
    bound = 2**31 if kind == INTEGER else 2**62
    if not (
        abs(step) == 1
        and 0 <= count <= 2**52
        and count % 1 == start % 1 == 0
        and max(abs(start), abs(start + step * (count - 1))) < bound
    ):
        raise DamagedError("a sequence has impossible ends")
    budget.spend(int(count) * (12 if kind == INTEGER else 8))
    first, by = int(start), int(step)
    dtype = "i4" if kind == INTEGER else "f8"
    return Node(kind, np.arange(first, first + by * int(count), by, dtype=dtype))


def _as_character(vector: Node, scipen: Node, budget: Budget) -> Node:
    """Do the ``as.character`` that R put off."""
    if vector.kind not in (INTEGER, DOUBLE) or scipen.kind != INTEGER or len(scipen.value) != 1:
        raise DamagedError("deferred text has no numbers")
    numbers, penalty = vector.value, int(scipen.value[0])
    budget.spend(len(numbers) * (2 * STRING_BYTES + min(max(penalty, 0), 340)))
    texts: Any
    if vector.kind == INTEGER:
        texts, missing = map(str, numbers.tolist()), numbers == NA_INTEGER
    else:
        texts = (_number(number, penalty) for number in numbers.tolist())
        missing = np.isnan(numbers) & (numbers.view("u8") % 2**32 == NA_DOUBLE_BITS % 2**32)
    values = np.fromiter(texts, object, len(numbers))
    values[missing] = None
    return Node(TEXT, values)


def _number(number: float, penalty: int) -> str:
    """Spell a double as R does: to 15 digits, in fixed notation unless that is wider."""
    if not math.isfinite(number):
        return "NaN" if math.isnan(number) else "Inf" if number > 0 else "-Inf"
    number += 0.0  # R has no negative zero in text
    mantissa, exponent = f"{number:.{_DIGITS - 1}e}".split("e")
    mantissa = mantissa.rstrip("0").rstrip(".")
    decimals = max(len(mantissa.partition(".")[2]) - int(exponent), 0)
    fixed, scientific = f"{number:.{decimals}f}", f"{mantissa}e{exponent}"
    return fixed if len(fixed) <= len(scientific) + penalty else scientific
