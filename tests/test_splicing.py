"""The peers in the speed benchmark write the circuit that they are timed on."""

import numpy as np
import pytest

import vdmec
from benchmarks import paper, speed, splicing
from vdmec.ir.states import density_matrix


@pytest.mark.parametrize("sdk", ["qiskit", "pytket"])
def test_a_spliced_file_makes_the_same_state_as_its_pieces_in_a_row(sdk, tmp_path):
    (start, *factors, end), _ = paper.pieces(0.5, 1)
    job = speed.peers_job(sdk, 0.5, 1, circuits=1)
    job["weights"] = [index == 1 for index in range(len(factors))]
    splicing.write_circuits(sdk, job, tmp_path / "out")
    whole = start.compose(factors[1]).compose(factors[1]).compose(end)
    found, expected = (
        density_matrix(vdmec.State.from_circuit(source, measured=True))
        for source in (tmp_path / "out" / "0000.qasm", whole)
    )
    np.testing.assert_allclose(found, expected, atol=1e-9)
