"""Posteriors in files."""

from .file import holds_a_posterior, read_posterior, write_posterior

__all__ = ["holds_a_posterior", "read_posterior", "write_posterior"]
