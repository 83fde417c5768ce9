"""Saving a bundle's folder atomically, without losing the user's files or a paid run's counts."""

import contextlib
import ctypes
import os
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from vdmec.bundle.contents import COUNTS, JOURNAL, MANIFEST, POINTS, PROGRAM, RESULTS, read_manifest
from vdmec.errors import InputError
from vdmec.files import PathLike

_STAGE_PREFIX = ".vdmec-partial-"
_ELSEWHERE = "Choose another folder with -o"


def is_bundle(path: PathLike) -> bool:
    """Whether a path is a folder with a manifest, sound or not."""
    return os.path.lexists(Path(path) / MANIFEST)


def check_destination(path: PathLike, force: bool) -> None:
    """Refuse a path that a bundle cannot be saved to. Call this before the long work."""
    with _writing(path), _alone_in(_existing_parent(Path(os.path.realpath(path)))):
        _replaced_files(path, force)


@contextlib.contextmanager
def staged(path: PathLike, force: bool) -> Iterator[Path]:
    """Yield an empty folder to fill, which then takes the place of `path` in one step."""
    destination = Path(os.path.realpath(path))
    with _writing(path), contextlib.ExitStack() as stack:
        parent = _existing_parent(destination)
        with _alone_in(parent):
            _clear_dead_stages(parent)
            _replaced_files(path, force)
            new = stack.enter_context(_stage(parent)) / "new"
        new.mkdir()
        yield new
        destination.parent.mkdir(parents=True, exist_ok=True)
        with _alone_in(destination.parent):
            # Writing takes long, so look again at what is there now.
            _move_in(new, destination, _replaced_files(path, force))


@contextlib.contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Make other saves into a folder wait, so that none swaps a bundle that this one is reading.

    The lock is on the folder itself, so it leaves no file, and it dies with its holder. Where the
    system cannot lock a folder, the save goes on without it.
    """
    with contextlib.ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            with contextlib.suppress(OSError):
                descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
                stack.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


def _existing_parent(destination: Path) -> Path:
    return next((folder for folder in destination.parents if folder.exists()), destination)


@contextlib.contextmanager
def _stage(parent: Path) -> Iterator[Path]:
    """Yield a hidden folder, which is locked while it is in use and removed afterwards."""
    from filelock import FileLock

    while True:
        stage = Path(tempfile.mkdtemp(prefix=_STAGE_PREFIX, dir=parent))
        try:
            with FileLock(stage / "lock"):
                # Another save may have taken it for dead in the instant before it was locked.
                if stage.exists():
                    yield stage
                    return
        finally:
            _clear_stage(stage)


@contextlib.contextmanager
def _writing(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"Cannot write the bundle: {error.strerror or error}."
        raise InputError(cause, f"{_ELSEWHERE}, or mend this one.", place=str(path)) from None


def _replaced_files(path: PathLike, force: bool) -> set[str]:
    """Return the files of the bundle that saving to `path` replaces, or refuse the path."""
    destination = Path(os.path.realpath(path))

    def refusal(cause: str, other_way: str = "") -> InputError:
        return InputError(cause, f"{_ELSEWHERE}{other_way}.", place=str(path))

    parent = _existing_parent(destination)
    if not parent.is_dir() or not os.access(parent, os.W_OK | os.X_OK):
        raise refusal(f"Cannot write the bundle: '{parent}' is not a folder that you may write to.")
    if not destination.exists():
        return set()
    if not destination.is_dir():
        raise refusal("This is a file, and a bundle is a folder.")
    names = {each.name for each in destination.iterdir()}
    if names and MANIFEST not in names:
        raise refusal("This folder is not a bundle, so it is never replaced.")
    if Path.cwd().is_relative_to(destination) or destination.is_mount():
        raise refusal("The working folder or a mount point cannot be replaced by a bundle.")
    if not names:
        return set()
    try:
        manifest = read_manifest(destination)
    except InputError as error:
        cause = f"This folder is not a sound bundle, so it is never replaced. {error.cause}"
        raise refusal(cause, ", or delete this one yourself") from None
    if paid := [name for name in (JOURNAL, COUNTS, RESULTS) if name in names]:
        cause = f"This bundle holds {' and '.join(paid)} from a run, so it is never replaced."
        raise refusal(cause, ", or move this one away to keep its tasks and counts")
    if not os.access(destination, os.W_OK):
        raise refusal("This bundle's folder is read-only.", ", or make this one writable")
    if not force:
        raise refusal("A bundle is already here.", ", or replace it with --force")
    points = [POINTS] if manifest.sweep else []
    return {MANIFEST, PROGRAM, *points, *(entry.file for entry in manifest.circuits)}


def _move_in(new: Path, destination: Path, replaced: set[str]) -> None:
    if not destination.exists():
        new.rename(destination)
        return
    _keep_other_files(destination, new, {destination / name for name in replaced})
    if not _exchange(new, destination):
        # Whoever clears the stage puts the old bundle back, if the second rename never comes.
        (aside := new.parent / "old").mkdir()
        destination.rename(aside / destination.name)
        new.rename(destination)


def _keep_other_files(old: Path, new: Path, replaced: set[Path]) -> None:
    """Link the user's own files into the new folder, so that the old one stays whole."""
    for source in old.iterdir():
        if source in replaced:
            continue
        copy = new / source.name
        if source.is_dir() and not source.is_symlink():
            copy.mkdir(exist_ok=True)
            _keep_other_files(source, copy, replaced)
        elif os.path.lexists(copy):
            cause = "This file is not part of the old bundle, and the new one needs its name."
            raise InputError(cause, "Move it away.", place=str(source))
        else:
            try:
                os.link(source, copy, follow_symlinks=False)
            except (OSError, NotImplementedError):
                shutil.copy2(source, copy, follow_symlinks=False)
    shutil.copymode(old, new)


def _exchange(one: Path, other: Path) -> bool:
    """Swap two folders atomically, and say whether the system could."""
    if sys.platform != "linux" or not hasattr(libc := ctypes.CDLL(None), "renameat2"):
        return False
    at_fdcwd, rename_exchange = -100, 2
    return not libc.renameat2(at_fdcwd, bytes(one), at_fdcwd, bytes(other), rename_exchange)


def _clear_dead_stages(parent: Path) -> None:
    """Clear what killed saves left in a folder. A save that is still running holds its lock."""
    from filelock import FileLock

    for stage in parent.glob(f"{_STAGE_PREFIX}*"):
        # A lock that is taken raises a TimeoutError, which is an OSError.
        with contextlib.suppress(OSError):
            if not stage.is_symlink():
                with FileLock(stage / "lock", timeout=0):
                    _clear_stage(stage)


def _clear_stage(stage: Path) -> None:
    if (stage / "new").exists():
        for old in stage.glob("old/*/"):
            old.rename(stage.parent / old.name)
    _unlock_folders(stage)
    shutil.rmtree(stage, ignore_errors=True)


def _unlock_folders(folder: Path) -> None:
    """Let read-only folders be emptied. Files keep their modes, which the user's links share."""
    with contextlib.suppress(OSError):
        folder.chmod(stat.S_IRWXU)
        for each in folder.iterdir():
            if each.is_dir() and not each.is_symlink():
                _unlock_folders(each)
