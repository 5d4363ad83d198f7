"""Replaces a folder of results atomically, so that neither a reader nor a crash can leave or see half of it."""

import contextlib
import ctypes
import glob
import os
import shutil
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Literal

from reparto.importing.problems import system_error
from reparto.model.errors import InputError
from reparto.model.messages import Template

FolderContents = Literal["plan", "evaluation", "replay"]
CONTENTS_LABELS = {
    "plan": Template("folder.contents.plan", "plan"),
    "evaluation": Template("folder.contents.evaluation", "evaluation"),
    "replay": Template("folder.contents.replay", "replay"),
}
_IS_A_FILE = Template("folder.is_a_file", "{folder}: this is a file; name a folder for the {contents}")
_NOT_EMPTY = Template(
    "folder.not_empty",
    "{folder}: the folder is not empty and holds no {contents}; name a new folder, such as {example}",
)
_IN_USE = Template(
    "folder.in_use",
    "{folder}: the current folder or a mount point cannot be replaced; name a new folder, such as {example}",
)
_NOT_WRITABLE = Template("folder.not_writable", "{folder}: cannot write there ({cause}); name another folder")

_ABANDONED_S = 3600  # a staging folder this old was left by a run that was killed
_AT_FDCWD = -100
_RENAME_EXCHANGE = 2  # RENAME_SWAP on macOS has the same value


def check_replaceable(folder: Path, contents: FolderContents, holds_one: Callable[[Path], bool]) -> None:
    """Refuse a folder that cannot be written, or that is not empty and does not already hold such `contents`."""
    target = Path(os.path.realpath(folder))
    label, example = CONTENTS_LABELS[contents](), folder / contents
    try:
        _restore(target)
        if target.exists() and not target.is_dir():
            raise InputError(_IS_A_FILE(folder=folder, contents=label))
        if target.exists() and any(target.iterdir()) and not holds_one(target):
            raise InputError(_NOT_EMPTY(folder=folder, contents=label, example=example))
        if Path.cwd().is_relative_to(target) or os.path.ismount(target):
            raise InputError(_IN_USE(folder=folder, example=example))
        for path in (next(parent for parent in target.parents if parent.exists()), target):
            if path.exists():
                tempfile.TemporaryFile(dir=path).close()
    except OSError as error:
        raise InputError(_NOT_WRITABLE(folder=folder, cause=system_error(error))) from None


@contextlib.contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """Yield an empty staging folder. If the block succeeds it replaces `folder`, whose other files are kept."""
    target = Path(os.path.realpath(folder))
    target.parent.mkdir(parents=True, exist_ok=True)
    _remove_abandoned(target)
    staging = target.with_name(f".{target.name}.draft-{uuid.uuid4().hex[:8]}")
    staging.mkdir()
    try:
        yield staging
        for path in (*staging.iterdir(), staging):
            _flush(path)
        if target.exists():
            _keep_other_files(target, staging)
            _swap(staging, target)
        else:
            staging.rename(target)
        _flush(target.parent)
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _keep_other_files(old: Path, staging: Path) -> None:
    written = {path.name for path in staging.iterdir()}
    shutil.copytree(
        old,
        staging,
        symlinks=True,
        ignore=lambda parent, _: written if Path(parent) == old else (),
        copy_function=_link_or_copy,
        dirs_exist_ok=True,
    )
    os.utime(staging)  # copytree copies the old folder's time, which `_remove_abandoned` would take for its age


def _link_or_copy(source: str, destination: str) -> None:
    try:
        os.link(source, destination)
    except OSError:
        shutil.copy2(source, destination)


def _swap(staging: Path, target: Path) -> None:
    """Leave the new content at `target` and the old at `staging`."""
    if _exchange(staging, target):
        return
    # A kill between these renames leaves the old folder at its backup path, and `_restore` moves it back.
    shutil.rmtree(_backup_path(target), ignore_errors=True)
    target.rename(_backup_path(target))
    try:
        staging.rename(target)
    finally:
        _restore(target)
    _backup_path(target).rename(staging)


def _exchange(first: Path, second: Path) -> bool:
    """Exchange two paths atomically, where the system and the file system can."""
    if sys.platform == "win32":
        return False
    libc, old, new = ctypes.CDLL(None), os.fsencode(first), os.fsencode(second)
    if hasattr(libc, "renameat2"):
        return bool(libc.renameat2(_AT_FDCWD, old, _AT_FDCWD, new, _RENAME_EXCHANGE) == 0)
    return hasattr(libc, "renamex_np") and libc.renamex_np(old, new, _RENAME_EXCHANGE) == 0


def _backup_path(target: Path) -> Path:
    return target.with_name(f".{target.name}.previous")


def _restore(target: Path) -> None:
    if not target.exists() and _backup_path(target).is_dir():
        _backup_path(target).rename(target)


def _remove_abandoned(target: Path) -> None:
    for staging in target.parent.glob(f".{glob.escape(target.name)}.draft-{'[0-9a-f]' * 8}"):
        with contextlib.suppress(OSError):
            if time.time() - staging.stat().st_mtime > _ABANDONED_S:
                shutil.rmtree(staging)


def _flush(path: Path) -> None:
    """Without this, a power cut could keep the rename and lose the content."""
    if sys.platform == "win32" and path.is_dir():
        return
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
