"""The one place where a user's file is opened, and unpacked if it is gzip or zip."""

import gzip
import os
import re
import shutil
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO

from distributions.errors import InputError
from studies.readers.seen import saw

MAX_FILE_BYTES = 1_000_000_000
MAX_MEMBERS = 500

Opener = Callable[[], AbstractContextManager[IO[bytes] | gzip.GzipFile]]

_GZIP, _ZIP = b"\x1f\x8b\x08", b"PK\x03\x04"
_NO_DATA = re.compile(
    r"(^|/)(__macosx/|\.|(readme|licen[cs]e|manifest|provenance)[^/]*$)|(/|\.(pdf|png|html?))$"
)


@dataclass(frozen=True)
class Content:
    """A file, or one inside an archive, with its unpacked size. A `path` needs no unpacking."""

    name: str
    size: int
    opener: Opener
    path: Path | None = None

    def start(self) -> bytes:
        """The first bytes, which tell what kind of file it is."""
        with _reading(self.name), self.opener() as file:
            return file.read(8)

    def read(self, limit: int = MAX_FILE_BYTES) -> bytes:
        if self.size > limit:
            raise InputError(
                f"{self.name} is {self.size / 1e6:,.0f} MB; the limit for this kind of file is "
                f"{limit / 1e6:,.0f} MB. Split it, or leave out what is not needed."
            )
        with _reading(self.name), self.opener() as file:
            return file.read()

    def save(self, path: Path) -> None:
        with _reading(self.name), self.opener() as file, path.open("wb") as copy:
            shutil.copyfileobj(file, copy)


def contents(path: str | Path, limit: int = MAX_FILE_BYTES) -> list[Content]:
    """A regular file itself, or the data files packed in it, which may total `limit` bytes."""
    path = Path(path)
    with _reading(str(path)):
        if path.is_dir():
            raise InputError(f"{path} is a folder; give the name of a file.")
        size = path.stat().st_size
        if not path.is_file():
            raise InputError(f"{path} is a pipe or a device; save its content to a file first.")
        saw(path)
        whole = Content(str(path), size, lambda: path.open("rb"), path)
        found = []
        left = limit
        for member in _members(whole, path):
            if member.start().startswith(_GZIP):
                member = _gunzipped(member, left)
            left -= member.size * (member.path is None)
            if left < 0:
                raise InputError(
                    f"{path} unpacks to more than {limit / 1e6:,.0f} MB, which is the limit. Leave "
                    "out what is not needed; or, if it is NetCDF, unpack it first."
                )
            found.append(member)
        return found


def only_content(path: str | Path, limit: int = MAX_FILE_BYTES) -> Content:
    """As `contents`, where one file is wanted."""
    found = contents(path, limit)
    if len(found) > 1:
        raise InputError(f"{path} holds {len(found)} files. Unpack it, and name the one meant.")
    return found[0]


def _members(whole: Content, path: Path) -> list[Content]:
    if not whole.start().startswith(_ZIP) or path.suffix.lower() == ".xlsx":
        return [whole]
    with zipfile.ZipFile(path) as archive:
        parts = {part.filename: part.file_size for part in archive.infolist()}
    if {"[Content_Types].xml", "mimetype"} & set(parts):
        return [whole]  # a workbook is a zip too
    names = sorted(name for name in parts if not _NO_DATA.search(name.lower()))
    if not 0 < len(names) <= MAX_MEMBERS:
        raise InputError(
            f"{path} holds {len(names):,} data files; the limit is from 1 to {MAX_MEMBERS:,}."
        )
    return [
        Content(f"{path} ({_printable(name)})", parts[name], partial(_unzip, path, name))
        for name in names
    ]


@contextmanager
def _unzip(path: Path, name: str) -> Iterator[IO[bytes]]:
    with zipfile.ZipFile(path) as archive, archive.open(name) as file:
        yield file


@contextmanager
def _gunzip(opener: Opener) -> Iterator[gzip.GzipFile]:
    with opener() as packed, gzip.GzipFile(fileobj=packed) as file:
        yield file


def _gunzipped(packed: Content, limit: int) -> Content:
    """gzip states its size only up to 4 GB, so it is counted, as far as the limit."""
    opener, size = partial(_gunzip, packed.opener), 0
    with opener() as file:
        while size <= limit and (block := file.read(1 << 20)):
            size += len(block)
    return Content(packed.name, size, opener)


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{name}: there is no such file.{_with_ending(name)}") from None
    except Exception as error:  # each way of packing has errors of its own
        reason = getattr(error, "strerror", None)
        if reason is None and "\x00" not in name:
            reason = "it is packed, and is cut short, damaged or protected by a password"
        raise InputError(f"{name} cannot be read: {reason or error}.") from None


def _with_ending(name: str) -> str:
    """Offers the file that is meant, where its ending was left off or Notepad added one."""
    for ending in (".toml", ".txt", ".csv"):
        if os.path.isfile(name + ending):
            return f" Did you mean {Path(name).name}{ending}?"
    return ""


def _printable(name: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in name[-80:])
