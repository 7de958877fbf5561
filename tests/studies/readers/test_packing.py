import gzip
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from distributions.errors import InputError
from studies.readers.tables.table import read_table
from studies.readers.text import read_bytes

TEXT = b"wind,thrust\n4,100\n8,400\n"


def zipped(path, **members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def test_packed_tables_read_as_plain_ones(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(TEXT[:15]) + gzip.compress(TEXT[15:]))
    mac = {"a.csv": TEXT, "__MACOSX/._a.csv": b"\0", "README.txt": b"About"}
    nested = zipped(tmp_path / "c.zip", a=gzip.compress(TEXT))
    for path in (tmp_path / "a.gz", zipped(tmp_path / "b.zip", **mac), nested):
        assert read_table(path).numbers(1).tolist() == [100, 400]
    with pytest.raises(InputError, match="holds 2 files"):
        read_table(zipped(tmp_path / "b.zip", a=TEXT, b=TEXT))


def test_the_limit_is_on_what_is_unpacked(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"0" * 3_000_000))
    for path in (tmp_path / "a.gz", zipped(tmp_path / "b.zip", a=b"0" * 3_000_000)):
        with pytest.raises(InputError, match="unpacks to more than 2 MB"):
            read_bytes(path, 2_000_000)
        assert len(read_bytes(path, 3_000_000)) == 3_000_000


@given(st.booleans(), st.floats(0, 1), st.integers(0, 300))
def test_a_damaged_archive_is_whole_or_refused(tmp_path_factory, as_zip, place, byte):
    path = zipped(tmp_path_factory.mktemp("packed") / "a", a=TEXT)
    content = bytearray(path.read_bytes() if as_zip else gzip.compress(TEXT, mtime=0))
    at = 4 + int(place * (len(content) - 5))
    content[at : at + 1 if byte < 256 else None] = [byte % 256]
    path.write_bytes(content)
    try:
        assert read_bytes(path) == TEXT
    except InputError as error:
        assert str(path) in str(error)
