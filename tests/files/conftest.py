import pytest

from mmvna.files import load, load_all


@pytest.fixture
def read(tmp_path):
    """Load text or bytes from a real file of the given name."""

    def read(content, name="part.s2p"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load(path)

    return read


@pytest.fixture
def read_all(tmp_path):
    """Load every block of text or bytes, from a real file whose name says nothing of its format."""

    def read_all(content):
        path = tmp_path / "part.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_all(path)

    return read_all
