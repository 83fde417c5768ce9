"""The reader of OpenQASM 2 and 3. The parser loads only when a program is read."""

from pathlib import Path

from vdmec.readers.input_values import InputValues
from vdmec.readers.measurements import Loaded


def load_qasm(
    text: str,
    inputs: InputValues,
    place: str = "<qasm>",
    folder: Path | None = None,
    includes: tuple[str, ...] | None = None,
) -> Loaded:
    """Read a program, running everything in it that is known at compile time.

    Messages call the text `place`. Included files are looked for in `folder`, by default the
    working one. With `includes`, those texts stand for them, in the order of reading.
    """
    from vdmec.readers.qasm.reading import read_program

    return read_program(text, place, folder or Path(), inputs, includes)
