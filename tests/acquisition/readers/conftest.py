import pytest

from rigscope.api.reading import read


@pytest.fixture
def load(tmp_path):
    """Reads a file with this text or these bytes."""

    def run(content, name="run.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(tmp_path / name, **options)

    return run
