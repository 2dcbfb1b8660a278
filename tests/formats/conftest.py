import pytest

from viewer.formats.registry import read_mesh_file


@pytest.fixture
def save(tmp_path):
    """Write text or bytes under a name in a scratch folder, and give the path."""

    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(save):
    return lambda name, content: read_mesh_file(save(name, content))
