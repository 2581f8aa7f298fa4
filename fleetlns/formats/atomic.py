"""Writing a file whole or not at all."""

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fleetlns.errors import InputError


def require_writable(path: str | os.PathLike[str]) -> None:
    """Raise InputError unless the file could be written now. Leaves nothing behind."""
    with _explaining(path):
        if not _is_stream(path):
            with _draft_beside(_target(path)) as draft:
                draft.touch(exist_ok=False)


def write_atomically(path: str | os.PathLike[str], content: bytes | str) -> None:
    """Replace the file in one step, so that a crash or a full disk leaves the old one. Text is saved as UTF-8."""
    with _explaining(path):
        data = content.encode() if isinstance(content, str) else content
        if _is_stream(path):
            Path(path).write_bytes(data)
            return
        target = _target(path)
        with _draft_beside(target) as draft:
            with draft.open("xb") as file:
                if target.exists():
                    draft.chmod(stat.S_IMODE(target.stat().st_mode))
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)


def _is_stream(path: str | os.PathLike[str]) -> bool:
    """A pipe or a device, such as /dev/stdout, must be written to and never replaced."""
    return Path(path).is_fifo() or Path(path).is_char_device()


def _target(path: str | os.PathLike[str]) -> Path:
    target = Path(os.path.realpath(path))  # A link keeps pointing at the new file.
    if target.is_dir() or os.fspath(path).endswith(os.sep):
        raise OSError(errno.EISDIR, "it is a folder")
    if not target.parent.is_dir():
        raise OSError(errno.ENOENT, f"the folder {target.parent} does not exist")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, "the file is read-only")
    return target


@contextmanager
def _draft_beside(target: Path) -> Iterator[Path]:
    draft = target.with_name(f".fleetlns-{os.urandom(8).hex()}.tmp")
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _explaining(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot write there: {cause}. Choose another path.") from None


def ensure_folder(folder: Path) -> None:
    """Make a folder and its parents if need be, or raise InputError."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make this folder ({error.strerror}). Choose another.") from None
