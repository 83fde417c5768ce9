import errno
import os
import subprocess
import sys
import tempfile
import threading
import tracemalloc
from pathlib import Path

import pytest

from tests.bundle.samples import FIRST, SECOND, qasm, sample_bundle
from vdmec.bundle import contents, storage
from vdmec.compiled.bundle import Bundle
from vdmec.errors import InputError

ROOT = Path(__file__).parents[2]


def tree(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def failing(error):
    def render(index):
        yield b"// a start\n"
        if index:
            raise error

    return sample_bundle(render)


def killed(script, destination):
    """Run a script that dies with no chance to clean up."""
    head = "import os, sys, pathlib\nfrom tests.bundle.samples import sample_bundle\n"
    command = [sys.executable, "-c", head + script, destination]
    assert subprocess.run(command, cwd=ROOT, check=False).returncode == 9


@pytest.fixture(params=["exchange", "two renames"])
def either_swap(request, monkeypatch):
    if request.param == "two renames":
        monkeypatch.setattr(storage, "_exchange", lambda *_: False)


def test_a_bundle_is_a_manifest_a_program_and_circuits(folder):
    assert sorted(tree(folder)) == [FIRST, SECOND, "manifest.json", "program.json"]
    assert (folder / FIRST).read_text() == qasm(2)
    assert names(folder.parent) == ["out"]


def test_equal_bundles_are_saved_as_equal_bytes(folder, tmp_path):
    sample_bundle().save(tmp_path / "new" / "parents" / "again")
    Bundle.load(folder).save(tmp_path / "copy")
    assert tree(tmp_path / "new/parents/again") == tree(tmp_path / "copy") == tree(folder)


def test_saving_renders_each_circuit_once_in_flat_memory(folder, tmp_path):
    rendered = []

    def render(index):
        rendered.append(index)
        return (bytes(100_000) for _ in range(100))

    bundle = sample_bundle(render)
    tracemalloc.start()
    bundle.save(tmp_path / "large")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert bundle.id
    assert rendered == [0, 1]
    assert (tmp_path / "large" / FIRST).stat().st_size == 10_000_000
    assert peak < 2_000_000


def test_an_empty_folder_is_filled(bundle, tmp_path):
    (tmp_path / "empty").mkdir(mode=0o700)
    bundle.save(tmp_path / "empty")
    assert Bundle.load(tmp_path / "empty").id == bundle.id
    assert (tmp_path / "empty").stat().st_mode & 0o777 == 0o700


def test_a_bundle_is_replaced_only_with_force(folder, either_swap):
    larger, before = sample_bundle(size=3), tree(folder)
    with pytest.raises(InputError, match="--force"):
        larger.save(folder)
    larger.save(folder, force=True)
    assert Bundle.load(folder).id == larger.id
    sample_bundle().save(folder, force=True)
    assert tree(folder) == before
    assert names(folder.parent) == ["out"]


def test_force_keeps_the_users_own_files(folder, either_swap):
    own = {"notes.txt": b"a", "plots/deep/one.png": b"b", "circuits/mine.qasm": b"c"}
    for name, data in own.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    (folder / "link").symlink_to("plots")
    sample_bundle(size=3).save(folder, force=True)
    assert own.items() <= tree(folder).items()
    assert (folder / "link").readlink() == Path("plots")


#: Saves once to load every module, and then stops being root, whom no permission binds.
AS_A_USER = """
import os, pathlib, sys
from tests.bundle.samples import sample_bundle
from vdmec import InputError
home = pathlib.Path(sys.argv[1])
for _ in range(2):
    sample_bundle().save(home / "first" / "out", force=True)
if os.getuid() == 0:
    os.chown(home, 65534, 65534)
    os.setuid(65534)
for name, locked in {"whole": ".", "part": "circuits", "own": "plots"}.items():
    out = home / name / "out"
    sample_bundle().save(out)
    (out / "plots").mkdir()
    (out / "plots" / "one.png").write_text("mine")
    (out / locked).chmod(0o555)
    try:
        sample_bundle(size=3).save(out, force=True)
    except InputError as error:
        print(name, error.cause)
"""


@pytest.mark.skipif(os.name != "posix", reason="it needs POSIX permissions")
def test_force_onto_read_only_folders_leaves_no_hidden_folder():
    # Another user cannot reach pytest's own folders.
    with tempfile.TemporaryDirectory() as name:
        command, home = [sys.executable, "-c", AS_A_USER, name], Path(name)
        said = subprocess.run(command, cwd=ROOT, check=True, capture_output=True, text=True).stdout
        assert said == "whole This bundle's folder is read-only.\n"
        for case, circuits in {"whole": 2, "part": 3, "own": 3}.items():
            assert names(home / case) == ["out"]
            assert len(Bundle.load(home / case / "out").circuits) == circuits
            assert (home / case / "out" / "plots" / "one.png").read_text() == "mine"


def test_a_users_file_with_a_name_that_the_new_bundle_needs_stops_the_save(folder):
    (folder / "circuits/0002.qasm").write_text("mine")
    before = tree(folder.parent)
    with pytest.raises(InputError, match=r"0002\.qasm: This file is not part of the old bundle"):
        sample_bundle(size=3).save(folder, force=True)
    assert tree(folder.parent) == before


@pytest.mark.parametrize(
    ("name", "destination", "message"),
    [
        ("out/thesis.tex", "out", "not a bundle"),
        ("out/manifest.json", "out", "not a sound bundle"),
        ("out", "out", "This is a file"),
        ("out", "out/inside", "not a folder"),
    ],
)
def test_what_is_not_a_bundle_is_never_replaced(bundle, tmp_path, name, destination, message):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text('{"name": "a web app"}')
    with pytest.raises(InputError, match=message):
        storage.check_destination(tmp_path / destination, True)
    with pytest.raises(InputError, match=message):
        bundle.save(tmp_path / destination, force=True)
    assert tree(tmp_path) == {name: b'{"name": "a web app"}'}


@pytest.mark.parametrize("name", ["journal.json", "counts.json", "results"])
def test_a_bundle_that_was_paid_for_is_never_replaced(folder, name):
    (folder / name).write_text("{}")
    before = tree(folder)
    with pytest.raises(InputError, match=rf"(?s)holds {name}.*another folder"):
        sample_bundle(size=3).save(folder, force=True)
    assert tree(folder) == before


def test_a_journal_that_appears_during_a_save_stops_it(bundle, folder):
    def render(index):
        (folder / "journal.json").write_text("{}")
        yield b""

    with pytest.raises(InputError, match="journal"):
        sample_bundle(render).save(folder, force=True)
    assert Bundle.load(folder).id == bundle.id


def test_the_working_folder_is_not_pulled_away(bundle, folder, monkeypatch):
    monkeypatch.chdir(folder)
    with pytest.raises(InputError, match="working folder"):
        bundle.save(".", force=True)


def test_a_link_to_a_bundle_stays_a_link(folder, tmp_path):
    (tmp_path / "latest").symlink_to(folder)
    sample_bundle(size=3).save(tmp_path / "latest", force=True)
    assert (tmp_path / "latest").is_symlink()
    assert len(Bundle.load(folder).circuits) == 3


def test_a_full_disk_is_a_message_and_leaves_nothing(tmp_path):
    with pytest.raises(InputError, match="No space left"):
        failing(OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))).save(tmp_path / "new" / "out")
    assert names(tmp_path) == []


