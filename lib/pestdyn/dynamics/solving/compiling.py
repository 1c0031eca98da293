"""Formulas as plain Python on floats, which for a handful of states is much faster than NumPy."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from pestdyn.dynamics.language.formulas import FOR_NUMBERS, parse, python_source

UNDEFINED = (ArithmeticError, ValueError)
# A logarithm is read within these bounds: past the ceiling but short of overflow, and small enough to be nothing
# without making 0/0 of a ratio.
LOWEST_LOG, HIGHEST_LOG = -340.0, 350.0


def source(formula: str) -> str:
    """Python for a formula."""
    return python_source(parse(formula), arrays=False)


def define(arguments: Sequence[str], inner: Iterable[str], **names: Any) -> Callable[..., Any]:
    """Compile a factory that closes the function `_inner` over `arguments`."""
    namespace = dict(FOR_NUMBERS, _UNDEFINED=UNDEFINED, _nan=math.nan, **names)
    body = [f"    {line}" for line in (*inner, "return _inner")]
    exec("\n".join([f"def _factory({', '.join(arguments)}):", *body]), namespace)
    return namespace["_factory"]
