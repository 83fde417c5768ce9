import io
import json
import pickle
import random

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

from vdmec.errors import InputError, VdmecWarning
from vdmec.readers.numeric.array_files import parse_array, read_array
from vdmec.readers.numeric.number_text import parse_number
from vdmec.readers.sources import reader_of

MATRIX = np.array([[0.8, 0.1 - 0.25j], [0.1 + 0.25j, 0.2]])
VECTOR = np.array([0.6, -0.8j])

MATRICES = [
    "0.8,0.1-0.25j\n0.1+0.25j,0.2",
    "0.8, 0.1 - 0.25i\n\n0.1 + 0.25 i, .2,,\n,,,\n",
    "0.8 0.1-0.25I\n  0.1+0.25*I    2D-1",
    "0.8   0.1 - 0.25i\n0.1 + 0.25i   0.2",
    "0.8\t0.1 -0.25i\n0.1 +0.25i\t0.2",
    "0.8|0.1-0.25j\n0.1+0.25j|0.2",
    "sep=;\n0,8;0,1-0,25i\n0,1+0,25i;0,2",
    "0,8\t0,1-0,25i\n0,1+0,25i\t0,2",
    "0,8 0,1-0,25i\n0,1+0,25i 0,2",
    '"0,8","0,1-0,25i"\n"0,1+0,25i","0,2"',
    "Density matrix, run 3, 2024\n0.8,0.1−0.25j\n0.1+0.25j,\xa00.2",
    "2x2 state\n-----\na,b\n0.8,0.1-0.25j # a remark\n% another\n0.1+0.25j,1/5",
    "Run 3\n0.8 0.1-0.25j\n0.1+0.25j 0.2",
    ",0.8,0.1-0.25j\n,0.1+0.25j,0.2",
    ",0,1\n0,(0.8+0j),(0.1-0.25j)\n1,(0.1+0.25j),(0.2+0j)",
    "0,1\n(0.8+0j),(0.1-0.25j)\n(0.1+0.25j),(0.2+0j)",
    "re0,im0,re1,im1\n0.8,0,0.1,-0.25\n0.1,0.25,0.2,0",
    "rho = [0.8, 0.1-0.25i; 0.1+0.25i, 0.2];",
    "[0.8 0.1-0.25i\n 0.1+0.25i 0.2]",
    "[0.8 + 0.0im 0.1 - 0.25im; 0.1 + 0.25im 0.2 + 0.0im]",
    "{{0.8, 0.1 - 0.25 I}, {0.1 + 0.25 I, 0.2}}",
    "rho = np.array([\n  [0.8, 0.1-0.25j],\n  [0.1+0.25j, 0.2],\n], dtype=complex)",
    '[[0.8, "0.1-0.25i"], ["0.1+0.25j", 0.2]]',
    "[[[0.8, 0], [0.1, -0.25]], [[0.1, 0.25], [0.2, 0]]]",
    '{"name": "a", "Real": [[0.8, 0.1], [0.1, 0.2]], "Imag": [[0, -0.25], [0.25, 0]]}',
    '{"rho": [[0.8, {"re": 0.1, "im": -0.25}], [{"re": 0.1, "im": 0.25}, 0.2]]}',
    ",g,e\ng,0.8,0.1-0.25j\ne,0.1+0.25j,0.2",
    "Run 3\nbasis;H;V\nH;0,8;0,1-0,25i\nV;0,1+0,25i;0,2",
    ",V,H\nH,0.1-0.25j,0.8\nV,0.2,0.1+0.25j",
    "      up  down\nup    0.8+0.00j  0.1-0.25j\ndown  0.1+0.25j  0.2+0.00j",
    "\t<0|\t<1|\n|1>\t0.1+0.25j\t0.2\n|0>\t0.8\t0.1-0.25j",
    ",1,0\n1,0.2,0.1+0.25j\n0,0.1-0.25j,0.8",
    "basis,0,1\nH,0.8,0.1-0.25j\nV,0.1+0.25j,0.2",
    ",0,1\nH,0.8,0.1-0.25j\nV,0.1+0.25j,0.2",
    '"","V1","V2"\n"1",0.8+0i,0.1-0.25i\n"2",0.1+0.25i,0.2+0i',
    "H: 0.8, 0.1-0.25j\nV: 0.1+0.25j, 0.2",
    "Quantum object: dims=[[2], [2]], shape=(2, 2), type='oper', dtype=CSR, isherm=True\n"
    "Qobj data =\n[[0.8+0.j   0.1-0.25j]\n [0.1+0.25j 0.2+0.j  ]]",
    "tensor([[0.8+0.j  , 0.1-0.25j],\n        [0.1+0.25j, 0.2+0.j  ]], requires_grad=False)",
    "tensor([[0.8+0.j, 0.1-0.25j],\n [0.1+0.25j, 0.2+0.j]], device='cuda:0', grad_fn=<Mm0>)",
    "# name: rho\n# type: complex matrix\n# rows: 2\n (0.8,0) (0.1,-0.25)\n (0.1,0.25) (0.2,0)",
]
VECTORS = [
    "0.6\n-0.8j",
    "0.6 -0.8j",
    "[0.6 -0.8j]",
    "[0.6; -0.8i]",
    "amplitude\n0,6\n-0,8i",
    "re,im\n0.6,0\n0,-0.8",
    "# imag real\n0 0.6\n-0.8 0",
    "basis;Re;Im\n0;0,6;0\n1;0;-0,8",
    "3/5, -i*sqrt(0.64)",
    '[["0.6"], ["-0.8j"]]',
    "0.6,\n-0.8j,",
    "state,re,im\n|1⟩,0,-0.8\n|0⟩,0.6,0",
    "basis state|im|re\nH|0|0.6\nV|-0.8|0",
    "basis state  im  re\nH  0  0.6\nV  -0.8  0",
    "alpha = 0.6\nbeta = -0.8j",
    "re,0.6,0\nim,0,-0.8",
    "Quantum object: dims = [[1], [2]], shape = (1, 2), type = bra\n"
    "Qobj data =\n[[0.6+0.j 0.+0.8j]]",
    '[{"cirq_type": "complex", "real": 0.6, "imag": 0}, {"real": 0, "imag": -0.8}]',
]


