"""What the applications take, and how each argument is checked."""

import numbers
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from numpy.typing import ArrayLike

from vdmec import choices
from vdmec.errors import InputError, suggest
from vdmec.files import PathLike
from vdmec.ir.applications import LEAST_ERROR, as_real
from vdmec.ir.states import State

#: A state, a file with its options as in ``FILE:env=K``, or a vector or a density matrix.
StateLike: TypeAlias = State | PathLike | ArrayLike
#: Observables of the data register, by the names of their results.
Observables: TypeAlias = Mapping[str, str] | None

#: The route that fits a function in partial swaps, with no `DME` node.
DIRECT = "direct"


def common_size(states: Mapping[str, State]) -> int:
    """Return the number of qubits that some states must share."""
    (first, model), *others = states.items()
    for name, state in others:
        if state.size != model.size:
            raise InputError(
                f"The states differ in size: '{first}' has {model.size} qubits, and '{name}' has "
                f"{state.size}.",
                "Give states of one size; ':env=K' discards the last K qubits of a file.",
            )
    return model.size


def as_error(value: object, least: float = LEAST_ERROR) -> float:
    """Return an approximation error that is no less than what rounding leaves."""
    error = as_real(value, "error")
    if error < least:
        raise InputError(
            f"An error of {error:g} cannot be reached: rounding leaves up to {least:g}.",
            f"Give the bias that you can accept, such as {choices.ERROR}.",
        )
    return error


def check_option(value: object, name: str, known: Sequence[str]) -> None:
    """Refuse a word that is not one of an option's choices."""
    if not isinstance(value, str):
        raise InputError(f"The {name} is text, not a {type(value).__name__}.", suggest("", known))
    if value not in known:
        raise InputError(f"Unknown {name} '{value}'.", suggest(str(value), known))


def as_max_copies(value: object, route: str, option: str) -> int | None:
    """Return a limit on the copies in one shot, which only the direct route can keep to."""
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < 1:
        raise InputError(f"--max-copies must be a whole number of at least 1, not {value!r}.")
    if route != DIRECT:
        raise InputError(
            f"The {option} '{route}' cannot keep to --max-copies.", f"Add --{option} {DIRECT}."
        )
    return int(value)
