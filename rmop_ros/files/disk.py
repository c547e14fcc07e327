"""Bytes from and to the disk: reads within the limit, and writes that are whole or not made."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

from rmop_ros.errors import InputError
from rmop_ros.files.limits import MAX_FILE_BYTES

PathLike = str | os.PathLike[str]


def read_bytes(path: PathLike, first: int | None = None) -> bytes:
    """A file's content up to the size limit, or only its `first` bytes."""
    try:
        with open(path, "rb") as stream:
            data = stream.read(first or MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
    return data


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Write the whole file or leave the old one as it was."""
    data = content.encode() if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    draft = target.parent / f".rmop-{secrets.token_hex(6)}.tmp"
    try:
        if Path(path).is_char_device() or Path(path).is_fifo():  # renaming would replace the device
            Path(path).write_bytes(data)
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with open(draft, "xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            if target.is_file():
                draft.chmod(target.stat().st_mode)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def refuse_overwriting(output: Path | None, *inputs: str | Path | None) -> None:
    """A map's YAML file, above all, is easily given the name that its mission should have."""
    for source in filter(None, inputs):
        with suppress(OSError):
            if output and output.samefile(source):
                raise InputError(f"{output}: this is an input too; give the output another name")
