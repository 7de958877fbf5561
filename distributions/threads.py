"""The one way to keep BLAS to a single thread.

Threads gain nothing on small dense work, and on a busy machine they wait for each other, which
makes it tens of times slower. Their number also changes a sum's rounding.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

from threadpoolctl import ThreadpoolController


@lru_cache(maxsize=1)
def _pools(modules: int) -> ThreadpoolController:
    """The numerical libraries; the search is slow, so it is repeated only after an import."""
    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """For a `with` block, or as a decorator. The user's own setting returns afterwards."""
    with _pools(len(sys.modules)).limit(limits=1):
        yield
