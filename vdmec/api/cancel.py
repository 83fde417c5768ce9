"""`cancel`: withdraw a bundle's tasks from Amazon Braket."""

from vdmec.backends.braket.arguments import folder_of
from vdmec.backends.braket.checking import device_of
from vdmec.backends.braket.journal import locked
from vdmec.backends.braket.summaries import Status, summarise
from vdmec.bundle.bundle import Bundle, as_bundle
from vdmec.files import PathLike


def cancel(bundle: Bundle | PathLike) -> Status:
    """Cancel a bundle's tasks that have not run yet, and return how all of them then stand."""
    bundle = as_bundle(bundle)
    with locked(folder_of(bundle), bundle.manifest) as ledger:
        if ledger.is_settled():
            return summarise(ledger, {})
        from vdmec.backends.braket import tracking

        service = tracking.connect(ledger, device_of(bundle))
        tracking.confirm(ledger, service)
        tracking.cancel(ledger, service)
        return summarise(ledger, tracking.describe(ledger, service))
