import pytest


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Saves bytes or text under a name, and gives the path."""
    folder = tmp_path_factory.mktemp("saved")

    def save(content, name="values.txt"):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return folder / name

    return save