def parse(text):
    return parse_array(text.encode(), "f")


def npy_bytes(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def mat_bytes(**variables):
    savemat(file := io.BytesIO(), variables)
    return file.getvalue()


@pytest.mark.parametrize(
    ("saved", "meant", "options"),
    [
        (MATRIX, MATRIX, {}),
        (sparse.csc_array(MATRIX), MATRIX, {"do_compression": True}),
        (VECTOR, VECTOR, {"format": "4"}),
    ],
)
def test_a_mat_file_gives_its_one_array(tmp_path, saved, meant, options):
    savemat(path := tmp_path / "a.mat", {"n": 1, "rho": saved, "note": "a"}, **options)
    assert reader_of(path.read_bytes(), path) is None
    assert np.array_equal(read_array(path), meant)


@pytest.mark.parametrize(
    "labels", ["00 10 01 11", "HH VH HV VV", "|gg> |eg> |ge> |ee>", "0 2 1 3", "0 10 1 11"]
)
def test_labels_put_rows_and_columns_in_their_places(labels):
    labels, meant = labels.split(), np.arange(16).reshape(4, 4) + 0.5
    written = meant[np.ix_([0, 2, 1, 3], [0, 2, 1, 3])]
    rows = [",".join([label, *map(str, row)]) for label, row in zip(labels, written, strict=True)]
    assert np.array_equal(parse("\n".join([",".join(["", *labels]), *rows])), meant)
    column = [",".join(row.split(",")[:2]) for row in rows]
    assert np.array_equal(parse("\n".join(["basis,amplitude", *column])), meant[:, 0])


@pytest.mark.parametrize("heading", ["00,10,01,11", "HH,VH,HV,VV", "|gg>,|eg>,|ge>,|ee>"])
def test_a_heading_alone_puts_rows_and_columns_in_their_places(heading):
    meant = np.arange(16).reshape(4, 4) + 0.5
    rows = [",".join(map(str, row)) for row in meant[np.ix_([0, 2, 1, 3], [0, 2, 1, 3])]]
    assert np.array_equal(parse("\n".join([heading, *rows])), meant)
    numbered = [f"{k},{row}" for k, row in enumerate(rows)]
    assert np.array_equal(parse("\n".join([f",{heading}", *numbered])), meant)
    assert np.array_equal(parse(f"{heading}\n{rows[0]}"), meant[0])
    assert np.array_equal(parse(f",{heading}\n{numbered[0]}"), meant[0])


@pytest.mark.parametrize("text", ["0,1,2,3\n0.6,0,0.8,0", ",0,1,2,3\n0,0.6,0,0.8,0"])
def test_one_row_under_column_numbers_is_a_vector(text):
    assert np.array_equal(parse(text), [0.6, 0, 0.8, 0])


@pytest.mark.parametrize(
    ("text", "cause"),
    [(",0,2,1,3\n0,0.6,0,0.8,0", "empty"), ("0,1,2,3,4,5,6,7\n0.6,0,0.8,0", "has 4 entries")],
)
def test_one_row_under_numbers_that_do_not_count_its_entries_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text)


