"""vdmec compiles circuits that hold exp(−iρT) and 1 − 2|ψ⟩⟨ψ| for states known only as copies."""

import importlib
from typing import TYPE_CHECKING, Any

from vdmec.errors import BudgetError as BudgetError
from vdmec.errors import InputError as InputError
from vdmec.errors import TaskError as TaskError
from vdmec.errors import VdmecError as VdmecError
from vdmec.errors import VdmecWarning as VdmecWarning

if TYPE_CHECKING:
    from vdmec import apps as apps
    from vdmec.api.cancel import cancel as cancel
    from vdmec.api.collect import collect as collect
    from vdmec.api.compile import compile as compile
    from vdmec.api.estimate import estimate as estimate
    from vdmec.api.resources import resources as resources
    from vdmec.api.run import run as run
    from vdmec.api.status import status as status
    from vdmec.api.submit import submit as submit
    from vdmec.api.verify import verify as verify
    from vdmec.compiled.bundle import Bundle as Bundle
    from vdmec.ir.builder import Circuit as Circuit
    from vdmec.ir.program import Program as Program
    from vdmec.ir.states import State as State
    from vdmec.readers.program_options import load as load
    from vdmec.readers.sdk.qiskit_gates import DMEGate as DMEGate
    from vdmec.readers.sdk.qiskit_gates import ReflectGate as ReflectGate
    from vdmec.targets.listing import list_targets as list_targets

_COMMANDS = "cancel collect compile estimate resources run status submit verify"
# Each name is imported when it is first used, so that a command loads only what it needs.
_HOMES = {
    "Bundle": "compiled.bundle",
    "Circuit": "ir.builder",
    "DMEGate": "readers.sdk.qiskit_gates",
    "Program": "ir.program",
    "ReflectGate": "readers.sdk.qiskit_gates",
    "State": "ir.states",
    "list_targets": "targets.listing",
    "load": "readers.program_options",
    **{name: f"api.{name}" for name in _COMMANDS.split()},
}
_ERRORS = ("BudgetError", "InputError", "TaskError", "VdmecError", "VdmecWarning")
__all__ = sorted([*_HOMES, *_ERRORS, "apps"])


def __getattr__(name: str) -> Any:
    if name == "apps":
        return importlib.import_module("vdmec.apps")
    if name not in _HOMES:
        raise AttributeError(f"module 'vdmec' has no attribute '{name}'")
    return getattr(importlib.import_module(f"vdmec.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
