"""Arithmetic on a scenario's variables. An expression is parsed and walked, never executed."""

import ast
import math
import operator
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from gpusim.core.errors import InputError, suggest

_LONGEST = 500  # characters
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Not: operator.not_,
}
_ROUNDING = 9  # digits that count in a comparison, so that 0.1 + 0.2 <= 0.3
_COMPARISONS: dict[type, Callable[[Any, Any], bool]] = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "min": min,
    "max": max,
    "abs": abs,
    "round": round,
    "floor": math.floor,
    "ceil": math.ceil,
    "sqrt": math.sqrt,
    "sin": lambda degrees: math.sin(math.radians(degrees)),
    "cos": lambda degrees: math.cos(math.radians(degrees)),
}
_ALLOWED = f"Use numbers, variables, + - * / ** ( ), `a if b else c`, and {', '.join(_FUNCTIONS)}."


class UnknownNameError(InputError):
    """An expression names something that has no value."""


class Scope:
    """Values by name. It remembers which were asked for."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self.values, self.used = dict(values), set[str]()

    def evaluate(self, text: str) -> Any:
        shown = text.strip()[:60]
        if len(text) > _LONGEST:
            raise InputError(f"'{shown}' is longer than {_LONGEST} characters. Split it up.")
        try:
            value = self._value(ast.parse(text.strip().removeprefix("=").strip(), mode="eval").body)
        except InputError:
            raise
        except (SyntaxError, RecursionError, MemoryError, KeyError):
            raise InputError(f"'{shown}' is no arithmetic. {_ALLOWED}") from None
        except (ArithmeticError, ValueError, TypeError) as error:
            raise InputError(f"'{shown}' has no value ({error}). Check its variables.") from None
        return value

    def _number(self, node: ast.expr) -> float:
        if not isinstance(value := self._value(node), int | float):
            raise TypeError(f"{ast.unparse(node)} is no number")
        return float(value)

    def _named(self, name: str) -> Any:
        name = name if name in self.values else name.removeprefix("variables.")
        if name not in self.values:
            raise UnknownNameError(f"there is no variable '{name}'. {suggest(name, self.values)}")
        self.used.add(name)
        return self.values[name]

    def _value(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=int() | float() | str() as value):
                return value
            case ast.Name() | ast.Attribute():
                return self._named(ast.unparse(node))
            case ast.UnaryOp(op=sign, operand=only):
                return _OPERATORS[type(sign)](self._number(only))
            case ast.BinOp(left=left, op=sign, right=right):
                return _OPERATORS[type(sign)](self._number(left), self._number(right))
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                return _FUNCTIONS[name](*map(self._number, arguments))
            case ast.IfExp(test=test, body=body, orelse=otherwise):
                return self._value(body if self._value(test) else otherwise)
            case ast.BoolOp(op=sign, values=parts):
                return (all if isinstance(sign, ast.And) else any)(map(self._value, parts))
            case ast.Compare(left=first, ops=signs, comparators=others):
                values = [self._value(part) for part in (first, *others)]
                values = [round(v, _ROUNDING) if isinstance(v, float) else v for v in values]
                pairs = zip(signs, values, values[1:], strict=False)
                return all(_COMPARISONS[type(sign)](a, b) for sign, a, b in pairs)
        raise SyntaxError


_scope: ContextVar[Scope | None] = ContextVar("scope", default=None)


@contextmanager
def within(scope: Scope) -> Iterator[None]:
    """Settings that are checked inside take their variables from it."""
    token = _scope.set(scope)
    try:
        yield
    finally:
        _scope.reset(token)


def is_expression(value: Any) -> bool:
    return isinstance(value, str) and value.lstrip().startswith("=")


def computed(value: Any) -> Any:
    """For a place where a number belongs. Anything but an expression stays as it is."""
    return (_scope.get() or Scope({})).evaluate(value) if is_expression(value) else value
