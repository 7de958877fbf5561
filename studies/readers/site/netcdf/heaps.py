"""Check the one part of a version 4 file that has no checksum, and on which HDF5 can spin for ever.

Attributes of varying length lie in heaps. HDF5 steps through a heap by the sizes of its entries,
so a size that damage has made zero stops it from advancing.
"""

import io
from contextlib import suppress
from pathlib import Path
from typing import Any

_HEADER = 16  # bytes, of a heap and of each entry, which end with their size


class _Watched(io.FileIO):
    """A file that looks at each heap as HDF5 asks for it."""

    def readinto(self, buffer: Any) -> int:
        start = self.tell()
        count = super().readinto(buffer) or 0
        if bytes(buffer[:5]) == b"GCOL\x01":
            self._check(start)
            self.seek(start + count)
        return count

    def _check(self, start: int) -> None:
        end = start + self._entry(start)[1]
        start += _HEADER
        while start + _HEADER <= end:
            index, size = self._entry(start)
            step = _HEADER + (size + 7) // 8 * 8 if index else size
            if not 0 < step <= end - start:
                raise OSError("a heap is damaged")
            start += step

    def _entry(self, start: int) -> tuple[int, int]:
        self.seek(start)
        header = self.read(_HEADER)
        return int.from_bytes(header[:2], "little"), int.from_bytes(header[8:], "little")


def check_heaps(path: Path) -> None:
    """Raise an OSError if an attribute lies in a damaged heap."""
    import h5py

    with _Watched(path) as watched, h5py.File(watched, "r") as file:
        for member in (file["/"], *file.values()):
            for name in member.attrs:
                with suppress(TypeError):  # a type that h5py lacks
                    if member.attrs.get_id(name).dtype.hasobject:
                        member.attrs[name]
