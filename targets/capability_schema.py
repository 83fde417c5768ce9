"""The fields of a Braket capability document that vdmec reads, as pydantic models.

Vendors fill the same keys in different ways, so there is one view of the document for each kind of
device. Any other field is ignored, and a null counts as absent.
"""

from typing import Annotated, Any, Literal, TypeVar

import pydantic
from pydantic import Field, StrictBool, StrictStr, WrapValidator
from pydantic.alias_generators import to_camel
from pydantic_core import PydanticCustomError

from vdmec.errors import InputError
from vdmec.limits import MAX_QUBITS

T = TypeVar("T")
View = TypeVar("View", bound="Part")

FETCH = "Fetch the document again: it is `AwsDevice(arn).properties.json()`."

#: What was expected, by pydantic's name for the fault.
_EXPECTED = {
    "bool_type": "true or false",
    "dict_type": "an object",
    "list_type": "a list",
    "model_type": "an object",
    "string_type": "text",
}


def _expecting(phrase: str) -> WrapValidator:
    """Report any fault of a field by saying what it should hold."""

    def check(value: Any, validate: Any) -> Any:
        try:
            return validate(value)
        except pydantic.ValidationError:
            raise PydanticCustomError("expected", phrase) from None

    return WrapValidator(check)


def _between(least: int, most: int) -> Any:
    return Field(strict=True, ge=least, le=most)


Items = Annotated[list[T], Field(fail_fast=True)]
Count = Annotated[int, _between(0, 2**63 - 1), _expecting("a whole number from 0")]
Positive = Annotated[int, _between(1, 2**63 - 1), _expecting("a whole number from 1")]
Width = Annotated[
    int, _between(1, MAX_QUBITS), _expecting(f"a whole number from 1 to {MAX_QUBITS:,}")
]
Price = Annotated[float, _between(0, 10**6), _expecting("a number from 0 to 1,000,000")]
Fidelity = Annotated[float, _between(0, 1), _expecting("a number from 0 to 1")]
Qubit = Annotated[
    str,
    Field(pattern="^[0-9]{1,4}$", coerce_numbers_to_str=True),
    _expecting("qubits named by their numbers"),
]
Pair = Annotated[
    str, Field(pattern="^[0-9]{1,4}-[0-9]{1,4}$"), _expecting("an edge named by two qubits")
]


class Part(pydantic.BaseModel):
    """An object in the document."""

    model_config = pydantic.ConfigDict(alias_generator=to_camel, frozen=True, defer_build=True)

    @pydantic.model_validator(mode="before")
    @classmethod
    def _absent_as_null(cls, data: Any) -> Any:
        """Read an absent object as empty, so that a message names the value needed from it."""
        if not isinstance(data, dict | None):
            return data
        needed = (field.alias for field in cls.model_fields.values() if field.is_required())
        return dict.fromkeys(needed) | {k: v for k, v in (data or {}).items() if v is not None}


class _Named(Part):
    name: StrictStr = ""


class _Provider(Part):
    specs: _Named


class _Description(Part):
    device_documentation: Any = None


class _Gates(Part):
    braket_schema_header: _Named
    native_gate_set: Items[StrictStr] | None = None


class Identity(Part):
    """What tells which device a document is of."""

    braket_schema_header: _Named
    paradigm: _Gates
    provider: _Provider
    service: _Description


class _Cost(Part):
    price: Price
    unit: Annotated[Literal["shot", "minute"], _expecting("'shot' or 'minute'")]


class _Service(Part):
    shots_range: Items[Count]
    updated_at: StrictStr = "undated"
    device_cost: _Cost | None = None


class _Sets(Part):
    maximum_executables: Positive
    maximum_total_shots: Positive


class _Actions(Part):
    program: Annotated[dict[str, Any], _expecting("a device that takes OpenQASM")] = Field(
        alias="braket.ir.openqasm.program"
    )
    sets: _Sets | None = Field(None, alias="braket.ir.openqasm.program_set")


class _Size(Part):
    qubit_count: Width


class Limits(Part):
    """What every device's document says of its size, shots and prices."""

    service: _Service
    action: _Actions
    paradigm: _Size


class _Connectivity(Part):
    fully_connected: StrictBool


class _Wiring(Part):
    connectivity: _Connectivity


class Hardware(Part):
    """What tells a lattice from a device whose qubits are all connected."""

    paradigm: _Wiring


class Measured(Part):
    """One measurement of a fidelity."""

    fidelity: Fidelity


class _Mean(Part):
    mean: Fidelity | None = None


class _Means(Part):
    one_qubit: _Mean = Field(alias="1Q")
    two_qubit: _Mean = Field(alias="2Q")
    spam: _Mean


class _Provided(Part):
    fidelity: _Means


class _Typical(Part):
    single_qubit_fidelity: Items[Measured] = Field(default_factory=list)
    two_qubit_gate_fidelity: Items[Measured] = Field(default_factory=list)
    readout_fidelity: Items[Measured] = Field(default_factory=list)


class Uniform(Part):
    """The calibration of a device that gives one figure for all its qubits."""

    provider: _Provided
    standardized: _Typical


class _Graph(Part):
    connectivity_graph: dict[Qubit, Items[Qubit]]


class _Layout(Part):
    connectivity: _Graph


class _OfGate(Measured):
    gate_name: StrictStr = ""


class _Kind(Part):
    name: StrictStr


class _OfKind(Measured):
    fidelity_type: _Kind


class Edge(Part):
    """The calibration of a pair of qubits."""

    two_qubit_gate_fidelity: Items[_OfGate]


class Site(Part):
    """The calibration of a qubit."""

    one_qubit_fidelity: Items[_OfKind]
    t1: Any = Field(None, alias="T1")
    t2: Any = Field(None, alias="T2")


class _Calibration(Part):
    two_qubit_properties: dict[Pair, Edge]
    one_qubit_properties: dict[Qubit, Site] = Field(default_factory=dict)


class LatticeDocument(Part):
    """The wiring and calibration of a device whose qubits have neighbours."""

    paradigm: _Layout
    standardized: _Calibration


class _StandardTimes(Part):
    one_qubit: Any = Field(None, alias="singleQubitGateDuration")
    two_qubit: Any = Field(None, alias="twoQubitGateDuration")
    t1: Any = Field(None, alias="T1")
    t2: Any = Field(None, alias="T2")


class _ProvidedTimes(Part):
    timing: Any = None


class Times(Part):
    """A whole device's times. They may hold anything, since a bad time refuses no document."""

    paradigm: _Gates
    provider: _ProvidedTimes
    standardized: _StandardTimes


class Wrapped(Part):
    """What GetDevice returns: the document as a string, beside the ARN."""

    device_arn: StrictStr | None = None
    device_capabilities: StrictStr


def read(view: type[View], data: Any) -> View:
    """Return one view of a document, or name its first field that is missing or damaged."""
    try:
        return view.model_validate(data)
    except pydantic.ValidationError as error:
        fault = error.errors(include_url=False)[0]
    steps = (f"[{p}]" if isinstance(p, int) else f".{p}" for p in fault["loc"] if p != "[key]")
    expected = _EXPECTED.get(fault["type"], fault["msg"])
    raise refusal("".join(steps)[1:], expected, missing=fault["input"] is None)


def refusal(path: str, expected: str, *, missing: bool = False) -> InputError:
    """Return the error for a field that does not hold what it should."""
    state = "missing" if missing else "damaged"
    return InputError(f"Field '{path}' is {state}: expected {expected}.", FETCH)
