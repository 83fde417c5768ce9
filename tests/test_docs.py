"""The manual's code blocks run and print what it shows, and its links lead somewhere."""

import contextlib
import difflib
import io
import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.reference import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(?P<kind>[^\n]*)\n(?P<body>.*?)^```", re.MULTILINE | re.DOTALL)
# The blocks use the checkout's own code, whatever is installed and whatever is on the PATH.
SHELL = (
    f'vdmec() {{ "{sys.executable}" -m vdmec "$@"; }}; python() {{ "{sys.executable}" "$@"; }}\n'
)
REWRITE = "REWRITE_MANUAL"


def run(language, code, names):
    """Run a block, and return the lines that it prints."""
    if language == "python":
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(code, "the manual", "exec"), names)
        return lines_of(printed.getvalue())
    if "pip install" in code:
        code = "\n".join(re.findall(r"&& (vdmec .*)", code))
    done = subprocess.run(["bash", "-ec", SHELL + code], capture_output=True, text=True)
    assert done.returncode == 0, f"{code}\n{done.stderr}"
    return lines_of(done.stdout)


def lines_of(text):
    return [line.rstrip() for line in text.strip("\n").splitlines()]


def closest_excerpt(shown, printed):
    """Return as many consecutive printed lines as are shown, and the most like them."""
    words = " ".join(shown).split()
    excerpts = [printed[k : k + len(shown)] for k in range(max(len(printed) - len(shown), 0) + 1)]
    if shown in excerpts:
        return shown
    return max(
        excerpts,
        key=lambda each: difflib.SequenceMatcher(None, words, " ".join(each).split()).ratio(),
    )


def stale_outputs(text):
    """Run a page's blocks, and yield each output that is wrong, with its right lines."""
    names, everything, latest = {}, [], None
    for block in BLOCK.finditer(text):
        if block["kind"] in ("python", "sh"):
            latest = run(block["kind"], block["body"], names)
            everything += latest
            continue
        shown = real = lines_of(block["body"])
        if block["kind"] == "text earlier":
            real = closest_excerpt(shown, everything)
        elif block["kind"] == "text excerpt":
            real = closest_excerpt(shown, latest or [])
        elif block["kind"] in ("text", "") and latest is not None:
            real = latest
        if real != shown:
            yield block, real
        if block["kind"] != "text excerpt":
            latest = None


def rewritten(text, stale):
    for block, real in reversed(stale):
        body = "".join(f"{line}\n" for line in real)
        text = text[: block.start("body")] + body + text[block.end("body") :]
    return text


@pytest.mark.quick_cases("README.md", "quantinuum.md")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_code_blocks_run_in_order_and_print_what_is_shown(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    text = page.read_text()
    stale = list(stale_outputs(text))
    if stale and os.environ.get(REWRITE):
        page.write_text(rewritten(text, stale))
    elif stale:
        shown, real = text.splitlines(), rewritten(text, stale).splitlines()
        changes = difflib.unified_diff(shown, real, page.name, "the real output", lineterm="")
        advice = (
            f"If the real output is right, run `{REWRITE}=1 pytest tests/test_docs.py -m '' "
            f"-k {page.name}`, and then check the figures in the prose around it."
        )
        pytest.fail("\n".join([*changes, advice]), pytrace=False)


@pytest.mark.parametrize(
    ("kind", "shown", "real"),
    [
        ("text", "x 1\ny 2\nz 3\n", "x 1\ny 2\nz 3\n"),
        ("text", "x 1\ny 2\n", "x 1\ny 2\nz 3\n"),
        ("", "x 1\ny 5\nz 3\n", "x 1\ny 2\nz 3\n"),
        ("text excerpt", "y 2\nz 3\n", "y 2\nz 3\n"),
        ("text excerpt", "y 2\nz 4\n", "y 2\nz 3\n"),
        ("text earlier", "y 7\n", "y 2\n"),
    ],
)
def test_a_wrong_figure_or_a_missing_row_is_found_and_rewritten(kind, shown, real):
    page = "```python\nprint('x 1\\ny 2\\nz 3')\n```\nIt prints:\n```{}\n{}```\n".format
    text = page(kind, shown)
    assert rewritten(text, list(stale_outputs(text))) == page(kind, real)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.DOTALL)
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def anchors(page):
    """Return the names that GitHub gives a page's headings."""
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    headings = re.findall(r"(?m)^#+ (.*)", prose)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_listing_of_an_example_is_that_examples_own_text(page):
    examples = [path.read_text() for path in ROOT.glob("examples/*.qasm")]
    quoted = r"`examples/\w+\.qasm`[^`]*```qasm\n(.*?)```"
    for listing in re.findall(quoted, page.read_text(), re.DOTALL):
        assert any(listing in text for text in examples), listing


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
