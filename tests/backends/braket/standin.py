"""A loopback stand-in for Braket, S3 and STS. It shares no code with vdmec.

Routes and requests are checked against botocore's model of the service, actions against the SDK's
schemas, and circuits are run on the SDK's simulator.
"""

import functools
import json
import multiprocessing
import re
import threading
import time
import urllib.parse
from collections import Counter
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import botocore.session
import botocore.validate
import numpy as np
from braket.devices import LocalSimulator
from braket.ir.openqasm import Program
from braket.schema_common import BraketSchemaBase

MODEL = botocore.session.get_session().get_service_model("braket")
PROGRAM, SET = "braket.ir.openqasm.program", "braket.ir.openqasm.program_set"
DAY = 86_400
#: The requests a second, and the burst, of the operations that have a quota.
QUOTAS = {"CancelQuantumTask": (2, 20), "CreateQuantumTask": (20, 40)}
STATUS_OF = {
    "Validation": 400,
    "ServiceQuotaExceeded": 402,
    "AccessDenied": 403,
    "ResourceNotFound": 404,
    "Conflict": 409,
    "DeviceRetired": 410,
    "DeviceOffline": 424,
    "Throttling": 429,
    "InternalService": 500,
}


class Refusal(Exception):
    """An error reply, by its name."""


class Hangup(Exception):
    """The connection is closed with no reply."""


class Clock:
    """Time that passes only by sleeping, and that a forked process shares."""

    def __init__(self):
        self._now = multiprocessing.RawValue("d")

    def monotonic(self):
        return self._now.value

    def sleep(self, seconds):
        self._now.value += seconds


@dataclass
class Booking:
    arn: str
    request: dict
    sources: list
    is_set: bool
    folder: str
    created: float
    status: str = "QUEUED"
    reason: str = ""

    @property
    def shots_each(self):
        return self.request["shots"] // len(self.sources)


