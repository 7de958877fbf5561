"""What the files that we write and read back share: a named format, and safe saving."""

import json
import os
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


def write_whole(path: Path, content: bytes) -> None:
    """Write a file whole or not at all. An OSError is the caller's to explain."""
    partial = path.with_name(f"{path.name}.{os.getpid()}.part")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
