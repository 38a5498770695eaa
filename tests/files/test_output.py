import os
from pathlib import Path

import pytest
from gnuradio.jiorls.files.output import atomic_outputs


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("old").write_text("old")


def contents():
    return {path.name: path.read_text() for path in Path().iterdir()}


def test_outputs_appear_together():
    Path("old").chmod(0o640)
    Path("link").symlink_to("old")
    with atomic_outputs(["link", None, "new.png"]) as (first, unused, second):
        first.write_text("1")
        second.write_text("2")
        assert (unused, second.suffix, Path("old").read_text()) == (None, ".png", "old")
        assert not Path("new.png").exists()
    assert contents() == {"old": "1", "link": "1", "new.png": "2"}
    assert Path("old").stat().st_mode & 0o777 == 0o640


def test_an_interruption_changes_nothing():
    with pytest.raises(KeyboardInterrupt), atomic_outputs(["old", "new"]) as paths:
        paths[0].write_text("half")
        raise KeyboardInterrupt
    assert contents() == {"old": "old"}


def test_a_failed_rename_puts_the_others_back():
    with pytest.raises(FileNotFoundError), atomic_outputs(["old", "new", "last"]) as paths:
        paths[2].unlink()
    assert contents() == {"old": "old"}


@pytest.mark.parametrize(
    ("outputs", "inputs", "message"),
    [
        (["./old"], ["old"], "overwrite the input"),
        (["soft"], ["hard"], "overwrite the input"),
        (["a.sigmf-data"], ["a.sigmf-meta"], "overwrite the input"),
        (["a.sigmf-meta"], ["a"], "overwrite the input"),
        (["new", "./new"], [], "same file"),
        (["new", "missing/new"], [], "no folder"),
        (["."], [], "is a folder"),
    ],
)
def test_refusals_come_first(outputs, inputs, message):
    os.symlink("old", "soft")
    os.link("old", "hard")
    for name in ("a.sigmf-meta", "a.sigmf-data"):
        Path(name).write_text(name)
    before = contents()
    with pytest.raises((ValueError, OSError), match=message), atomic_outputs(outputs, inputs):
        pytest.fail("entered")
    assert contents() == before


def test_pipes_are_not_replaced():
    os.mkfifo("pipe")
    with atomic_outputs(["pipe"]) as paths:
        assert paths == [Path("pipe")]
    assert Path("pipe").is_fifo()
