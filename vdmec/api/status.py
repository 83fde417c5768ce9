"""`status`: how far a bundle's tasks on Amazon Braket have come."""

from vdmec.backends.braket.arguments import folder_of
from vdmec.backends.braket.device import compiled_device
from vdmec.backends.braket.journal import Ledger
from vdmec.backends.braket.summaries import Status, summarise
from vdmec.compiled.bundle import Bundle, as_bundle
from vdmec.files import PathLike


def status(bundle: Bundle | PathLike) -> Status:
    """Ask how far a bundle's tasks have come. It books nothing, and may run beside `submit`."""
    bundle = as_bundle(bundle)
    ledger = Ledger(folder_of(bundle), bundle.manifest)
    if ledger.is_settled():
        return summarise(ledger, {})
    from vdmec.backends.braket import tracking

    service = tracking.connect(ledger, compiled_device(bundle).arn)
    tracking.try_search(ledger, service, sweep=True)
    return summarise(ledger, dict(tracking.describe(service, ledger.uncollected())))
