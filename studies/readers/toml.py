"""A TOML file as people save it, with a plain cause for each usual slip."""

import re
import tomllib
from pathlib import Path
from typing import Any

from distributions.errors import InputError
from distributions.messages import Messages, warning
from studies.readers.text import decode, read_bytes

_BACKSLASH = "A backslash in double quotes starts an escape: use single quotes, or /."
_OTHER_KIND = (
    "A study is wanted here. To start one from a turbine file, run `fatigue-uq new NAME --from "
    "FILE`; `site` reads a table of sea states, and `del` a load record."
)
# Tried in turn on the line that the parser refused.
_SLIPS = (
    (r"^\s*```", "Remove the ``` lines, which are Markdown and not part of the file."),
    (r"[\u00a0\u2007\u202f\u3000]", "It has a no-break space, as pasted text can: retype it."),
    (r"[\u2018\u2019\u201c\u201d]", "It has curly quotes: use straight ones."),
    (r"[\u2013\u2212]\d", "It has a typographic minus sign: use a hyphen."),
    (r'"[^"]*\\', _BACKSLASH),
    (r"=\s*-?\d+,\d", "Write numbers with a decimal point, and with no separator of thousands."),
    (r"=\s*-?(\.\d|\d+\.(?!\d))", "A decimal point needs a digit on both sides, as in 0.5 or 5.0."),
    (r"=\s*-?[\d.]+(e[-+]?\d+)?\s*(%|(?!e[-+]?\d)[A-Za-z])", "Leave out the unit: all are SI."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in small letters."),
    (r"=\s*\.\.\.", "Put your own value in place of the dots."),
    (r"=\s*(?!true|false)[A-Za-z]", "Text needs quotes round it."),
)
# What "data\new.csv" turns into: the parser reads \b, \t, \n, \f and \r as control characters.
_ESCAPED_PATH = re.compile(r'^[^#\n]*file\s*=\s*"(?:[^"\\\n]|\\\\)*\\[btnfr]', re.MULTILINE)


def read_toml(path: str | Path, limit: int) -> tuple[dict[str, Any], Messages]:
    """The tables of a file of at most `limit` bytes, and warnings about its text."""
    content = read_bytes(path, limit)
    text = decode(content, str(path))
    if not text.strip():
        raise InputError(f"{path} is empty. `fatigue-uq new NAME` writes a study to start from.")
    if escaped := _ESCAPED_PATH.search(text):
        line = text.count("\n", 0, escaped.end()) + 1
        raise InputError(f"{path}, line {line}: this path is misread. {_BACKSLASH}")
    messages = _encoding_messages(path, content, text)
    try:
        return tomllib.loads(text), messages
    except (ValueError, RecursionError) as error:
        cause = f" {messages[0]}" if messages else _slip(text, str(error))
        if ".toml" not in Path(path).name.lower():
            cause += f" {_OTHER_KIND}"
        raise InputError(f"{path} is not valid TOML: {error}.{cause}") from None


def _slip(text: str, error: str) -> str:
    if "overwrite" in error or "twice" in error:
        return " That key or table is already given above."
    place = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1 if place else -1][:1000].partition("#")[0]
    return next((f" {advice}" for pattern, advice in _SLIPS if re.search(pattern, line)), "")


def _encoding_messages(path: str | Path, content: bytes, text: str) -> Messages:
    """A legacy code page cannot be told from its bytes, so letters beyond ASCII are a guess."""
    if text.isascii() or b"\0" in content or "\ufffd" not in content.decode(errors="replace"):
        return ()
    line = next(n for n, row in enumerate(text.split("\n"), 1) if not row.isascii())
    text = (
        f"{Path(path).name} is not UTF-8, and was read as Western European text. Numbers are not "
        f"affected, but names may be garbled, as on line {line}. Save it as UTF-8."
    )
    return (warning("file", text),)
