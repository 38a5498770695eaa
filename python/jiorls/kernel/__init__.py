"""The compiled loops, one module for each folder of lib/."""

from ._cpu import cpu_path

__all__ = ["cpu_path"]
