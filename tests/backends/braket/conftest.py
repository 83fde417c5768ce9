import functools
import socket

import botocore.loaders
import botocore.session
import pytest

import vdmec
from tests.backends.braket import samples
from tests.backends.braket.standin import StandIn
from vdmec.backends.braket import collecting
from vdmec.backends.braket.aws import booking, service
from vdmec.backends.braket.journal import ledger, records

# Each boto3 session would otherwise parse the service models anew, for a third of a second.
_shared_loader = functools.cache(botocore.loaders.create_loader)


@pytest.fixture
def cloud(monkeypatch):
    """A running stand-in that offers all three devices, with vdmec's pauses cut short."""
    devices = {arn: getattr(samples, name)() for name, arn in samples.ARNS.items()}
    monkeypatch.setattr(botocore.session, "create_loader", _shared_loader)
    monkeypatch.setattr(service, "PAUSES", (0, 0, 0))
    monkeypatch.setattr(collecting, "FIRST_PAUSE", 0.01)
    monkeypatch.setattr(ledger, "LOCK_SECONDS", 0.05)
    with StandIn(devices) as running:
        monkeypatch.setenv("AWS_ENDPOINT_URL", running.url)
        for module in (booking, service):
            monkeypatch.setattr(module, "time", running.clock)
        yield running


@pytest.fixture
def make(tmp_path):
    return functools.partial(samples.make_bundle, tmp_path / "bundle")


@pytest.fixture
def submitted(cloud, make):
    def book(device, shots, **options):
        bundle = make(device, shots)
        vdmec.submit(bundle, yes=True, **options)
        return bundle

    return book


@pytest.fixture
def fill_disk(monkeypatch):
    """Call it to make every later write of a task's outcome fail."""

    def fail(path, _):
        raise vdmec.InputError("Cannot write the file: No space left on device.", place=str(path))

    return lambda: monkeypatch.setattr(records, "write_outcome", fail)


@pytest.fixture
def closed_url():
    """The address of a port that this test holds, and that takes no connection."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


@pytest.fixture
def offline(monkeypatch, closed_url):
    """Call it to take away the credentials, and to point at a closed port."""

    def cut():
        monkeypatch.setenv("AWS_ENDPOINT_URL", closed_url)
        monkeypatch.delenv("AWS_ACCESS_KEY_ID")
        monkeypatch.delenv("AWS_SECRET_ACCESS_KEY")

    return cut
