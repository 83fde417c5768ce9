"""The target that a user means, by a name, a capability document, or a row of their own."""

from vdmec.files import PathLike, read_text
from vdmec.limits import MAX_DOCUMENT_BYTES
from vdmec.targets.table import find_row
from vdmec.targets.target import Target


def find_target(name: str | Target | None = None, device: PathLike | None = None) -> Target:
    """Return a row of the table, or what a Braket capability document says of its device."""
    if device is None:
        return name if isinstance(name, Target) else find_row("generic" if name is None else name)
    from vdmec.targets.capabilities import target_from_document

    known = name.name if isinstance(name, Target) else name
    return target_from_document(read_text(device, MAX_DOCUMENT_BYTES), str(device), known)
