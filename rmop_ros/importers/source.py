"""A file that is being imported, read as far as its format needs."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from rmop_ros.errors import InputError
from rmop_ros.files import decode, parse_document, read_bytes
from rmop_ros.files.archives import Archive
from rmop_ros.files.xml import parse_xml
from rmop_ros.importers.draft import Notes
from rmop_ros.importers.options import ImportOptions


class AlreadyAMission(InputError):
    """There is nothing to import."""


@dataclass
class Source:
    """A reader's input: the file, the flags that describe it, and where to say what was done."""

    path: Path
    options: ImportOptions
    notes: Notes

    @cached_property
    def data(self) -> bytes:
        return read_bytes(self.path)

    @cached_property
    def head(self) -> bytes:
        """The first bytes, even of a file that is past the limit. A pipe is read only once."""
        return read_bytes(self.path, 64) if self.path.is_file() else self.data[:64]

    @property
    def is_zipped(self) -> bool:
        return self.head.startswith((b"PK\3\4", b"PK\5\6"))

    @cached_property
    def archive(self) -> Archive:
        return Archive(self.data, self.path)

    @cached_property
    def xml(self) -> Element:
        return parse_xml(self.text, self.path)

    @cached_property
    def text(self) -> str:
        return self.decoded(self.data)

    @cached_property
    def document(self) -> Any:
        """The file as YAML or JSON."""
        document = parse_document(self.text, str(self.path))
        if isinstance(document, dict) and "vertices" in document and "robots" in document:
            raise AlreadyAMission(
                f"{self.path}: this is a mission already; give it to `rmop plan` as it is, or "
                "import it with no flags but --link, --current, --wind and --prior"
            )
        return document

    def decoded(self, data: bytes, declared: str | None = None) -> str:
        """The text of the file, or of one that is packed in it."""
        encoding = self.options.encoding or declared or _declared_encoding(data)
        text = decode(data, self.path, encoding)
        letter = re.search(r"[^\x00-\x7f]", text)
        if letter and not encoding and b"\0" not in data and letter[0].encode() not in data:
            sample = text[max(letter.start() - 10, 0) : letter.end() + 10]
            self.notes.assumed.append(
                f"The code page is Windows-1252, as in {sample!r} (--encoding)."
            )
        return text


def _declared_encoding(data: bytes) -> str | None:
    """The code page that an XML file names. A declaration of Unicode is needless, or stale."""
    declared = re.match(rb"""<\?xml[^>]*encoding=["']([\w-]+)""", data[:200])
    name = declared[1].decode() if declared else ""
    return name if re.match("iso|windows|cp|shift|euc|gb|koi", name, re.IGNORECASE) else None
