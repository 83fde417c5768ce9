"""Every request to AWS, with its retries and the message for its failure.

Tasks are booked through the SDK's `AwsSession`, so its default bucket, reservations and cost
tracker apply. The rest goes through the same boto3 session without the SDK, which takes seconds
to import.
"""

import functools
import json
import math
import os
import secrets
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

import boto3
import botocore.exceptions as boto
from botocore.config import Config
from botocore.parsers import ResponseParserError

from vdmec.backends.braket.journal.records import FORGOTTEN, Task
from vdmec.backends.braket.journal.s3_folders import split
from vdmec.display import printable
from vdmec.errors import InputError, TaskError

T = TypeVar("T")

#: The seconds between attempts at a request that may yet succeed.
PAUSES: tuple[float, ...] = (0.25, 0.5, 1, 2, 4, 8)
#: The tags that name a task's bundle and hold its token.
BUNDLE_TAG, TASK_TAG = "vdmec:bundle", "vdmec:task"

# botocore must never resend by itself: the service may have forgotten the token by then.
_CONFIG = Config(retries={"total_max_attempts": 1, "mode": "standard"}, connect_timeout=10)

_CREDENTIALS = "Run `aws configure` or `aws sso login`, or set AWS_PROFILE."
_HINTS = {
    "AccessDenied": "Check the profile's permissions against the list in docs/braket.md.",
    "DeviceOffline": "Try again when the device is online.",
    "DeviceRetired": "Compile for another device: `vdmec targets` lists them.",
    "ExpiredToken": _CREDENTIALS,
    "InvalidClientTokenId": _CREDENTIALS,
    "UnrecognizedClient": _CREDENTIALS,
    "ResourceNotFound": "Check AWS_PROFILE and AWS_REGION.",
    "ServiceQuotaExceeded": "Try again when some tasks have ended, or ask AWS to raise the quota.",
}
_BUSY = {"Throttling", "ServiceQuotaExceeded", "SlowDown"}
#: A `KeyError` stands for a reply that lacks a field.
_FAULTS = (boto.BotoCoreError, boto.ClientError, ResponseParserError, KeyError)
_BROKEN_LINK = (
    KeyError,
    ResponseParserError,
    boto.ConnectionError,
    boto.HTTPClientError,
    boto.IncompleteReadError,
    boto.FlexibleChecksumError,
)
#: Faults that come before any byte of the request has left.
_NO_LINK = (boto.EndpointConnectionError, boto.ConnectTimeoutError)


class ServiceError(TaskError):
    """A request to AWS failed.

    Attributes:
        status: The reply's HTTP status, or 0 if there was no reply.
        code: The service's name for the fault, without "Exception".
        transient: Whether the same request may succeed in a moment.
        refused: Whether the service certainly did not carry out the request.
    """

    status = 0
    code = ""
    transient = False
    refused = False


class _RateLimit:
    """One of Braket's quotas: `burst` requests may go at once, and `rate` a second after that."""

    def __init__(self, rate: float, burst: int) -> None:
        self._interval, self._slack = 1 / rate, (burst - 1) / rate
        self._due = -math.inf

    def wait(self) -> None:
        """Sleep until the next request is inside the quota."""
        now = time.monotonic()
        due = max(self._due, now)
        time.sleep(max(0, due - self._slack - now))
        self._due = due + self._interval


