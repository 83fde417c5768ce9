"""Files that hold qubits back with barriers, and bundles from before there were any."""

from dataclasses import replace

import pytest

import vdmec
from tests.backends.braket import samples
from tests.backends.braket.samples import ARNS, demanding, expected, rewritten
from tests.bundle.samples import values
from tests.reference import SHARED, needs_shared
from vdmec.compiled.bundle import Bundle
from vdmec.documents import to_plain
from vdmec.errors import InputError
from vdmec.targets.lookup import find_target


@pytest.fixture
def held(make, tmp_path):
    """A bundle with barriers between neighbours, and between two qubits that nothing else joins."""

    def edit(text):
        return text.replace("cz $0, $1;", "barrier $0, $2;\ncz $0, $1;\nbarrier $1, $0;")

    return rewritten(make("rigetti", [100, 100]), tmp_path / "held", edit)


def test_barriers_are_sent_as_they_are_and_change_no_result(cloud, held):
    vdmec.submit(held, yes=True)
    assert cloud.tasks[0].sources == [held.text(0), held.text(1)]
    cloud.finish()
    assert values(vdmec.collect(held)) == pytest.approx(expected(2))


def test_padding_keeps_the_barriers(cloud, held, tmp_path):
    cloud.devices[ARNS["rigetti"]] = document = samples.rigetti([(q, q + 1) for q in range(4)])
    demanding(document, "requiresAllQubitsMeasurement", "requiresContiguousQubitIndices")
    extra = "box{\nrz(0.5) $4;\nbarrier $4, $0;"
    wider = rewritten(held, tmp_path / "wider", lambda text: text.replace("box{", extra))
    vdmec.submit(wider, yes=True)
    sent = cloud.tasks[0].sources[0]
    assert (sent.count("barrier"), sent.count("measure")) == (3, 5)
    cloud.finish()
    assert values(vdmec.collect(wider)) == pytest.approx(expected(2))


@pytest.mark.parametrize("backend", ["exact", "braket-local"])
def test_the_local_simulators_take_barriers(held, backend):
    assert values(vdmec.run(held, backend=backend)) == pytest.approx(expected(2))


@needs_shared
def test_brakets_emulator_takes_barriers_between_any_qubits(held):
    from braket.circuits import Circuit
    from braket.emulation.local_emulator import LocalEmulator

    document = (SHARED / "devices" / "rigetti_device_capabilities.json").read_text()
    LocalEmulator.from_json(document).validate(Circuit.from_ir(held.text(0)))


def test_a_device_that_allows_no_barrier_gets_no_task(cloud, held):
    cloud.devices[ARNS["rigetti"]]["paradigm"]["nativeGateSet"].remove("barrier")
    with pytest.raises(InputError, match=r"(?s)has a barrier.*nothing was booked.*--device"):
        vdmec.submit(held, yes=True)
    assert not cloud.tasks


def test_a_barrier_in_a_comment_is_none(cloud, make, tmp_path):
    cloud.devices[ARNS["rigetti"]]["paradigm"]["nativeGateSet"].remove("barrier")
    noted = rewritten(make("rigetti", [100]), tmp_path / "noted", "// no barrier\n".__add__)
    assert vdmec.submit(noted, yes=True).booked


@pytest.mark.parametrize(
    ("device", "lanes", "is_timed", "warns"),
    [
        ("rigetti", 2, False, True),
        ("rigetti", 2, True, False),
        ("rigetti", 1, False, False),
        ("ionq", 2, False, False),
    ],
)
def test_only_an_old_packed_bundle_for_rigetti_is_warned_of(
    make, recwarn, device, lanes, is_timed, warns
):
    plain = make(device, [100])
    manifest = replace(
        plain.manifest,
        circuits=(replace(plain.circuits[0], side_by_side=lanes),),
        timing=to_plain(find_target(device).timing) if is_timed else None,
    )
    bundle = Bundle.build(manifest, plain.program, lambda index: [plain.text(index).encode()])
    vdmec.submit(bundle, dry_run=True)
    assert any("Compile it again" in str(each.message) for each in recwarn) == warns
