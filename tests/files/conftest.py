import pytest

from mmvna.files import load


@pytest.fixture
def read(tmp_path):
    """Load text or bytes from a real file of the given name."""

    def read(content, name="part.s2p"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load(path)

    return read