@pytest.mark.parametrize(
    ("labels", "doubt"),
    [("|+> |->", "another basis"), ("R L", "another basis"), ("down up", "may be ↓ or ↑")],
)
def test_labels_that_leave_the_basis_in_doubt_are_refused_or_in_a_heading_warned_of(labels, doubt):
    first, second = labels.split()
    with pytest.raises(InputError, match=doubt):
        parse(f",{first},{second}\n{first},0.2,0\n{second},0,0.8")
    with pytest.warns(VdmecWarning, match=doubt):
        assert np.array_equal(parse(f"{first},{second}\n0.2,0\n0,0.8"), np.diag([0.2, 0.8]))


@pytest.mark.parametrize("text", MATRICES)
def test_a_matrix_reads_alike_in_each_form(text):
    np.testing.assert_allclose(parse(text), MATRIX, rtol=1e-15, strict=True)


@pytest.mark.parametrize("text", VECTORS)
def test_a_vector_reads_alike_in_each_form(text):
    np.testing.assert_allclose(parse(text), VECTOR, rtol=1e-15, strict=True)


@pytest.mark.parametrize(
    ("text", "expected"),
    [("1,0\n0,0", [[1, 0], [0, 0]]), ("2,1\n1,2", [[2, 1], [1, 2]]), ("0,1", [0, 1]),
     ("0,1\n1,0", [[0, 1], [1, 0]]), ("0,6\n0,8", [0.6, 0.8]),
     ("0.5 -0.5j 0.5 -0.5j", [0.5, -0.5j, 0.5, -0.5j])],
)  # fmt: skip
def test_commas_and_spaces_are_told_apart(text, expected):
    assert parse(text).tolist() == expected


@pytest.mark.parametrize("shape", [(2,), (4,), (16,), (2, 2), (4, 4), (8, 8)])
def test_whatever_numpy_prints_or_saves_is_read_back(shape):
    rng = np.random.default_rng(0)
    real = rng.normal(size=shape) / 4
    full = real + 0.25j * rng.normal(size=shape)
    ragged = np.where(rng.random(shape) < 0.5, full.round(1), full)
    for array in (real, full, ragged, full * 1e-7, real.round(1) + 0j, ragged * (real > 0)):
        texts = [str(array), repr(array), str(array.tolist())]
        for delimiter in " ,\t;":
            np.savetxt(file := io.StringIO(), array, delimiter=delimiter, header="a state")
            texts.append(file.getvalue())
        texts.append(json.dumps({"real": array.real.tolist(), "imag": array.imag.tolist()}))
        for text in texts:
            np.testing.assert_allclose(parse(text), array + 0j, atol=1e-8, strict=True)


