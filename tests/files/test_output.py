import contextlib
import os
import sys
from pathlib import Path

import pytest
from gnuradio.jiorls.files.output import Outputs, atomic_outputs, report_stream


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
        assert paths == ["pipe"]
    assert Path("pipe").is_fifo()


@contextlib.contextmanager
def redirected(descriptor, name, mode):
    """As a shell's `<` or `>>` does."""
    saved = os.dup(descriptor)
    with open(name, mode) as file:
        os.dup2(file.fileno(), descriptor)
    try:
        yield
    finally:
        os.dup2(saved, descriptor)
        os.close(saved)


@pytest.mark.parametrize("is_live", [False, True])
@pytest.mark.parametrize("name", ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1", "link", "old"])
def test_standard_output_is_appended_to_under_any_name(name, is_live):
    os.symlink("/dev/stdout", "link")
    with redirected(1, "old", "ab"), Outputs([name], is_live=is_live) as outputs:
        outputs.write(name, b" new")
        assert report_stream([None, name]) is sys.stderr and report_stream(["other"]) is sys.stdout
    assert Path("old").read_text() == "old new" and sorted(os.listdir()) == ["link", "old"]


def test_another_descriptor_is_appended_to():
    with open("old", "ab") as log, Outputs([name := f"/dev/fd/{log.fileno()}"]) as outputs:
        outputs.write(name, b" new")
    assert contents() == {"old": "old new"}


def test_a_file_can_still_be_called_dash():
    with Outputs(["./-"]) as outputs:
        outputs.write("./-", b"new")
    assert contents() == {"old": "old", "-": "new"}


@pytest.mark.parametrize(
    ("redirection", "names", "inputs", "message"),
    [
        ((0, "old", "rb"), ["old"], ["-"], "overwrite the input"),
        ((0, "old", "rb"), ["/dev/stdin"], [], "not open for writing"),
        ((1, "old", "ab"), ["-"], ["old"], "overwrite the input"),
        ((1, "old", "ab"), ["-", "/dev/stdout"], [], "same file"),
    ],
)
def test_standard_streams_are_checked_like_files(redirection, names, inputs, message):
    with (
        redirected(*redirection),
        pytest.raises((ValueError, OSError), match=message),
        Outputs(names, inputs, is_live=True),
    ):
        pytest.fail("entered")
    assert contents() == {"old": "old"}


def test_live_outputs_are_kept_after_an_error_and_unwritten_ones_stay_as_they_were():
    with pytest.raises(KeyboardInterrupt), Outputs(["old", "new"], is_live=True) as outputs:
        outputs.write("new", b"half")
        raise KeyboardInterrupt
    assert contents() == {"old": "old", "new": "half"}
