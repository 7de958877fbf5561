"""The numerical methods. The general ones, which take any model, can be imported from here."""

from distributions.lazy import from_stub

__all__, __getattr__, __dir__ = from_stub(__file__)
