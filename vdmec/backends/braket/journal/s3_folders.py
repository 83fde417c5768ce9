"""Where results go in S3: the folders that Braket takes, and a task's directory inside one."""

import re

from vdmec.backends.braket.journal.records import Journal, Receipt, Task
from vdmec.errors import InputError

#: Braket's own role may write only to buckets whose names start so, unless a bucket lets it.
_ROLE_PREFIX = "amazon-braket-"
_BUCKET = re.compile(r"(?!.*\.\.)[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]")
#: What the service refuses in a prefix, with the slash that it puts after it.
_FORBIDDEN = re.compile(r'\./|[]{}[<>\\|^~`%#"]|[^ -~]')
#: S3 takes keys of 1,024 bytes, and a task's id and file names come after the prefix.
_LONGEST_PREFIX = 900


def read_s3_folder(text: str) -> str:
    """Return a user's folder as `s3://BUCKET/PREFIX`, or refuse one that the service would."""
    bucket, prefix = split(text) if isinstance(text, str) else ("", "")
    if not _BUCKET.fullmatch(bucket) or len(prefix) > _LONGEST_PREFIX:
        raise InputError(
            f"{text!r} is not an S3 folder.",
            "Write s3://BUCKET/PREFIX, with a bucket's name of 3 to 63 small letters, digits, "
            f"single dots and hyphens, and a prefix of up to {_LONGEST_PREFIX} characters.",
        )
    if found := _FORBIDDEN.search(f"{prefix}/"):
        raise InputError(
            f"Braket refuses the S3 folder {text!r}, which has {found[0]!r} in its prefix.",
            "Keep to ASCII letters, digits, hyphens, underscores and slashes.",
        )
    return f"s3://{bucket}/{prefix.strip('/') or 'tasks'}"


def bucket_warning(folder: str) -> str | None:
    """Say so if Braket may be unable to write results to a folder."""
    if (bucket := split(folder)[0]).startswith(_ROLE_PREFIX):
        return None
    return (
        f"Braket's own role writes only to buckets named {_ROLE_PREFIX}*. Unless the policy of "
        f"'{bucket}' lets that role in, tasks will be refused or their results lost."
    )


def split(folder: str) -> tuple[str, str]:
    """Return the bucket and the prefix."""
    bucket, _, prefix = folder.removeprefix("s3://").partition("/")
    return bucket, prefix


def usual_folder(journal: Journal) -> str:
    """Return the SDK's folder for a journal's account and region."""
    return f"s3://{_ROLE_PREFIX}{journal.region}-{journal.account}/tasks"


def task_directory(folder: str, arn: str) -> str:
    """Return where in a folder the service puts a task's results: under the task's id."""
    return f"{folder}/{arn.rpartition('/')[2]}"


def results_directory(journal: Journal, task: Task, receipt: Receipt) -> str:
    """Return the directory that the service named for a task, or else the one that it would."""
    return receipt.s3_directory or task_directory(journal.request(task).s3_folder, receipt.arn)
