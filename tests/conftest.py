import fcntl
import os
import shutil

import pytest
from hypothesis import settings

from studies import SMALL, Folder

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """The small study with everything rendered. Tests that change it take `folder`."""
    root = tmp_path_factory.getbasetemp()
    root = root.parent if "PYTEST_XDIST_WORKER" in os.environ else root
    with (root / "finished.lock").open("w") as lock:  # the first worker runs it for all
        fcntl.flock(lock, fcntl.LOCK_EX)
        study, output = Folder(root / "étude finie"), root / "finished.txt"
        if not output.exists():
            output.write_text(study.snakemake(SMALL, target="all").stdout)
    study.output = output.read_text()
    return study


@pytest.fixture
def folder(finished, tmp_path):
    return Folder(shutil.copytree(finished.path, tmp_path / "copy"))
