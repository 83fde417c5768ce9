"""The values that the user gives to inputs, which a program and its states all draw on."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from vdmec.display import some
from vdmec.errors import InputError, suggest, warn


@dataclass(frozen=True)
class InputValues:
    """The `given` values by name. Each reader takes those that it knows, and notes them here."""

    given: Mapping[str, Any] = field(default_factory=dict)
    #: The inputs that any reader has met so far, in order.
    declared: dict[str, None] = field(default_factory=dict)
    #: A number that stands in for an input with no value. With None, that is an error.
    trial: float | None = None
    #: The values that one reading has used.
    taken: dict[str, Any] = field(default_factory=dict)
    #: The inputs that the trial has stood in for in that reading.
    missing: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, given: object) -> InputValues:
        """Read what `input=` takes. A key is a name, an SDK's parameter, or a tuple of them."""
        if given is None or (isinstance(given, list | tuple) and not given):
            return cls()
        if not isinstance(given, Mapping):
            raise InputError(
                f"'input' maps names to values, and cannot be a {type(given).__name__}.",
                "Write input={'NAME': VALUE}.",
            )
        values: dict[str, Any] = {}
        for name, value in (pair for entry in given.items() for pair in _spread(*entry)):
            if name in values:
                warn(f"The parameter '{name}' is given twice. The last value is taken.")
            values[name] = value
        return cls(values)

    def using(self, given: Mapping[str, Any], trial: float | None = None) -> InputValues:
        """Return other values for a new reading, whose inputs are still noted here."""
        return replace(self, given=given, trial=trial, taken={}, missing=[])

    def declare(self, names: Iterable[str]) -> None:
        """Note that inputs exist."""
        self.declared.update(dict.fromkeys(names))

    def among(self, names: Iterable[str]) -> dict[str, Any]:
        """Return the values that are meant for some inputs. ``w`` is meant for ``w[0]`` too."""
        spellings = {each for name in names for each in (name, name.rpartition("[")[0])}
        return {name: value for name, value in self.given.items() if name in spellings}

    def unused(self) -> list[str]:
        """Return the names that were given, and that no reader has met."""
        used = self.among(self.declared)
        return [name for name in self.given if name not in used]

    def check_all_used(self, owner: str = "The program") -> None:
        """Refuse a value that nothing takes."""
        for name in self.unused():
            known = f"Its inputs are: {some(list(self.declared))}."
            raise InputError(
                f"{owner} has no input named '{name}'"
                + ("." if self.declared else ": its numbers are all fixed."),
                suggest(name, self.declared, known) if self.declared else "Leave that name out.",
            )


def name_of(key: object) -> str:
    """Return a name that is given as text, or as an SDK's parameter."""
    name = key if isinstance(key, str) else getattr(key, "name", None)
    if not isinstance(name, str):
        raise InputError(
            f"An input is named by text or by an SDK's parameter, not by a {type(key).__name__}."
        )
    return name


def _spread(key: object, value: Any) -> list[tuple[str, Any]]:
    if not isinstance(key, tuple):
        return [(name_of(key), value)]
    if isinstance(value, str) and value.lstrip().startswith("{"):
        value = value.strip().removeprefix("{").removesuffix("}").split(",")
    values = value.ravel().tolist() if isinstance(value, np.ndarray) else value
    values = values if isinstance(values, list | tuple) else [values]
    if len(values) != len(key):
        raise InputError(
            f"A tuple of {len(key)} parameters takes as many values, and has {len(values)}.",
            "Give one flat list, with a number for each parameter.",
        )
    return [pair for entry in zip(key, values, strict=True) for pair in _spread(*entry)]
