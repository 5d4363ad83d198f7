"""Replaces a folder of results in one step, so that a reader or a crash never finds half of it."""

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

from reparto.model.errors import InputError

_ABANDONED_S = 3600  # a draft this old belongs to a run that was killed
_AT_FDCWD = -100
_RENAME_EXCHANGE = 2  # and the value of RENAME_SWAP on macOS


def check_replaceable(folder: Path, what: str, holds_one: Callable[[Path], bool]) -> None:
    """Refuse a folder that cannot be written, or that is not empty and does not hold `what` already."""
    target = Path(os.path.realpath(folder))
    try:
        _restore(target)
        if target.exists() and not target.is_dir():
            raise InputError(f"{folder}: this is a file; name a folder for the {what}")
        inside = f"name a new folder, such as {folder / what}"
        if target.exists() and any(target.iterdir()) and not holds_one(target):
            raise InputError(f"{folder}: the folder is not empty and holds no {what}; {inside}")
        if Path.cwd().is_relative_to(target) or os.path.ismount(target):
            raise InputError(f"{folder}: the current folder or a mount point cannot be replaced; {inside}")
        for place in (next(parent for parent in target.parents if parent.exists()), target):
            if place.exists():
                tempfile.TemporaryFile(dir=place).close()
    except OSError as error:
        raise InputError(f"{folder}: cannot write there ({error.strerror}); name another folder") from None


@contextlib.contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """Yield an empty draft. If the block succeeds, it becomes `folder`, with the old files that it does not replace."""
    target = Path(os.path.realpath(folder))
    target.parent.mkdir(parents=True, exist_ok=True)
    _sweep(target)
    draft = target.with_name(f".{target.name}.draft-{uuid.uuid4().hex[:8]}")
    draft.mkdir()
    try:
        yield draft
        for path in (*draft.iterdir(), draft):
            _flush(path)
        if target.exists():
            _carry_over(target, draft)
            _swap(draft, target)
        else:
            draft.rename(target)
        _flush(target.parent)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _carry_over(old: Path, draft: Path) -> None:
    written = {path.name for path in draft.iterdir()}
    shutil.copytree(
        old,
        draft,
        symlinks=True,
        ignore=lambda parent, _: written if Path(parent) == old else (),
        copy_function=_link_or_copy,
        dirs_exist_ok=True,
    )
    os.utime(draft)  # copytree dates it like the old folder, and `_sweep` goes by that date


def _link_or_copy(source: str, destination: str) -> None:
    try:
        os.link(source, destination)
    except OSError:
        shutil.copy2(source, destination)


def _swap(draft: Path, target: Path) -> None:
    """Leave the new content at `target` and the old at `draft`."""
    if _exchange(draft, target):
        return
    # A kill between these renames leaves the old folder whole under its other name, and `_restore` puts it back.
    shutil.rmtree(_set_aside(target), ignore_errors=True)
    target.rename(_set_aside(target))
    try:
        draft.rename(target)
    finally:
        _restore(target)
    _set_aside(target).rename(draft)


def _exchange(first: Path, second: Path) -> bool:
    """Exchange two paths atomically, where the system and the file system can."""
    if sys.platform == "win32":
        return False
    libc, old, new = ctypes.CDLL(None), os.fsencode(first), os.fsencode(second)
    if hasattr(libc, "renameat2"):
        return bool(libc.renameat2(_AT_FDCWD, old, _AT_FDCWD, new, _RENAME_EXCHANGE) == 0)
    return hasattr(libc, "renamex_np") and libc.renamex_np(old, new, _RENAME_EXCHANGE) == 0


def _set_aside(target: Path) -> Path:
    return target.with_name(f".{target.name}.previous")


def _restore(target: Path) -> None:
    if not target.exists() and _set_aside(target).is_dir():
        _set_aside(target).rename(target)


def _sweep(target: Path) -> None:
    for draft in target.parent.glob(f".{glob.escape(target.name)}.draft-{'[0-9a-f]' * 8}"):
        with contextlib.suppress(OSError):
            if time.time() - draft.stat().st_mtime > _ABANDONED_S:
                shutil.rmtree(draft)


def _flush(path: Path) -> None:
    """Without this, a power cut could keep the rename and lose the content."""
    if sys.platform == "win32" and path.is_dir():
        return
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
