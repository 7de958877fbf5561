"""Caches and disks that fail, and a user's files that stand in the way."""

import errno
import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core import caching

from distributions import kernel_cache
from distributions.errors import InputError
from distributions.stored import Format

ROOT = Path(__file__).resolve().parents[1]
KERNEL = "from numba import njit\n@njit(cache=True)\ndef twice(x):\n    return 2 * x\n"


def python(*arguments, **options):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    line = [sys.executable, *arguments]
    return subprocess.run(line, env=environment, stderr=subprocess.PIPE, text=True, **options)


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    """Imports anew a kernel that counts as ours, and is cached beside its source or nowhere."""
    monkeypatch.setattr(kernel_cache, "_PACKAGES", [tmp_path])
    beside = [each for each in caching.CacheImpl._locator_classes if "InTree" in each.__name__]
    monkeypatch.setattr(caching.CacheImpl, "_locator_classes", beside)
    (tmp_path / "kernel.py").write_text(KERNEL)

    def load():
        spec = importlib.util.spec_from_file_location("kernel", tmp_path / "kernel.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "kernel", module)
        spec.loader.exec_module(module)
        return module.twice

    return load


def test_our_kernels_run_with_nowhere_to_cache_and_others_are_left_alone(kernel, tmp_path):
    (tmp_path / "__pycache__").write_text("a file, where the folder would be")
    assert kernel()(4) == 8
    kernel_cache._PACKAGES.clear()
    with pytest.raises(RuntimeError, match="cannot cache"):
        kernel()


def test_a_kernel_runs_on_a_full_disk(kernel, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, "_save_data", full)
    assert kernel()(4) == 8


def test_a_damaged_cache_of_kernels_mends_itself(kernel, tmp_path):
    kernel()(4)
    (index,) = tmp_path.glob("__pycache__/*.nbi")
    index.write_bytes(b"")
    assert kernel()(4) == 8
    mended = kernel()
    assert mended(4) == 8
    assert mended.stats.cache_hits


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("studies", "distributions.py"), ("studies", "uq/__init__.py"), ("uq", "distributions.py")],
)
def test_a_users_module_that_hides_ours_is_named_and_not_run(tmp_path, ours, theirs):
    (tmp_path / theirs).parent.mkdir(exist_ok=True)
    (tmp_path / theirs).write_text("raise SystemExit")
    last = python("-c", f"import {ours}", cwd=tmp_path).stderr.splitlines()[-1]
    assert f"{Path(theirs)} hides fatigue-uq's package" in last


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no device that is full")
def test_an_answer_sent_to_a_full_disk_ends_with_a_message():
    with open("/dev/full", "w") as full:
        run = python("-m", "studies", "new", "--json", stdout=full)
    assert run.returncode == 2
    assert run.stderr == "Error: cannot write the output: No space left on device.\n"


def test_only_a_file_of_the_same_format_may_be_replaced(tmp_path):
    kind, path = Format("our notes", 2, "file of notes"), tmp_path / "notes.json"
    for text in ("", '{"format": "our notes", "format_version": 1}'):
        path.write_text(text)
        kind.check_target(path)
    for text in ("life = 25", '{"format": "our notes, edited"}'):
        path.write_text(text)
        with pytest.raises(InputError, match="is not a file of notes, so it is left"):
            kind.check_target(path)
    for other in (tmp_path, tmp_path / "missing" / "notes.json"):
        with pytest.raises(InputError, match="file of notes"):
            kind.check_target(other)
    assert list(tmp_path.iterdir()) == [path]
