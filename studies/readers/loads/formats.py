"""Which format a record has. The content tells, except for bare numbers beside a header."""

import re
from pathlib import Path

from distributions.errors import InputError
from studies.readers.loads.binary import is_binary_output, unpack_output
from studies.readers.loads.bladed import is_bladed_header, read_bladed
from studies.readers.loads.hawc2 import is_hawc2_header, read_hawc2
from studies.readers.loads.histories import Histories
from studies.readers.loads.pairs import header_of, read_header
from studies.readers.loads.tabular import read_tabular
from studies.readers.text import read_bytes

_PAIRED = ((is_hawc2_header, read_hawc2), (is_bladed_header, read_bladed))
_NOT_READ = {
    b"\x89HDF": "an HDF5 file, such as HAWC2's gtsdf. Have HAWC2 write hawc_binary or hawc_ascii",
    b'"TOB': "a Campbell logger's binary table. Convert it to TOA5",
    b"TDSm": "a TDMS file. Export it as CSV",
    b"MATLAB ": "a MATLAB file. Export it as CSV",
}


def read_histories(path: Path) -> Histories:
    """All that a file holds, with its partner if it has one."""
    header = header_of(path)
    if header is None:
        content = read_bytes(path)
        if re.fullmatch(r"\.\$(?:\d+|pj)", path.suffix.lower()):
            raise InputError(
                f"{path} is from Bladed. Name one group of its results, a file ending in .$ and a "
                "number, and keep beside it the header that has .% and that number."
            )
        if is_binary_output(content):
            return unpack_output(content, str(path))
        for start, what in _NOT_READ.items():
            if content.startswith(start):
                raise InputError(f"{path} is {what}.")
        head = content[:16_000].replace(b"\0", b"").replace(b"\r", b"\n").decode("latin-1")
        ended = content[-4:].rstrip(b"\0").endswith((b"\n", b"\r"))
        del content
        if not any(is_header(head) for is_header, _ in _PAIRED):
            return read_tabular(path, ended)
        header = path
    text = read_header(header)
    for is_header, read in _PAIRED:
        if is_header(text):
            return read(header, text)
    raise InputError(f"{header} is not the header of results from HAWC2 or Bladed, or is damaged.")
