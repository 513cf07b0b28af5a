"""The scenario key `variables`."""

import keyword
from typing import Any

from gpusim.core.errors import InputError, under
from gpusim.core.expressions import Scope, is_expression


def scope_of(variables: Any) -> Scope:
    """Each may be computed from those before it."""
    if not isinstance(variables, dict | None):
        raise InputError("should be names with their values, such as {width: 1.2}.", "variables")
    scope = Scope({})
    for name, value in (variables or {}).items():
        with under("variables", name):
            if not name.isidentifier() or keyword.iskeyword(name):
                raise InputError("cannot stand in an expression. Name it with letters and _.")
            if not isinstance(value, int | float | str):
                raise InputError("should be one number or word. List values under `sweep`.")
            scope.values[name] = scope.evaluate(str(value)) if is_expression(value) else value
    return scope
