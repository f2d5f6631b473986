"""A small language for what JSON data must look like.

A shape is one of these:

    a type               a value of just that type
    a range              an integer in it
    a set of shapes      any one of them
    [shape]              a list whose items all have that shape
    a tuple of shapes    a list with one item of each
    a dict of shapes     an object that has at least these keys
    a function           a value for which it returns true
    anything else        that very value
"""

from collections.abc import Callable
from typing import Any

# What Python raises when JSON data are not as the code that takes them apart expects.
DAMAGE = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)


def fits(value: Any, shape: Any) -> bool:
    """Whether `value` has the `shape`."""
    match shape:
        case type():
            return type(value) is shape
        case range():
            return type(value) is int and value in shape
        case set():
            return any(fits(value, one) for one in shape)
        case list():
            return type(value) is list and all(fits(item, shape[0]) for item in value)
        case tuple():
            return type(value) is list and len(value) == len(shape) and all(map(fits, value, shape))
        case dict():
            return type(value) is dict and all(key in value and fits(value[key], shape[key]) for key in shape)
    return shape(value) if callable(shape) else value == shape


def number(most: float, least: float = 0) -> Callable[[Any], bool]:
    """The shape of a number from `least` to `most`."""
    return lambda value: type(value) in (int, float) and least <= value <= most


def optional(shape: Any) -> Callable[[Any], bool]:
    """The shape of null, or of a value of `shape`."""
    return lambda value: value is None or fits(value, shape)


def require(*conditions: object) -> None:
    """Raises ValueError, which is among `DAMAGE`, unless all conditions hold."""
    if not all(conditions):
        raise ValueError("not as wattcli writes it")


def by_name(shape: Any) -> Callable[[Any], bool]:
    """The shape of an object with any keys, whose values all have `shape`."""
    return lambda named: type(named) is dict and fits(list(named.values()), [shape])
