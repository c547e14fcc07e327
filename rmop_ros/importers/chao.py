"""The public name of this reader."""

from rmop_ros.importers.benchmarks.chao import read_chao

__all__ = ["read_chao"]
