import pytest

from realcov.formats.contents import read_file


@pytest.fixture
def read(tmp_path):
    """Save some text or bytes under a name, and read it."""

    def read(text, name="file", **options):
        (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return read_file(tmp_path / name, **options)

    return read
