import errno
import json
import os

import numpy as np
import pandas as pd
import pytest

from distributions.errors import InputError
from uq.propagation.runner import Runner

TABLE = pd.DataFrame({"x": np.arange(100.0)}, index=np.arange(500, 600))


class Square:
    batch_size = 8

    def __init__(self, fingerprint="square", interrupt_at=None):
        self.fingerprint, self.interrupt_at = fingerprint, interrupt_at

    def __call__(self, table):
        if self.interrupt_at in table.index:
            raise KeyboardInterrupt
        return table["x"] ** 2


def test_outputs_keep_their_order_and_progress_reaches_the_end():
    seen = []
    with Runner(progress=lambda done, total: seen.append((done, total))) as runner:
        assert runner.evaluate(Square(), TABLE).tolist() == [k * k for k in range(100)]
    assert seen[0] == (8, 100) and seen[-1] == (100, 100)


def test_a_non_finite_output_names_the_sample_and_its_inputs():
    with pytest.raises(InputError, match=r"nan for sample 542 \(x = 42\)"):
        Runner().evaluate(lambda t: np.where(t[["x", "x"]] == 42, np.nan, 1.0), TABLE)


def test_an_output_of_the_wrong_length_is_refused():
    with pytest.raises(InputError, match="one value, or one row, for each"):
        Runner().evaluate(lambda t: 1.0, TABLE)


@pytest.mark.parametrize("options", [{"workers": 0}, {"workers": 2, "scheduler": "address"}])
def test_contradictory_options_are_refused(options):
    with pytest.raises(InputError, match="workers"):
        Runner(**options)


def test_an_interrupted_run_resumes_from_its_finished_batches(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        Runner(checkpoint=tmp_path).evaluate(Square(interrupt_at=545), TABLE)
    runner = Runner(checkpoint=tmp_path)
    assert np.array_equal(runner.evaluate(Square(), TABLE), TABLE["x"] ** 2)
    assert (runner.resumed, runner.evaluated) == (40, 60)


def test_damaged_batches_are_computed_again(tmp_path):
    Runner(checkpoint=tmp_path).evaluate(Square(), TABLE[:96])
    cut, empty, flipped, pickled = sorted(tmp_path.glob("*.npz"))[:4]
    cut.write_bytes(cut.read_bytes()[:100])
    empty.write_bytes(b"")
    content = bytearray(flipped.read_bytes())
    content[content.index(b"\x93NUMPY") + 140] ^= 1
    flipped.write_bytes(content)
    np.savez(pickled, output=np.array([{}] * 8))
    runner = Runner(checkpoint=tmp_path)
    assert np.array_equal(runner.evaluate(Square(), TABLE[:96]), TABLE["x"][:96] ** 2)
    assert runner.evaluated == 32


@pytest.mark.parametrize(("model", "table"), [(Square("other"), TABLE), (Square(), TABLE + 1)])
def test_a_checkpoint_of_another_run_is_refused(tmp_path, model, table):
    Runner(checkpoint=tmp_path).evaluate(Square(), TABLE)
    with pytest.raises(InputError, match="different study"):
        Runner(checkpoint=tmp_path).evaluate(model, table)


def test_a_checkpoint_of_another_format_or_in_no_folder_is_refused(tmp_path):
    Runner(checkpoint=tmp_path).evaluate(Square(), TABLE)
    manifest = tmp_path / "checkpoint.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format_version": 99}))
    with pytest.raises(InputError, match="format version is 99"):
        Runner(checkpoint=tmp_path).evaluate(Square(), TABLE)
    manifest.write_text("[")
    with pytest.raises(InputError, match="damaged"):
        Runner(checkpoint=tmp_path).evaluate(Square(), TABLE)
    with pytest.raises(InputError, match="cannot be written"):
        Runner(checkpoint=manifest).evaluate(Square(), TABLE)


def test_a_full_disk_is_one_message_and_keeps_what_was_saved(tmp_path, monkeypatch):
    def full(path, content):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def filling(done, total):
        monkeypatch.setattr("uq.propagation.checkpoint.write_whole", full)

    with pytest.raises(InputError, match=r"cannot be written \(No space.*Make room"):
        Runner(progress=filling, checkpoint=tmp_path).evaluate(Square(), TABLE)
    monkeypatch.undo()
    runner = Runner(checkpoint=tmp_path)
    assert np.array_equal(runner.evaluate(Square(), TABLE), TABLE["x"] ** 2)
    assert runner.resumed == 8
