"""The values that the user gives to a program's `input` variables."""

import math
import numbers

import numpy as np

from vdmec.errors import InputError
from vdmec.readers.input_values import InputValues
from vdmec.readers.qasm.context import Context
from vdmec.readers.qasm.expressions import Evaluator
from vdmec.readers.qasm.memory import Array, Cell
from vdmec.readers.qasm.parsing import parse_value
from vdmec.readers.qasm.values import Value, number, within_limit


def bind_input(
    evaluator: Evaluator, values: InputValues, name: str, variable: Cell | Array
) -> None:
    """Store the user's value in an `input` variable that has just been declared."""
    values.declare([name])
    if name in values.given:
        given = values.taken[name] = values.given[name]
    elif values.trial is not None:
        given = _stand_in(variable, values.trial)
        values.missing.append(name)
    else:
        others = ", ".join(f"'{each}'" for each in values.unused())
        note = f" Values were given for {others}." if others else ""
        hint = f"Give it a value with --input {name}=VALUE.{note}"
        raise InputError(f"The input '{name}' is unbound.", hint)
    try:
        value = _value(evaluator, given, variable)
        evaluator.context.memory.write(variable, value)
        _check_exact(variable, value)
    except InputError as error:
        raise InputError(f"The input '{name}': {error.cause}", error.hint) from None


def _value(evaluator: Evaluator, given: object, variable: Cell | Array) -> Value:
    if isinstance(given, np.ndarray | np.generic):
        given = given.tolist()
    if isinstance(given, list | tuple):
        return tuple(_value(evaluator, each, variable) for each in given)
    if isinstance(given, int | float | complex):
        return within_limit(given) if isinstance(given, int) else given
    if not isinstance(given, str | numbers.Real):
        raise InputError(f"It needs a number or the text of one, not {type(given).__name__}.")
    text = str(given).strip()
    is_bit_string = len(text) > 1 and not text.strip("01")
    if is_bit_string and isinstance(variable, Cell) and variable.type.kind == "bit":
        text = f'"{text}"'
    return _typed(evaluator, text.lower() if text.lower() in ("true", "false") else text)


def _stand_in(variable: Cell | Array, trial: float) -> object:
    """Return a value near `trial` that a variable's type can hold."""
    if isinstance(variable, Array):
        return [_stand_in(item, trial) for item in variable.items]
    if variable.type.kind == "duration":
        return f"{abs(trial)}us"
    return trial if variable.type.kind in ("float", "angle", "complex") else math.ceil(trial)


def constant(text: str) -> Value:
    """Return the value of an expression such as 2*pi, which names no variable."""
    return _typed(Evaluator(Context("", lambda _: None)), text)


def _typed(evaluator: Evaluator, text: str) -> Value:
    if "//" in text:
        raise InputError("'//' starts a comment in OpenQASM.", "Divide with '/'.")
    # Whoever types 1/2 or 10^-3 on a command line means a half or a power.
    return evaluator.value(parse_value(text.replace("^", "**"), real="/" in text))


def _check_exact(variable: Cell | Array, given: Value) -> None:
    """Refuse a value that an integer or a Boolean has had to round or to wrap."""
    if isinstance(variable, Array):
        values = given if isinstance(given, tuple) else ()
        for item, each in zip(variable.items, values, strict=True):
            _check_exact(item, each)
        return
    is_whole = variable.type.kind in ("int", "uint", "bool")
    if is_whole and number(variable.value or 0) != number(given):
        raise InputError(f"The type {variable.type} cannot hold {number(given)}.")