@dataclass
class StandIn:
    """`before` and `after` are called with each request's name, and may raise to spoil it.

    A search shows a task `lag` seconds after it was made. `throttled` counts the requests that
    were past a quota. Each of `limits` is a spending limit's device, dollars, start and end.
    """

    devices: dict = field(default_factory=dict)
    device_status: str = "ONLINE"
    account: str = "123456789012"
    remembers_tokens: bool = True
    page_size: int = 100
    lag: float = 0
    layout: str = "{prefix}/{id}"
    limits: list = field(default_factory=list)
    clock: Clock = field(default_factory=Clock)
    throttled: Counter = field(default_factory=Counter)
    before: object = None
    after: object = None
    tasks: list = field(default_factory=list)
    objects: dict = field(default_factory=dict)
    buckets: set = field(default_factory=set)
    log: list = field(default_factory=list)

    def __enter__(self):
        self.rng = np.random.default_rng(0)
        self.mutex = threading.RLock()
        self.allowances = {name: (burst, 0) for name, (_, burst) in QUOTAS.items()}
        self.server = ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(_Handler, self))
        self.url = f"http://127.0.0.1:{self.server.server_port}"
        threading.Thread(target=self.server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.server.shutdown()
        self.server.server_close()

    def spoil(self, moment, operation, *faults):
        """Raise each fault in turn, "before" or "after" the next requests of one kind."""
        waiting = list(faults)

        def hook(name):
            if name == operation and waiting and (fault := waiting.pop(0)):
                raise fault

        setattr(self, moment, hook)

    def shots_by_source(self):
        shots = Counter()
        for task in self.tasks:
            for source in task.sources:
                shots[source] += task.shots_each
        return shots

    def price(self, request):
        shot = self.devices[request["deviceArn"]]["service"]["deviceCost"]["price"]
        return 0.30 + request["shots"] * shot

    def bill(self, *statuses):
        """Return the price of all the tasks, or of those with one of these statuses."""
        tasks = [task for task in self.tasks if not statuses or task.status in statuses]
        return sum(self.price(task.request) for task in tasks)

    def limit(self, device, dollars, days=(-1, 1)):
        """Set a spending limit whose period starts and ends so many days from now."""
        self.limits.append((device, dollars, *(int(time.time() + day * DAY) for day in days)))

    def throttle(self, name):
        if name in QUOTAS:
            (rate, burst), (left, then) = QUOTAS[name], self.allowances[name]
            now = self.clock.monotonic()
            left = min(burst, left + rate * (now - then))
            if left < 1 - 1e-6:
                self.throttled[name] += 1
                raise Refusal("Throttling")
            self.allowances[name] = left - 1, now

    def finish(self, tasks=None, *, failing=(), edit=lambda result: result):
        """Run the queued tasks. The executables at the `failing` indices fail."""
        for task in [t for t in tasks or self.tasks if t.status == "QUEUED"]:
            results = [
                None if index in failing else edit(self._sample(source, task.shots_each))
                for index, source in enumerate(task.sources)
            ]
            files = _set_files(task, results) if task.is_set else _task_files(task, results[0])
            for name, document in files.items():
                key = f"/{task.request['outputS3Bucket']}/{task.folder}/{name}"
                self.objects[key] = json.dumps(document)
            task.status, task.reason = ("FAILED", "Lost a qubit") if failing else ("COMPLETED", "")

    def _sample(self, source, shots):
        qubits, probabilities = distribution(source)
        outcomes = self.rng.choice(len(probabilities), shots, p=probabilities)
        rows = (outcomes[:, None] >> np.arange(len(qubits))[::-1]) & 1
        return {"measurements": rows.tolist(), "measuredQubits": qubits}

    def _aged(self, least):
        """Return the tasks of at least this age that the service has not forgotten."""
        now = self.clock.monotonic()
        return [task for task in self.tasks if least <= now - task.created < 90 * DAY]

    def _task(self, arn):
        for task in self._aged(0):
            if task.arn == arn:
                return task
        raise Refusal("ResourceNotFound")

    def GetDevice(self, deviceArn):
        if deviceArn not in self.devices:
            raise Refusal("ResourceNotFound")
        return {
            "deviceArn": deviceArn,
            "deviceName": deviceArn.rpartition("/")[2],
            "providerName": deviceArn.split("/")[-2],
            "deviceType": "QPU" if "/qpu/" in deviceArn else "SIMULATOR",
            "deviceStatus": self.device_status,
            "deviceCapabilities": json.dumps(self.devices[deviceArn]),
        }

    def CreateQuantumTask(self, **request):
        for task in self.tasks:
            if self.remembers_tokens and task.request["clientToken"] == request["clientToken"]:
                if task.request != request:
                    raise Refusal("Validation")
                return {"quantumTaskArn": task.arn}
        action = BraketSchemaBase.parse_raw_schema(request["action"])
        is_set = action.braketSchemaHeader.name == SET
        sources = [program.source for program in (action.programs if is_set else [action])]
        document = self.devices[request["deviceArn"]]
        reserved, service = "associations" in request, document["service"]
        low, high = (reserved and service.get("reservationShotsRange")) or service["shotsRange"]
        each, left = divmod(request["shots"], len(sources))
        sound = not left and max(low, 1) <= each <= high and len(request["action"]) <= 5e6
        if is_set:
            limits = document["action"].get(SET, {})
            sound &= len(sources) <= limits.get("maximumExecutables", 0)
            sound &= request["shots"] <= limits.get("maximumTotalShots", 0)
        sound &= all(_obeys(source, request["deviceArn"], document, reserved) for source in sources)
        prefix = request["outputS3KeyPrefix"]
        sound &= prefix.isascii() and not re.search(r'\./|[][{}<>\\|^~`%#"]', prefix)
        spent = self.bill("QUEUED", "RUNNING", "COMPLETED") + self.price(request)
        for device, dollars, start, end in self.limits:
            if device == request["deviceArn"] and not reserved:
                sound &= start <= time.time() <= end and spent <= dollars + 1e-9
        if not sound or request["outputS3Bucket"] not in self.buckets:
            raise Refusal("Validation")
        name = f"{len(self.tasks):08}"
        arn = f"arn:aws:braket:us-east-1:{self.account}:quantum-task/{name}"
        folder = self.layout.format(prefix=prefix, id=name)
        self.tasks.append(Booking(arn, request, sources, is_set, folder, self.clock.monotonic()))
        return {"quantumTaskArn": arn}

    def SearchSpendingLimits(self, filters, maxResults=20, nextToken="0"):
        ((name, values),) = [(rule["name"], rule["values"]) for rule in filters]
        found = [
            {
                "deviceArn": device,
                "timePeriod": {"startAt": start, "endAt": end},
                "spendingLimit": f"{dollars:.2f}",
                "totalSpend": f"{self.bill('COMPLETED'):.2f}",
                "queuedSpend": f"{self.bill('QUEUED', 'RUNNING'):.2f}",
            }
            for device, dollars, start, end in self.limits
        ]
        found = [limit for limit in found if limit[name] in values]
        return self._page("spendingLimits", found, maxResults, nextToken)

    def _page(self, name, found, size, start):
        end = int(start) + min(size, self.page_size)
        more = {"nextToken": str(end)} if end < len(found) else {}
        return {name: found[int(start) : end], **more}

    def GetQuantumTask(self, quantumTaskArn):
        task = self._task(quantumTaskArn)
        reply = {**_summary(task), "deviceParameters": "{}"}
        if task.status == "QUEUED":
            reply["queueInfo"] = {"queue": "QUANTUM_TASKS_QUEUE", "position": "7"}
        return reply | ({"failureReason": task.reason} if task.reason else {})

    def SearchQuantumTasks(self, filters, maxResults=100, nextToken="0"):
        found = [_summary(task) for task in self._aged(self.lag)]
        for rule in filters:
            if rule["name"] not in ("deviceArn", "status") or rule["operator"] != "EQUAL":
                raise Refusal("Validation")
            found = [task for task in found if task[rule["name"]] in rule["values"]]
        return self._page("quantumTasks", found, maxResults, nextToken)

    def CancelQuantumTask(self, quantumTaskArn, clientToken):
        task = self._task(quantumTaskArn)
        if task.status != "QUEUED":
            raise Refusal("Conflict")
        task.status = "CANCELLED"
        return {"quantumTaskArn": task.arn, "cancellationStatus": "CANCELLING"}

    def GetCallerIdentity(self):
        reply = self.account
        for tag in ("Account", "GetCallerIdentityResult", "GetCallerIdentityResponse"):
            reply = f"<{tag}>{reply}</{tag}>"
        return reply

    def CreateBucket(self, path):
        self.buckets.add(path.strip("/"))
        return ""

    def GetObject(self, path):
        if path not in self.objects:
            raise Refusal("ResourceNotFound")
        return self.objects[path]


def _obeys(source, device, document, reserved):
    """Whether a circuit keeps the device's rules on measurements, qubits, barriers and length."""
    rules, lines = document["action"][PROGRAM], source.splitlines()
    gates = [line for line in lines if re.match(r"(?!qubit)\w+(\(.*\))? [q$]", line)]
    used = {int(each) for line in gates for each in re.findall(r"(?:q\[|\$)(\d+)", line)}
    measures = re.findall(r"c\[(\d+)\] = measure \D+(\d+)", source)
    measured = {int(qubit) for _, qubit in measures}
    barriers = any(line.startswith("barrier") for line in lines)
    native = document["paradigm"].get("nativeGateSet", ())
    # IonQ's documents do not state these two rules.
    ionq = "/ionq/" in device
    return (
        f"bit[{len({bit for bit, _ in measures})}] c;" in lines
        and not ("/qpu/" in device and barriers and "barrier" not in native)
        and not (ionq and len(gates) > (5000 if reserved else 2000))
        and not ((ionq or rules.get("requiresAllQubitsMeasurement")) and used - measured)
        and not (rules.get("requiresContiguousQubitIndices") and max(used) >= len(used))
    )


@functools.cache
def distribution(source):
    """Return the measured qubits in ascending order, and the exact law of their outcomes."""
    measures = re.findall(r"= measure (\S+);", source)
    numbers = {int(re.search(r"\d+", name)[0]): name for name in measures}
    names = ", ".join(numbers[qubit] for qubit in sorted(numbers))
    gates = re.sub(r"(?m)^(bit\[.*|.*= measure .*)$", "", source)
    program = Program(source=f"{gates}\n#pragma braket result probability {names}")
    probabilities = LocalSimulator().run(program, shots=0).result().values[0]
    return sorted(numbers), probabilities / probabilities.sum()


def _summary(task):
    fields = ("deviceArn", "shots", "outputS3Bucket", "tags")
    return {
        **{name: task.request[name] for name in fields},
        "quantumTaskArn": task.arn,
        "status": task.status,
        "outputS3Directory": task.folder,
        # A clock far from the client's.
        "createdAt": "2001-01-01T00:00:00Z",
    }


def _document(schema, **fields):
    header = {"name": f"braket.task_result.{schema}", "version": "1"}
    return {"braketSchemaHeader": header, **fields}


def _task_files(task, result):
    if result is None:
        return {}
    metadata = {"id": task.arn, "shots": task.shots_each, "deviceId": task.request["deviceArn"]}
    extra = {"action": json.loads(task.request["action"])}
    fields = {"taskMetadata": metadata, "additionalMetadata": extra, **result}
    return {"results.json": _document("gate_model_task_result", **fields)}


def _set_files(task, results):
    failure = {"failureReason": "Lost a qubit", "retryable": True, "category": "DEVICE"}
    files = {
        "results.json": _document(
            "program_set_task_result",
            programResults=[f"p{index}/own.json" for index in range(len(results))],
            taskMetadata="metadata.json",
            s3Location=[task.request["outputS3Bucket"], task.folder],
        )
    }
    for index, result in enumerate(results):
        files[f"p{index}/own.json"] = _document(
            "program_result", source="source.json", executableResults=["e/0.json"]
        )
        files[f"p{index}/e/0.json"] = (
            _document("program_set_executable_result", inputsIndex=0, **result)
            if result
            else _document("program_set_executable_failure", inputsIndex=0, failureMetadata=failure)
        )
    return files


def _route(method, path, body):
    """Return a request's name and arguments, and the status of a good reply."""
    for name in [name for name in MODEL.operation_names if hasattr(StandIn, name)]:
        operation = MODEL.operation_model(name)
        pattern = re.sub(r"{(\w+)}", r"(?P<\1>[^/]+)", operation.http["requestUri"])
        if method == operation.http["method"] and (match := re.fullmatch(pattern, path)):
            arguments = {key: urllib.parse.unquote(v) for key, v in match.groupdict().items()}
            arguments |= json.loads(body or "{}")
            botocore.validate.validate_parameters(arguments, operation.input_shape)
            return name, arguments, operation.http["responseCode"]
    if method == "POST":
        return urllib.parse.parse_qs(body)["Action"][0], {}, 200
    return "GetObject" if method == "GET" else "CreateBucket", {"path": path}, 200


class _Handler(BaseHTTPRequestHandler):
    def __init__(self, cloud, *arguments):
        self.cloud = cloud
        super().__init__(*arguments)

    def answer(self):
        cloud = self.cloud
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        name, arguments, status = _route(self.command, self.path.partition("?")[0], body)
        cloud.log.append(name)
        try:
            if cloud.before:
                cloud.before(name)
            with cloud.mutex:
                cloud.throttle(name)
                reply = getattr(cloud, name)(**arguments)
            if cloud.after:
                cloud.after(name)
        except Hangup:
            return
        except Refusal as refusal:
            status, reply = STATUS_OF[str(refusal)], {"message": "Refused by the stand-in."}
            if name not in MODEL.operation_names:
                reply = f"<Error><Code>{refusal}</Code><Message>Refused.</Message></Error>"
            self.send_response(status)
            self.send_header("x-amzn-ErrorType", f"{refusal}Exception")
        else:
            self.send_response(status)
        data = (reply if isinstance(reply, str) else json.dumps(reply)).encode()
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.wfile.write(data)

    do_GET = do_POST = do_PUT = answer

    def log_message(self, *_):
        pass
