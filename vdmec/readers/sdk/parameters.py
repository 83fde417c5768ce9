"""The values that a user gives to a circuit's free parameters, and an SDK's numbers."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from vdmec.errors import InputError, suggest, warn
from vdmec.ir.nodes import Gate
from vdmec.readers.input_values import InputValues
from vdmec.readers.qasm import load_qasm
from vdmec.readers.qasm.inputs import constant


class UnboundError(InputError):
    """A circuit's parameter, which has this `name`, is needed and has no value."""

    def __init__(self, name: str) -> None:
        hint = f"Give it a value with input={{'{name}': VALUE}}, or with --input {name}=VALUE."
        super().__init__(f"The parameter '{name}' is unbound.", hint)
        self.name = name


def parameter_values(inputs: Mapping[Any, Any], known: Iterable[object]) -> dict[str, float]:
    """Return a number for each name given, which must be one of the `known`.

    Several values for one name, as a list or as the text ``{0.3, 0.5}``, stand for ``name[0]`` and
    on.
    """
    given: dict[str, float] = {}
    for key, value in inputs.items():
        for name, number in _spread(key, value):
            if given.get(name, number) != number:
                warn(f"The parameter '{name}' is given twice. The last value is taken.")
            given[name] = number
    _check_names(given, set(map(str, known)))
    return given


def _check_names(given: Iterable[str], known: set[str]) -> None:
    """Refuse a value for a parameter that the circuit does not have."""
    for name in sorted(set(given) - known):
        stem = name.rpartition("[")[0]
        if stem in known:
            raise InputError(f"The parameter '{stem}' takes one number, and not a list.")
        if f"{name}[0]" in known:
            raise InputError(
                f"The parameter '{name}' is a vector, and takes a number for each element.",
                f"Give input={{'{name}': [VALUE, ...]}}, or --input '{name}={{VALUE, ...}}'.",
            )
        raise InputError(
            f"The circuit has no parameter named '{name}'.", suggest(name, sorted(known))
        )


def _spread(name: str, value: Any) -> Iterator[tuple[str, float]]:
    """Yield the name and the number of each parameter that one entry of the inputs binds."""
    if isinstance(value, str) and value.lstrip().startswith("{"):
        try:
            value = constant(value.strip())
        except InputError as error:
            raise InputError(f"The values of '{name}': {error.cause}", error.hint) from None
    if isinstance(value, list | tuple) or np.ndim(value):
        for index, each in enumerate(value):
            yield f"{name}[{index}]", _number(f"{name}[{index}]", each)
    else:
        yield name, _number(name, value)


def _number(name: str, value: Any) -> float:
    try:
        if not isinstance(value, str):
            return real(value)
        # Text such as pi/2 means what it does for an OpenQASM input.
        loaded = load_qasm("input float a; qubit q; rz(a) q;", InputValues({"a": value}))
    except InputError:
        is_list = isinstance(value, str) and "," in value
        raise InputError(
            f"The value {value!r} of '{name}' is not a finite real number.",
            f"Write a vector in braces: --input '{name}={{VALUE, ...}}'." if is_list else "",
        ) from None
    (gate,) = loaded.program.body
    assert isinstance(gate, Gate)
    return gate.params[0]


def symbols_in(value: Any) -> set[Any]:
    """Return the free symbols of a number or an expression of Braket's or pytket's."""
    return set(getattr(getattr(value, "expression", value), "free_symbols", ()))


def evaluated(value: Any, values: Mapping[str, float]) -> float:
    """Return such a number or expression as a float, with its symbols bound by name."""
    expression, symbols = getattr(value, "expression", value), symbols_in(value)
    for name in sorted(set(map(str, symbols)) - values.keys()):
        raise UnboundError(name)
    return real(expression.subs({s: values[str(s)] for s in symbols}) if symbols else expression)


def real(value: Any) -> float:
    """Return an SDK's number as a float."""
    try:
        number = complex(value)
    except (TypeError, ValueError, ArithmeticError):
        number = math.nan
    if number.imag or not math.isfinite(number.real):
        raise InputError(f"The value {value} is not a finite real number.")
    return number.real
