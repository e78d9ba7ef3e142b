"""Finds the tables that a function reads from outside its arguments, as is easily done in a notebook."""

from __future__ import annotations

import dis
import functools
from types import CodeType, FunctionType, MethodType
from typing import Any, Iterator

import pandas as pd

from ._stamps import holds_times

# Using these tells a function nothing of a table's values.
LABELS = ("columns", "index", "shape")


def outside_tables(function: Any) -> list[str]:
    """Names the dated tables among a function's globals, closure and defaults, and those of its helpers."""
    names = (name for whole, value in reachable(function, set()) for name, part in parts(whole, value)
             if isinstance(part, (pd.DataFrame, pd.Series)) and holds_times(part.index))
    return list(dict.fromkeys(names))


def parts(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Yields a value, and the items of a dict or a list of tables."""
    yield name, value
    if isinstance(value, (dict, list, tuple)):
        items = value.values() if isinstance(value, dict) else value
        yield from ((name, item) for item in items)


def reachable(function: Any, seen: set[int]) -> Iterator[tuple[str, Any]]:
    if isinstance(function, functools.partial):
        yield from function.keywords.items()
        yield from reachable(function.func, seen)
    elif isinstance(function, MethodType):
        used = getattr(getattr(function, "__code__", None), "co_names", ())
        attributes = getattr(function.__self__, "__dict__", {})
        yield from ((f"self.{name}", attributes[name]) for name in used if name in attributes)
        yield from reachable(function.__func__, seen)
    elif callable(function) and isinstance(function.__call__, MethodType):
        yield from reachable(function.__call__, seen)
    if not isinstance(function, FunctionType) or id(function) in seen:
        return
    seen.add(id(function))
    code = function.__code__
    yield from zip(reversed(code.co_varnames[:code.co_argcount]), reversed(function.__defaults__ or ()))
    variables = {**function.__globals__, **closure(function)}
    for name in names_read(code, code.co_freevars):
        value = variables.get(name)
        yield name, value
        if getattr(value, "__globals__", None) is function.__globals__:  # the user's own, and no library's
            yield from reachable(value, seen)


def closure(function: FunctionType) -> dict[str, Any]:
    values = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or ()):
        try:
            values[name] = cell.cell_contents
        except ValueError:  # it has yet to be assigned
            values[name] = None
    return values


def names_read(code: CodeType, free: tuple[str, ...]) -> Iterator[str]:
    """Yields the global and free variables whose values some code uses, that of inner functions included."""
    steps = list(dis.get_instructions(code))
    for step, following in zip(steps, steps[1:]):
        is_outside = step.opname == "LOAD_GLOBAL" or step.opname == "LOAD_DEREF" and step.argval in free
        if is_outside and not (following.opname == "LOAD_ATTR" and following.argval in LABELS):
            yield step.argval
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from names_read(constant, tuple(name for name in constant.co_freevars if name in free))
