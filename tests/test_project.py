"""Rules of the project as a whole."""

import os
import platform
import re
import subprocess
import sys
from pathlib import Path

import pytest

import uq

ROOT = Path(__file__).resolve().parents[1]
MAPPED_BLOCKS = """
import ctypes
import numpy as np
from studies import check
from tests.monopiles import UNIFORM, variant

class Info(ctypes.Structure):
    _fields_ = [(name, ctypes.c_int) for name in "a b c mapped e f g h i j".split()]

info = ctypes.CDLL(None).mallinfo
info.restype = Info
check(variant(UNIFORM))
before = info().mapped
blocks = [np.empty(2**21) for _ in range(8)]
print(info().mapped - before)
"""


def test_every_file_of_tests_yields_one(collected):
    """pytest passes over a folder named build, say, and over a file with the wrong name."""
    files = {
        path
        for path in (ROOT / "tests").rglob("*.py")
        if path.name.startswith("test") or re.search(r"^def test", path.read_text("utf-8"), re.M)
    }
    assert not files - collected


def test_the_general_methods_can_be_imported_from_one_place():
    listed = (ROOT / "docs" / "python.md").read_text("utf-8")
    rows = re.findall(
        r"^\| `((?:distributions|uq.propagation|uq.design)[\w.]*)` \| (.*?) \|", listed, re.M
    )
    assert len(rows) > 10
    for module, names in rows:
        for name in re.findall(r"`(\w+)`", names):
            assert getattr(uq, name) is getattr(__import__(module, fromlist=[name]), name)


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="the allocator is not glibc's")
def test_the_library_leaves_the_allocator_as_the_user_set_it():
    """Under this threshold, each block of 16 MB gets a mapping of its own."""
    environment = os.environ | {"MALLOC_MMAP_THRESHOLD_": "65536"}
    line = [sys.executable, "-c", MAPPED_BLOCKS]
    run = subprocess.run(line, env=environment, cwd=ROOT, capture_output=True, check=True)
    assert int(run.stdout) == 8
