"""The one place where a user's text is decoded."""

import codecs
import re
from pathlib import Path

from distributions.errors import InputError
from studies.readers.packing import MAX_FILE_BYTES, only_content

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def read_bytes(path: str | Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """The content of a regular file, unpacked if need be, of at most `limit` bytes."""
    return only_content(path, limit).read(limit)


def read_text(path: str | Path, limit: int = MAX_FILE_BYTES) -> str:
    """The text of a file, with no byte-order mark and with every line ending in a line feed."""
    return decode(read_bytes(path, limit), str(path))


def decode(content: bytes, source: str) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, and anything else as the Western Windows code page.

    Digits and the names that readers look for are the same in every legacy code page, so taking
    the wrong one can garble a title but never a number.
    """
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    encoding = encoding or _unmarked_utf16(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise InputError(
                f"{source} starts as {encoding.removesuffix('-sig').upper()} text but is damaged "
                f"at byte {error.start}. Save it again as UTF-8."
            ) from None
        text = content.decode("cp1252", errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS programs end a file with control-Z
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    control = _CONTROL.search(text, 0, 10_000)
    position = control.start() if control else text.find("\x00")
    if position >= 0:
        line = text.count("\n", 0, position) + 1
        raise InputError(
            f"{source}, line {line}: this is binary data, not text. "
            "Check that it is the right file, and that it was copied whole."
        )
    return text


def _unmarked_utf16(content: bytes) -> str | None:
    """UTF-16 with no mark shows itself by the zero in every other byte of Latin text."""
    head = content[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.35 * len(head) and min(even, odd) < 0.02 * len(head):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
