import re
import shutil
import subprocess

import pytest

import vdmec
from tests.report.programs import EVOLVE, is_rounded, node
from vdmec.report.render.latex import text

HOSTILE = [r"\input{absent}", "[1cm]&#_$^~%}", "*a--b<|>", "ρ é 中\n^^M", "1e5"]
DOCUMENT = r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{t}\end{document}"


def test_the_tables_hold_the_reports_figures(tmp_path):
    report = vdmec.resources(EVOLVE, latex=tmp_path / "t.tex", sweep="epsilon=1e-5")
    source = (tmp_path / "t.tex").read_text(encoding="ascii")
    copies, _, _, _, bias, *_ = re.search(r"vdme & (.*) \\\\", source)[1].split(" & ")
    assert is_rounded(copies, report.methods["vdme"].copies.mean)
    mantissa, exponent = re.fullmatch(r"\$(.*)\{\\times\}10\^\{(.*)\}\$", bias).groups()
    assert is_rounded(f"{mantissa}e{exponent}", report.methods["vdme"].bias_bound)
    assert "$10^{-5}$ & " in source
    assert "not for the emitted files" in source


@pytest.mark.parametrize("name", HOSTILE)
def test_a_name_leaves_no_special_character_of_its_own(name):
    ours = r"\\text[a-z]+\{\}|\\[#$%&_{}]|\{[][*]?\}|\$\\rho\$|\\'\{e\}"
    assert re.fullmatch(r"[a-zA-Z0-9 +-]*", re.sub(ours, "", text(name)))


@pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="TeX is not on PATH"
)
def test_tex_compiles_the_tables_within_the_margins_and_prints_names_as_text(tmp_path):
    circuit = node()
    for name in HOSTILE:
        circuit.observe(name, "Z(q[0])")
    vdmec.resources(circuit, latex=tmp_path / "t.tex", target="ionq")
    (tmp_path / "paper.tex").write_text(DOCUMENT)
    for command in (["pdflatex", "-halt-on-error", "paper"], ["pdftotext", "paper.pdf"]):
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=60)
    printed = (tmp_path / "paper.txt").read_text(encoding="utf-8")
    assert all(each in printed for each in (r"\input{absent}", "*a--b<|>", "[U+4E2D]", "1e5"))
    assert r"Overfull \hbox" not in (tmp_path / "paper.log").read_text(errors="replace")
