"""`status`: how far a bundle's tasks on Amazon Braket have come."""

from vdmec.backends.braket.arguments import folder_of
from vdmec.backends.braket.device import compiled_device
from vdmec.backends.braket.journal.ledger import Ledger
from vdmec.backends.braket.journal.quote_and_status import Status, summarise
from vdmec.compiled.bundle import Bundle, as_bundle
from vdmec.files import PathLike


def status(bundle: Bundle | PathLike) -> Status:
    """Ask how far a bundle's tasks have come. It books nothing, and may run beside `submit`."""
    bundle = as_bundle(bundle)
    ledger = Ledger(folder_of(bundle), bundle.manifest)
    if ledger.is_settled():
        return summarise(ledger, {})
    from vdmec.backends.braket.aws import task_lookup

    service = task_lookup.connect(ledger, compiled_device(bundle).arn)
    task_lookup.try_search(ledger, service, sweep=True)
    return summarise(ledger, dict(task_lookup.describe(service, ledger.uncollected())))
