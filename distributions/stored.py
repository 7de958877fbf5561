"""What the files that we write and read back share: a named format, and safe saving."""

import errno
import hashlib
import json
import os
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from distributions.errors import InputError


@dataclass(frozen=True)
class Format:
    """A kind of JSON file. Messages call it `what`, and end with the `remedy` for a bad one."""

    name: str
    version: int
    what: str
    remedy: str = ""

    @property
    def header(self) -> dict[str, Any]:
        """The keys that every such file starts with."""
        return {"format": self.name, "format_version": self.version}

    def read(self, path: Path, limit: float = float("inf")) -> dict[str, Any]:
        """The content of a file of this format and version, of at most `limit` bytes."""
        try:
            if path.stat().st_size > limit:
                raise InputError(f"{path}: a {self.what} is at most {limit:,} bytes.")
            content = path.read_bytes()
        except OSError as error:
            raise InputError(f"{path}: cannot read the {self.what} ({error.strerror}).") from error
        try:
            record = json.loads(content)
        except (ValueError, RecursionError) as error:
            cause = f"this is damaged or is not a {self.what}: it is not valid JSON ({error})"
        else:
            if not isinstance(record, dict) or record.get("format") != self.name:
                cause = f"this is not a {self.what} of fatigue-uq"
            elif (found := record.get("format_version")) != self.version:
                cause = f"its format version is {found}, from a release other than this one"
            else:
                return record
        raise InputError(f"{path}: {cause}. {self.remedy}".rstrip())

    def check_target(self, path: Path) -> None:
        """Refuse a path that cannot be written, or where anything but this format would be lost."""
        try:
            if path.exists() and not (path.is_file() and self._may_replace(path)):
                raise InputError(
                    f"{path} exists and is not a {self.what}, so it is left as it is. "
                    "Choose another name."
                )
            check_writable(path.parent)
        except OSError as error:
            raise InputError(f"{path}: cannot write the {self.what} ({error.strerror}).") from error

    def _may_replace(self, path: Path) -> bool:
        """Whether a file is empty, or starts with the header of any version."""
        with path.open("rb") as file:
            head = file.read(4096)
        start = rb'\s*\{\s*"format"\s*:\s*' + re.escape(json.dumps(self.name).encode())
        return not head or re.match(start, head) is not None


def is_full(error: OSError) -> bool:
    """Whether a write failed for want of room."""
    return error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def file_digest(path: str | Path) -> str:
    """The SHA-256 of a file's content."""
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def spare_name(folder: Path) -> Path:
    """A hidden name that nothing has.

    The module tempfile is not used: on Windows it tries for ever in a folder that denies writing,
    and what it makes can be read by its owner alone.
    """
    return folder / f".fatigue-uq-{os.urandom(8).hex()}.part"


def check_writable(folder: Path) -> None:
    """Raise the OSError that making a file in this folder would, and leave no trace."""
    trial = spare_name(folder)
    trial.touch(exist_ok=False)
    trial.unlink()


def write_whole(path: Path, content: bytes) -> None:
    """Write a file whole or not at all. An OSError is the caller's to explain."""
    partial = spare_name(path.parent)
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink()
