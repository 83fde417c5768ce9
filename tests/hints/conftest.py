from tests.backends.braket.conftest import cloud  # noqa: F401
