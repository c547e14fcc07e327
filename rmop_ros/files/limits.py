"""Limits on users' files, which bound the time and memory that reading one takes."""

MAX_FILE_BYTES = 64 << 20
MAX_NESTING = 32
MAX_VALUES = 3_000_000  # a YAML alias counts as all that it stands for
MAX_XML_NESTING = 64
MAX_UNPACKED_BYTES = 256 << 20  # of all the files in an archive
MAX_ARCHIVED_FILES = 10_000
