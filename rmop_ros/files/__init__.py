"""Users' files: encodings, YAML and JSON within limits, checked values, atomic writes."""

from rmop_ros.files.disk import PathLike, read_bytes, refuse_overwriting, write_atomically
from rmop_ros.files.documents import parse_document, read_document, read_ros_parameters
from rmop_ros.files.installation import config_directory
from rmop_ros.files.limits import MAX_FILE_BYTES, MAX_NESTING, MAX_VALUES
from rmop_ros.files.text import decode, read_text
from rmop_ros.files.values import as_duration, as_flag, as_number, describe, lookalike

__all__ = [
    "MAX_FILE_BYTES",
    "MAX_NESTING",
    "MAX_VALUES",
    "PathLike",
    "as_duration",
    "as_flag",
    "as_number",
    "config_directory",
    "decode",
    "describe",
    "lookalike",
    "parse_document",
    "read_bytes",
    "read_document",
    "read_ros_parameters",
    "read_text",
    "refuse_overwriting",
    "write_atomically",
]
