import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

# The tests run on every core already. This acts because numpy is not imported yet.
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile("quick", max_examples=30, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def data():
    """The folder of public reference data, which lies beside the checkout."""
    if not DATA.is_dir():
        reason = "the reference data is not at ../shared/data"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return DATA


def pytest_configure(config):
    """One folder of built rotors serves all the run's processes, and never the user's own."""
    if not hasattr(config, "workerinput") and "FATIGUE_UQ_CACHE" not in os.environ:
        folder = os.environ["FATIGUE_UQ_CACHE"] = tempfile.mkdtemp(prefix="fatigue-uq-")
        config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))


COLLECTED = pytest.StashKey[set]()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    config.stash[COLLECTED] = {item.path for item in items}


@pytest.fixture
def collected(pytestconfig):
    """The files that yielded a test, before any was deselected."""
    if pytestconfig.args_source == pytest.Config.ArgsSource.ARGS:
        pytest.skip("only some files were asked for")
    return pytestconfig.stash[COLLECTED]
