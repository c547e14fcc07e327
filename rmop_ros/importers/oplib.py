"""The public name of this reader."""

from rmop_ros.importers.benchmarks.oplib import read_oplib

__all__ = ["read_oplib"]