def test_a_manifest_too_large_to_load_is_not_saved(bundle, tmp_path, monkeypatch):
    monkeypatch.setattr(contents, "MAX_DOCUMENT_BYTES", 500)
    with pytest.raises(InputError, match=r"manifest\.json would be past the limit"):
        bundle.save(tmp_path / "out")
    assert names(tmp_path) == []


def test_a_manifest_with_too_many_terms_to_load_is_not_saved(bundle, tmp_path, monkeypatch):
    monkeypatch.setattr("vdmec.documents._MAX_MARKS", {"{": ("objects", 12)})
    with pytest.raises(InputError, match=r"manifest\.json could not be read again.*12 objects"):
        bundle.save(tmp_path / "out")
    assert names(tmp_path) == []


def test_an_interrupted_save_leaves_the_old_bundle(folder):
    before = tree(folder.parent)
    with pytest.raises(KeyboardInterrupt):
        failing(KeyboardInterrupt()).save(folder, force=True)
    assert tree(folder.parent) == before


def test_a_killed_save_leaves_no_bundle_and_the_next_clears_its_litter(bundle, tmp_path):
    killed("sample_bundle(lambda i: os._exit(9) if i else [b'']).save(sys.argv[1])", tmp_path / "a")
    assert tree(tmp_path)
    assert not (tmp_path / "a").exists()
    assert not list(tmp_path.rglob("manifest.json"))
    bundle.save(tmp_path / "b")
    assert names(tmp_path) == ["b"]


def test_a_bundle_set_aside_by_a_killed_save_is_put_back(bundle, folder):
    (folder / "notes.txt").write_text("mine")
    before = tree(folder)
    script = (
        "from vdmec.bundle import storage\n"
        "storage._exchange = lambda *_: False\n"
        "pathlib.Path.rename = lambda a, b: os._exit(9) if a.name == 'new' else os.rename(a, b)\n"
        "sample_bundle(size=3).save(sys.argv[1], force=True)"
    )
    killed(script, folder)
    assert not folder.exists()
    bundle.save(folder.parent / "other")
    assert tree(folder) == before
    assert names(folder.parent) == ["other", "out"]


def test_a_save_does_not_clear_another_that_is_running(tmp_path):
    def render(index):
        sample_bundle().save(tmp_path / f"inner{index}")
        yield b"x"

    sample_bundle(render).save(tmp_path / "outer")
    assert names(tmp_path) == ["inner0", "inner1", "outer"]
    Bundle.load(tmp_path / "outer").check_files()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot lock a folder")
def test_two_saves_to_one_folder_at_once_leave_one_whole_bundle(folder, monkeypatch, either_swap):
    rival = threading.Thread(target=lambda: sample_bundle(size=3).save(folder, force=True))
    move_in = storage._move_in

    def overtaken(*arguments):
        """Let the rival run after this save has listed the files that it replaces."""
        if rival.ident is None:
            rival.start()
            rival.join(0.5)
        move_in(*arguments)

    monkeypatch.setattr(storage, "_move_in", overtaken)
    sample_bundle(size=1).save(folder, force=True)
    rival.join()
    listed = {entry.file for entry in Bundle.load(folder).circuits}
    assert {f"circuits/{each.name}" for each in (folder / "circuits").iterdir()} == listed
    assert [each.name for each in folder.parent.iterdir()] == [folder.name]
