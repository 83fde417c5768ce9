import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from tests.quick_cases import mark_further_cases
from tests.reference import ROOT

# Each worker has a core, and more threads would only fight over it. This comes before numpy loads.
for threads in ("OMP", "OPENBLAS", "MKL", "RAYON"):
    os.environ.setdefault(f"{threads}_NUM_THREADS", "1")
# As on the command line: every collection would walk all that the SDKs have loaded.
gc.set_threshold(200_000)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_pycollect_makeitem():
    made = yield
    if made and isinstance(made, list):
        mark_further_cases(made)
    return made


@pytest.fixture(autouse=True, scope="session")
def _own_code():
    """Let the processes that tests start import this checkout, whatever is installed."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
        yield


@pytest.fixture(autouse=True, scope="session")
def _no_aws(tmp_path_factory):
    """Keep boto3 on loopback, with dummy keys and none of the user's own settings."""
    nowhere = str(tmp_path_factory.mktemp("aws") / "absent")
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith(("AWS_", "BRAKET_"))]:
            patch.delenv(name)
        patch.setenv("AWS_ENDPOINT_URL", "http://127.0.0.1:9")
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        patch.setenv("AWS_ACCESS_KEY_ID", "testing")
        patch.setenv("AWS_SECRET_ACCESS_KEY", "testing")
        patch.setenv("AWS_DEFAULT_REGION", "us-east-1")
        patch.setenv("AWS_CONFIG_FILE", nowhere)
        patch.setenv("AWS_SHARED_CREDENTIALS_FILE", nowhere)
        yield
