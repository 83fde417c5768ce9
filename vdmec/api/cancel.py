"""`cancel`: withdraw a bundle's tasks from Amazon Braket."""

from collections.abc import Callable

from vdmec.backends.braket.arguments import folder_of
from vdmec.backends.braket.device import compiled_device
from vdmec.backends.braket.journal.ledger import locked
from vdmec.backends.braket.journal.quote_and_status import Status, summarise
from vdmec.compiled.bundle import Bundle, as_bundle
from vdmec.files import PathLike


def cancel(
    bundle: Bundle | PathLike, *, progress: Callable[[int, int], None] | None = None
) -> Status:
    """Cancel a bundle's tasks that have not run yet, and return how all of them then stand.

    Braket takes two cancellations a second, so the dearest tasks go first.

    Args:
        bundle: A bundle, or its folder.
        progress: Called with the tasks dealt with so far, and their number.

    Raises:
        TaskError: Some could not be cancelled. The message says what they will cost.
    """
    bundle = as_bundle(bundle)
    with locked(folder_of(bundle), bundle.manifest) as ledger:
        if ledger.is_settled():
            return summarise(ledger, {})
        from vdmec.backends.braket.aws import cancelling, task_lookup

        service = task_lookup.connect(ledger, compiled_device(bundle).arn)
        return cancelling.cancel(ledger, service, progress)
