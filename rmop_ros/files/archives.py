"""Zip archives, read in memory and within the limits."""

import io
import zipfile
import zlib
from pathlib import PurePosixPath

from rmop_ros.errors import InputError
from rmop_ros.files.limits import MAX_ARCHIVED_FILES, MAX_FILE_BYTES, MAX_UNPACKED_BYTES

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OverflowError, ValueError)


class Archive:
    """The files in an archive. Those that are archives themselves stay packed."""

    def __init__(self, data: bytes, source: object) -> None:
        self._source = source
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except _DAMAGE as error:
            raise InputError(f"{source}: a damaged zip archive: {error}") from None
        members = self._zip.infolist()
        if len(members) > MAX_ARCHIVED_FILES:
            raise InputError(f"{source}: more than the limit of {MAX_ARCHIVED_FILES:,} files")
        if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{source}: unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB"
            )
        # macOS adds a hidden twin of each file.
        self.names = [
            member.filename
            for member in members
            if not member.filename.endswith("/")
            and not PurePosixPath(member.filename).name.startswith("._")
        ]

    def read(self, name: str) -> bytes:
        """One file's content, which is never more than the archive declares."""
        member, place = self._zip.getinfo(name), f"{self._source}: {name}"
        if member.file_size > MAX_FILE_BYTES:
            raise InputError(f"{place}: larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
        if member.flag_bits & 1:
            raise InputError(f"{place}: protected by a password; save it without one")
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{place}: packed by an unusual method; zip it again with Deflate")
        try:
            with self._zip.open(member) as stream:
                return stream.read(member.file_size + 1)
        except _DAMAGE as error:
            raise InputError(f"{place}: damaged: {error}") from None
