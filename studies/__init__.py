"""Fatigue reliability of offshore wind structures: one function for each command."""

from distributions.lazy import from_stub

__all__, __getattr__, __dir__ = from_stub(__file__)
