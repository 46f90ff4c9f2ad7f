import pytest

from d2dcache.inputs.requests import Keys, read_requests


@pytest.fixture
def write(tmp_path):
    def write(content, name="requests.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def load(write):
    """Read a file of this content with these keys."""
    return lambda content, *columns, **keys: read_requests([write(content)], Keys(*columns, **keys))


@pytest.fixture
def read(load):
    return lambda *arguments, **keys: load(*arguments, **keys).counts.tolist()


@pytest.fixture
def describe(load):
    return lambda *arguments, **keys: "\n".join(load(*arguments, **keys).description)
