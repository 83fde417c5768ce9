"""vdmec compiles circuits that hold exp(−iρT) and 1 − 2|ψ⟩⟨ψ| for states known only as copies."""

import importlib
from typing import TYPE_CHECKING, Any

from vdmec.errors import BudgetError, InputError, TaskError, VdmecError, VdmecWarning

if TYPE_CHECKING:
    from vdmec import apps
    from vdmec.api.cancel import cancel
    from vdmec.api.collect import collect
    from vdmec.api.compile import compile
    from vdmec.api.estimate import estimate
    from vdmec.api.resources import resources
    from vdmec.api.run import run
    from vdmec.api.status import status
    from vdmec.api.submit import submit
    from vdmec.api.verify import verify
    from vdmec.compiled.bundle import Bundle
    from vdmec.ir.builder import Circuit
    from vdmec.ir.program import Program
    from vdmec.ir.states import State
    from vdmec.readers.program_options import load
    from vdmec.readers.sdk.qiskit_gates import DMEGate, ReflectGate
    from vdmec.targets.listing import list_targets

__all__ = [
    "BudgetError",
    "Bundle",
    "Circuit",
    "DMEGate",
    "InputError",
    "Program",
    "ReflectGate",
    "State",
    "TaskError",
    "VdmecError",
    "VdmecWarning",
    "apps",
    "cancel",
    "collect",
    "compile",
    "estimate",
    "list_targets",
    "load",
    "resources",
    "run",
    "status",
    "submit",
    "verify",
]

# Each name is imported when it is first used, so that a command loads only what it needs.
_HOMES = {
    "Bundle": "compiled.bundle",
    "Circuit": "ir.builder",
    "DMEGate": "readers.sdk.qiskit_gates",
    "Program": "ir.program",
    "ReflectGate": "readers.sdk.qiskit_gates",
    "State": "ir.states",
    "cancel": "api.cancel",
    "collect": "api.collect",
    "compile": "api.compile",
    "estimate": "api.estimate",
    "list_targets": "targets.listing",
    "load": "readers.program_options",
    "resources": "api.resources",
    "run": "api.run",
    "status": "api.status",
    "submit": "api.submit",
    "verify": "api.verify",
}


def __getattr__(name: str) -> Any:
    if name == "apps":
        return importlib.import_module("vdmec.apps")
    if name not in _HOMES:
        raise AttributeError(f"module 'vdmec' has no attribute '{name}'")
    return getattr(importlib.import_module(f"vdmec.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
