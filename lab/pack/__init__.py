"""A replication package: all that a referee needs to repeat a result folder, but the data."""

from lab.pack.package import Package, write_package

__all__ = ["Package", "write_package"]
