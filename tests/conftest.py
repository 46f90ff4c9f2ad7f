import shutil

import pytest
from hypothesis import settings

from studies import SMALL, Folder

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """The small study with everything rendered. Tests that change it take `folder`."""
    study = Folder(tmp_path_factory.mktemp("runs") / "étude finie")
    study.output = study.snakemake(SMALL, target="all").stdout
    return study


@pytest.fixture
def folder(finished, tmp_path):
    return Folder(shutil.copytree(finished.path, tmp_path / "copy"))