class Service:
    """Braket, S3 and STS in one region, under the user's usual AWS settings."""

    def __init__(self, device: str, region: str | None = None) -> None:
        self.device = device
        region = region or device.split(":")[3] or os.environ.get("AWS_REGION")
        try:
            self._session = boto3.Session(region_name=region)
            self._braket = self._client("braket", endpoint_url=os.environ.get("BRAKET_ENDPOINT"))
        except boto.NoRegionError:
            raise InputError(
                "No AWS region is set, and this device has none of its own.",
                "Set AWS_REGION, for example to us-east-1.",
            ) from None
        except (boto.BotoCoreError, ValueError) as error:
            raise InputError(f"Cannot use the AWS settings: {error}.", _CREDENTIALS) from None
        self.region: str = self._session.region_name
        # Braket's quotas for an account in one region.
        self._creating, self._cancelling = (
            _RateLimit(rate=20, burst=40),
            _RateLimit(rate=2, burst=20),
        )
        self._s3 = self._client("s3")
        identity = _ask("sign in to AWS", self._client("sts").get_caller_identity, "Account")
        self.account: str = identity["Account"]

    def _client(self, name: str, **options: Any) -> Any:
        return self._session.client(name, config=_CONFIG, **options)

    @functools.cached_property
    def _sdk(self) -> Any:
        from braket.aws import AwsSession

        return AwsSession(self._session, config=_CONFIG)

    def describe_device(self) -> tuple[str, str]:
        """Return the device's status and its capability document."""
        call = self._braket.get_device
        reply = _ask("describe the device", call, "deviceCapabilities", deviceArn=self.device)
        return reply["deviceStatus"], reply["deviceCapabilities"]

    def default_folder(self) -> str:
        """Return the SDK's S3 folder for results, whose bucket is made if need be."""
        try:
            return f"s3://{_ask('make a bucket for results', self._sdk.default_bucket)}/tasks"
        except (ServiceError, ValueError) as error:
            cause = getattr(error, "cause", "The default bucket belongs to another account.")
            raise TaskError(cause, "Name a bucket of yours with --s3-folder.") from None

    def spending_limits(self) -> Iterator[dict[str, Any]]:
        """Yield the account's spending limits on the device."""
        call = self._braket.search_spending_limits
        return _search("read spending limits", call, "spendingLimits", deviceArn=self.device)

    def create(
        self,
        task: Task,
        action: str,
        folder: str,
        tags: Mapping[str, str],
        leaving: Callable[[], None],
    ) -> str:
        """Ask for a task exactly once, and return its ARN.

        `leaving` is called last before the request leaves: after the SDK is loaded, the quota is
        waited for and the credentials are found. If it is not called, nothing was sent.
        """
        bucket, prefix = split(folder)
        events, event = self._sdk.braket_client.meta.events, "before-send.braket.CreateQuantumTask"
        self._creating.wait()
        events.register(event, lambda **_: leaving(), unique_id=TASK_TAG)
        try:
            arn: str = self._sdk.create_quantum_task(
                clientToken=task.token,
                deviceArn=self.device,
                action=action,
                shots=task.total_shots,
                outputS3Bucket=bucket,
                outputS3KeyPrefix=prefix,
                tags={**tags, TASK_TAG: task.token},
            )
        except _FAULTS as error:
            raise _explain("book a task", error) from None
        finally:
            events.unregister(event, unique_id=TASK_TAG)
        return arn

    def find(self, status: str | None) -> Iterator[tuple[str, str]]:
        """Yield the token and ARN of vdmec's tasks on the device: all, or those with a status."""
        # Tags cannot be filtered on, and dates would rest on two clocks agreeing.
        filters = {"deviceArn": self.device} | ({"status": status} if status else {})
        purpose, call = "search for tasks that may be booked", self._braket.search_quantum_tasks
        for task in _search(purpose, call, "quantumTasks", **filters):
            if token := task.get("tags", {}).get(TASK_TAG):
                yield token, task["quantumTaskArn"]

    def describe_task(self, arn: str) -> dict[str, Any]:
        """Return the service's description of a task, whose status is FORGOTTEN if it has none."""
        call = self._braket.get_quantum_task
        request = {"quantumTaskArn": arn, "additionalAttributeNames": ["QueueInfo"]}
        # A task that was only just made may not be found at once.
        for pause in (0, PAUSES[0]):
            time.sleep(pause)
            try:
                report: dict[str, Any] = _ask(f"describe {arn}", call, "status", **request)
            except ServiceError as error:
                if error.code != "ResourceNotFound":
                    raise
            else:
                return report
        return {"quantumTaskArn": arn, "status": FORGOTTEN}

    def cancel(self, arn: str) -> None:
        """Ask for a task to be cancelled, once the quota allows."""
        token = secrets.token_hex(16)

        def paced() -> Any:
            self._cancelling.wait()
            return self._braket.cancel_quantum_task(quantumTaskArn=arn, clientToken=token)

        _ask(f"cancel {arn}", paced)

    def fetch(self, bucket: str, key: str) -> Any:
        """Return the JSON in an S3 object, or None if there is no such object."""
        try:
            return _ask(
                f"read s3://{bucket}/{key}",
                lambda: json.load(self._s3.get_object(Bucket=bucket, Key=key)["Body"]),
            )
        except ServiceError as error:
            if error.status == 404:
                return None
            raise


def _search(
    purpose: str, call: Callable[..., Any], items: str, **equal: str
) -> Iterator[dict[str, Any]]:
    """Yield the `items` of every page of a search for fields with these values."""
    filters = [{"name": k, "operator": "EQUAL", "values": [value]} for k, value in equal.items()]
    request: dict[str, Any] = {"filters": filters, "maxResults": 100}
    while True:
        page = _ask(purpose, call, items, **request)
        yield from page[items]
        if not page.get("nextToken"):
            return
        request["nextToken"] = page["nextToken"]


def _ask(purpose: str, call: Callable[..., T], needed: str = "", **request: Any) -> T:
    """Make a request that is harmless to repeat, until it gives a reply with the `needed` field."""
    pauses = iter(PAUSES)
    while True:
        try:
            reply = call(**request)
            if needed and isinstance(reply, dict) and needed not in reply:
                raise KeyError(needed)
        except _FAULTS as error:
            failure = _explain(purpose, error)
            if not failure.transient or (pause := next(pauses, None)) is None:
                raise failure from None
            time.sleep(pause)
        else:
            return reply


def _explain(purpose: str, error: Any) -> ServiceError:
    """Say what failed, and whether to try again."""
    status, code, transient = 0, "", isinstance(error, _BROKEN_LINK)
    if isinstance(error, boto.ClientError):
        status = error.response.get("ResponseMetadata", {}).get("HTTPStatusCode", 0)
        fault = error.response.get("Error", {})
        code = str(fault.get("Code") or status).removesuffix("Exception")
        transient = status >= 500 or status in (408, 429) or code in _BUSY
        reason = f"{code}: {fault.get('Message') or 'no reason given'}"
        for each in error.response.get("programSetValidationFailures", [])[:3]:
            reason += f" (program {each.get('programIndex')}: {' '.join(each.get('errors', []))})"
        hint = _HINTS.get(code, "Try again in a while." if transient else "")
    elif transient:
        reason = "the reply was incomplete" if isinstance(error, KeyError) else str(error)
        hint = "Check the connection, and try again."
    else:
        reason, hint = str(error), _CREDENTIALS
    failure = ServiceError(f"Cannot {purpose}: {printable(reason).rstrip('.')}.", hint)
    failure.status, failure.code, failure.transient = status, code, transient
    # A timeout or a conflict may come of a request that did take effect.
    failure.refused = (status // 100 == 4 and status not in (408, 409)) or isinstance(
        error, _NO_LINK
    )
    return failure
