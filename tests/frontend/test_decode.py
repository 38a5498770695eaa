"""`jiorls decode`, on what `jiorls simulate` writes."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from gnuradio import jiorls
from gnuradio.jiorls.cli.main import main
from matplotlib.image import imread
from numpy.testing import assert_array_equal

RADIO = "--samples-per-chip 2.6 --pulse rrc:0.22 --clock-ppm 50 --carrier-offset 0.05 --start-delay 4321.7"
SIGNAL = "--code cell.code.txt --training cell.training.txt --chip-rate 3.84e6 --pulse rrc:0.22"
RAW = "--sample-rate 9.984e6"


def simulate(flags):
    assert main(f"simulate --output cell --format ci16_le {RADIO} {flags}".split()) == 0


def decode(flags, files="cell.sigmf-meta"):
    return main(f"decode {files} {SIGNAL} {flags}".split())


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def symbols(name):
    return np.fromfile(name, np.complex64)


@pytest.fixture(autouse=True)
def capture(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    simulate("--num-symbols 2000")


def test_it_writes_symbols_and_bits_and_says_what_it_found(capsys):
    assert decode("--output out.cf32 --bits bits.txt") == 0
    sent = symbols("cell.symbols.cf32")[200:].real
    assert_array_equal(np.sign(symbols("out.cf32")[200:2000].real), sent)
    assert_array_equal(jiorls.read_symbols("bits.txt")[200:2000], sent)
    report = capsys.readouterr().out
    for label, expected in [
        ("Start +sample", pytest.approx(4321.7, abs=1)),
        ("Frequency", pytest.approx(12000, abs=50)),
        ("Clock error", pytest.approx(50, abs=5)),
        ("SINR", pytest.approx(-10 * np.log10(np.var(symbols("out.cf32")[200:2000] - sent)), abs=0.5)),
    ]:
        assert float(re.search(rf"{label} +(\S+)", report)[1]) == expected
    assert re.search("Lock +held", report)


def test_sigmf_marks_each_acquisition_and_the_picture_is_drawn():
    simulate("--num-symbols 2000 --training-period 1000 --gap-length 300")
    assert decode("--output out.sigmf-data --plot out.png") == 0
    notes = json.loads(Path("out.sigmf-meta").read_text())["annotations"]
    assert [note["core:label"] for note in notes] == ["training"] * 2
    start, recording = notes[1]["core:sample_start"], jiorls.open_recording("out.sigmf-meta")
    assert recording.sample_rate == 240e3 and start == pytest.approx(700, abs=5)
    soft = recording.read(start + 200, 400)[0]
    assert_array_equal(np.sign(soft.real), symbols("cell.symbols.cf32")[1200:1600].real)
    assert imread("out.png").std() > 0.1


def test_a_gap_that_the_file_declares_is_acted_on_where_it_is(capsys):
    # Whole symbols are lost, so nothing in the samples shows it.
    simulate("--num-symbols 2000 --overflows 40000:416")
    assert decode("--output out.cf32") == 0
    starts = re.findall(r"Start +sample (\S+)", capsys.readouterr().out)
    assert [float(start) for start in starts] == pytest.approx([4321.7, 40020], abs=45)


def test_interleaved_and_separate_files_give_the_same_symbols():
    shutil.copy("cell.sigmf-data", "both.ci16")
    for antenna, samples in enumerate(np.fromfile("both.ci16", "<i4").reshape(-1, 2).T):
        samples.tofile(f"{antenna}.ci16")
    assert decode("--output a.cf32") == 0
    assert decode(f"--output b.cf32 {RAW} --num-channels 2", "both.ci16") == 0
    assert decode(f"--output c.cf32 {RAW}", "0.ci16 1.ci16") == 0
    assert Path("a.cf32").read_bytes() == Path("b.cf32").read_bytes() == Path("c.cf32").read_bytes()


@pytest.mark.parametrize(
    ("flags", "files", "advice"),
    [
        (RAW, "noise.cf32", "Check the code"),
        ("--training other.txt", "cell.sigmf-meta", "not the training sequence"),
    ],
)
def test_with_no_signal_it_says_so_and_writes_nothing(flags, files, advice, capsys):
    random = np.random.default_rng(0)
    random.standard_normal(200_000, np.float32).tofile("noise.cf32")
    np.savetxt("other.txt", random.choice([1, -1], 200), "%d")
    Path("old.cf32").write_text("an earlier result")
    before = contents()
    assert decode(f"{flags} --output old.cf32 --bits bits.txt --plot out.png", files) == 1
    assert re.search(f"no signal found.*\n.*{advice}", capsys.readouterr().err)
    assert contents() == before


@pytest.mark.parametrize(
    ("made", "flags", "advice", "mend"),
    [
        ("--modulation qpsk", "--modulation qpsk --swap-iq", "leave out --swap-iq", "--modulation qpsk"),
        ("--num-users 1", "--chip-rate 3.6e6", r"there at 38[34]\d{4} chips a second", ""),
        ("--num-users 1", "--chip-rate 3.83e6", r"there at 38(39|40)\d{3} chips a second", ""),
        ("--carrier-offset 1.5", "", r"at \+3(59|60)\d{3} Hz", "--frequency-offset 360e3"),
        ("--num-symbols 30 --start-delay 0", "", "too short", None),
    ],
)
def test_a_failure_names_its_cause(made, flags, advice, mend, capsys):
    simulate(f"--num-symbols 1500 {made}")
    assert decode(f"--output out.cf32 {flags}") == 1
    assert re.search(advice, capsys.readouterr().err)
    assert mend is None or decode(f"--output out.cf32 {mend}") == 0


def test_all_of_a_fast_file_is_searched_unless_a_load_is_given(capsys):
    random, code = np.random.default_rng(0), jiorls.spreading_code("gold:5:3")
    samples = random.standard_normal(1_000_000).view(complex) * 1.8
    samples[400_000:431_000] += np.repeat(np.kron(random.choice([-1, 1], 500), code), 2)
    np.save("x.npy", samples)
    words = [
        "decode",
        "x.npy",
        "--sample-rate",
        "2e8",
        "--chip-rate",
        "1e8",
        "--code",
        "gold:5:3",
        "--output",
        "out.cf32",
    ]
    assert main(words) == 0 and symbols("out.cf32").size >= 490
    assert "not searched" not in capsys.readouterr().err
    main([*words, "--search-load", "0.01"])
    assert re.search(r"\d% of the samples were not searched", capsys.readouterr().err)


def test_pilots_that_never_match_are_warned_of(capsys):
    simulate("--num-symbols 3000 --num-users 1 --pilot-period 25 --pilot-length 4")
    for period in 25, 24:
        assert decode(f"--output out.cf32 --pilots cell.pilots.txt --pilot-period {period}") == 0
        assert ("pilots never matched" in capsys.readouterr().out) == (period == 24)


def test_a_signal_that_is_not_spread_is_named_as_refused(capsys):
    random = np.random.default_rng(0)
    plain = 3 * np.repeat(random.choice([-1, 1], 10_000), 8) + random.standard_normal(160_000).view(complex)
    np.save("x.npy", plain)
    assert (
        main(
            [
                "decode",
                "x.npy",
                "--sample-rate",
                "2e6",
                "--chip-rate",
                "1e6",
                "--code",
                "gold:5:3",
                "--bits",
                "b",
            ]
        )
        == 1
    )
    assert re.search("Refused .*not spread by this code", capsys.readouterr().err)


def test_iq_samples_that_were_read_as_real_are_named_as_the_cause(capsys):
    np.fromfile("cell.sigmf-data", "<i4")[::2].tofile("pairs.s16")
    with pytest.warns(UserWarning, match="taken to be real"):
        assert decode(f"--output out.cf32 {RAW}", "pairs.s16") == 1
    assert "--format ci16_le" in capsys.readouterr().err


def test_repeated_restarts_are_warned_of(capsys):
    simulate("--num-symbols 4000 --num-users 1")
    samples = np.fromfile("cell.sigmf-data", "<i8")
    np.concatenate([part[:-21] for part in np.array_split(samples, 5)]).tofile("lossy.ci16")
    assert decode(f"--output out.cf32 {RAW} --num-channels 2", "lossy.ci16") == 0
    assert re.search("Warning +The signal was lost and found again 4 times", capsys.readouterr().out)


def test_every_one_of_over_a_thousand_packets_is_annotated_and_listed():
    flags = "--spreading-gain 8 --num-antennas 1 --num-users 1 --channel-length 3 --ebn0-db 25"
    simulate(f"--num-symbols 41000 --training-length 32 --training-period 40 --start-delay 50 {flags}")
    assert decode("--payload-length 8 --channel-length 5 --packets out.jsonl --output out.sigmf-data") == 0
    packets = [json.loads(line) for line in Path("out.jsonl").read_text().splitlines()]
    sent = np.packbits(symbols("cell.symbols.cf32").real.reshape(-1, 40)[:, 32:] < 0)
    assert "".join(packet["payload"] for packet in packets) == sent.tobytes().hex()
    assert len(json.loads(Path("out.sigmf-meta").read_text())["annotations"]) == 1025


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_pipe_is_decoded_as_it_comes_and_its_results_are_kept_on_an_interrupt(number):
    assert decode("--output whole.cf32 --llrs whole.f32") == 0
    flags = f"decode - {SIGNAL} {RAW} --format ci16_le --num-channels 2 --output out.sigmf --llrs out.f32"
    with subprocess.Popen(
        [sys.executable, "-m", "gnuradio.jiorls", *flags.split()],
        stdin=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        process.stdin.write(Path("cell.sigmf-data").read_bytes())
        process.stdin.flush()
        while not (Path("out.f32").exists() and Path("out.f32").stat().st_size > 4 * 1600):
            assert process.poll() is None
            time.sleep(0.02)
        for _ in range(2):  # As `timeout` does.
            process.send_signal(number)
            time.sleep(0.01)
        assert process.wait() == 128 + number
    soft = jiorls.open_recording("out.sigmf-meta").read()[0]
    assert_array_equal(soft[:1600], symbols("whole.cf32")[:1600])
    assert_array_equal(np.sign(np.fromfile("out.f32", "<f4")), np.sign(soft.real))


def test_a_named_pipe_in_and_standard_output_out(capfdbinary):
    assert decode("--output whole.cf32") == 0
    capfdbinary.readouterr()
    os.mkfifo("pipe")
    writer = threading.Thread(target=Path("pipe").write_bytes, args=[Path("cell.sigmf-data").read_bytes()])
    writer.start()
    assert decode(f"{RAW} --format ci16_le --num-channels 2 --output -", "pipe") == 0
    writer.join()
    printed = capfdbinary.readouterr()
    assert printed.out == Path("whole.cf32").read_bytes() and b"SINR" in printed.err


def test_a_plot_that_fails_does_not_cost_the_decode(monkeypatch, capsys):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: 1 / 0)
    assert decode("--output out.cf32 --plot out.png") == 0
    assert symbols("out.cf32").size >= 2000 and not Path("out.png").exists()
    assert "division by zero" in capsys.readouterr().err


def test_gps_is_not_found_in_noise(capsys):
    np.random.default_rng(0).normal(0, 300, 2_000_000).astype("<i2").tofile("noise.ci16")
    flags = "--sample-rate 5e6 --chip-rate 1.023e6 --code gps:27 --search-range 6000 --output out.cf32"
    assert main(["decode", "noise.ci16", *flags.split()]) == 1
    assert "no signal" in capsys.readouterr().err and not Path("out.cf32").exists()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--output cell.sigmf-data", "input"),
        ("--output cell.code.txt", "input"),
        ("--output link.cf32", "input"),
        ("--output out.cf32 --bits cell.training.txt", "input"),
        ("--output out.cf32 --bits out.cf32", "out.cf32"),
        ("--output absent/out.cf32", "absent"),
        ("--output out.cf32 --plot out.doc", "picture format"),
        ("--output out.cf32 --sample-rate 5e6", "rate"),
        ("--output out.cf32 --format cf32_le", "ci16_le"),
        ("--output out.cf32 --chip-rate 2e7", "--sample-rate must be from 1 to 4096 times --chip-rate"),
        ("--output out.cf32 --code m-sequence:14 --search-range 4e6", "--search-range is too wide"),
        ("--output out.cf32 --rank 99", "rank"),
    ],
)
def test_a_wrong_request_is_refused_by_name_and_changes_no_file(flags, cause, capsys):
    Path("link.cf32").symlink_to("cell.sigmf-data")
    before = contents()
    assert decode(flags) == 2
    assert cause in capsys.readouterr().err and contents() == before


def test_a_raw_file_needs_its_sample_rate(capsys):
    shutil.copy("cell.sigmf-data", "raw.ci16")
    assert decode("--output out.cf32", "raw.ci16") == 2
    assert "--sample-rate" in capsys.readouterr().err


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_an_interruption_leaves_no_half_of_an_output(number, monkeypatch, request):
    usual = signal.signal(number, signal.SIG_DFL)  # The tests may be run in the background, or under nohup.
    request.addfinalizer(lambda: signal.signal(number, usual))
    before = contents()
    monkeypatch.setattr(jiorls.IqReceiver, "flush", lambda _: signal.raise_signal(number))
    assert decode("--output out.sigmf-data --bits bits.txt") == 128 + number
    assert contents() == before


@pytest.mark.parametrize(
    ("flags", "lengths"), [("", (20_000, 100_000)), ("--activity 0:0:500", (8000, 16_000))]
)
def test_memory_does_not_grow_with_the_file_in_lock_or_in_search(flags, lengths):
    peaks = []
    for count in lengths:
        simulate(f"--num-symbols {count} --num-users 1 {flags}")
        tracemalloc.start()
        try:
            assert decode("--output out.cf32") == 0
            peaks.append(tracemalloc.get_traced_memory()[1])
        finally:
            tracemalloc.stop()
    assert peaks[1] < peaks[0] + 0.4e6