@pytest.mark.parametrize("array", [MATRIX, MATRIX.T, MATRIX.astype(">c8"), np.array([0, 1])])
def test_npy_is_read_in_any_order_and_type_under_any_name(tmp_path, array):
    (path := tmp_path / "STATE.DAT").write_bytes(npy_bytes(array))
    assert np.array_equal(read_array(path), array)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (npy_bytes(np.array([{}, 1], dtype=object)), "never unpickled"),
        (npy_bytes(VECTOR)[:-3], "damaged"),
        (npy_bytes(VECTOR)[:20], "damaged"),
        (npy_bytes(VECTOR).replace(b"(2,), }" + b" " * 11, b"(999999999999,), }"), "damaged"),
        (npy_bytes(np.array([np.nan, 1])), "not finite"),
        (npy_bytes(np.zeros((2, 2, 2))), "not a vector or a matrix"),
        (b"PK\x03\x04", "zip archive"),
        (b"", "no numbers"),
        (b"[\n]  # none", "no numbers"),
        (b"[][]", "An entry is empty"),
        (b"0.5,0\n0,0.5,0", "f:2: This row has 3"),
        (b"0.5,,0.5", "f:1: An entry is empty"),
        (b"O.5,0\n0,1", "f:1: .* may be a title"),
        (b"0.7O7\n0.707", "f:1: '0.7O7' is not"),
        (b"0.6\n#N/A\n0.8", "f:2: '#N/A' is not"),
        (b"nan,0\n0,1", "f:1: 'nan' is not a finite"),
        (b"0.5;0\n0;0,5", "f:2: '0,5'.*\n.*one decimal mark"),
        (b"0.6\n\x960.8", "f:2: .*not UTF-8"),
        (b"0.6\n0.8\nTotal", "f:3: 'Total'"),
        (b"[0. 0. ... 0. 1.]", "left out"),
        (b"[[1, 0],\n [0, 0]", "f:1: The brackets"),
        (b"[1, 1] / sqrt(2)", "f:1: The brackets"),
        (b"[[1, 0],\n [0, x]]", "f:2: 'x'"),
        (b"[" * 5000, "brackets"),
        (b"Statevector([0.+0.j, 1.+0.j],\n dims=(2,))", "other way"),
        (b"[[1, 0], [0]]", "differ in length"),
        (b"[true, null]", "true is not a finite number"),
        (b'{"vector": [1, 0], "order": "little"}', "not one vector"),
        (b"0.7,\n0.2-0.1i,", "f: Column 2 is empty"),
        (b"re,im\n0.5,\n0.5,\n0.5,\n0,", "Column 2 is empty"),
        (b";0,2\n;0,3", "Column 1 is empty"),
        (b"0.5,,0\n0,,0.5", "empty, in column 2"),
        (b",V,H\nV,0.2,0\nH,0,0.8", "may be V or H"),
        (b",a,b\na,n/a,0.1\nb,0.1,0.2", "f:2: 'n/a' is not"),
        (b"00,0.6\n11,0.8", "each of the 4 basis states"),
        (b",H,V\nH,1,0\nV,0,0\n,H,V\nH,0,0\nV,0,1", "Two rows are labelled 'H'"),
        (b"II,1\nIZ,0\nZI,0\nZZ,0", "Pauli operators"),
        (b"0.6|0> + 0.8|1>", "sum of kets"),
        (b"Operator([[1, 0], [0, 0]],\n input_dims=(2,))", "other way"),
        (
            b"Quantum object: dims=[], type='operator-ket'\nQobj data =\n[[1.]\n [0.]]",
            "operator-ket",
        ),
        (pickle.dumps([1, 0]), "never unpickled"),
        (mat_bytes(a=MATRIX, b=VECTOR, n=2), "2 arrays.*'a', 'b'"),
        (mat_bytes(s={"rho": MATRIX}), "0 arrays.*'s'"),
        (mat_bytes(a=MATRIX)[:140], "damaged"),
        (mat_bytes(a=MATRIX).replace(b"\x09\0\0\0\x20", b"\xf9\0\0\0\x20"), "damaged"),
        (mat_bytes(a=MATRIX).replace(b"5.0", b"7.3"), "-v7"),
        (mat_bytes(a=sparse.csc_array((10**6, 100))), "past the limit"),
        (b"0," * 300_000, "past the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_damaged_or_ambiguous_is_refused_with_its_cause(data, message):
    with pytest.raises(InputError, match=message):
        parse_array(data, "f")


@pytest.mark.parametrize("text", ["", "1/2i", "(0.5)", "1-2", "1/0", "1e999", "ii", "1 2", "80%"])
def test_a_doubtful_spelling_is_no_number(text):
    assert parse_number(text) is None


def test_a_mutated_file_gives_an_array_or_a_message():
    rng = random.Random(0)
    samples = [text.encode() for text in MATRICES + VECTORS] + [npy_bytes(MATRIX)] * 5
    outcomes = set()
    for _ in range(3000):
        data = bytearray(rng.choice(samples))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.randrange(4)] = rng.choices(b"01.,;-ie []{}()\"'#|\n\t\xff", k=1)
        try:
            outcomes.add(parse_array(bytes(data), "f").ndim)
        except InputError:
            outcomes.add(None)
    assert outcomes == {1, 2, None}
