"""`jiorls scan` lists what is on the air and nothing else, and its command decodes that."""

import json
import re
import shlex

import numpy as np
import pytest
from gnuradio import jiorls
from gnuradio.jiorls.cli.main import main
from gnuradio.jiorls.scan.mimic import Mimic, unit_spectrum
from scipy import signal

RATES = "--sample-rate 2e6 --chip-rate 1e6 --pulse rrc:0.22"
GPS = "--sample-rate 2.046e6 --looks 1 --search-range 2500"


@pytest.fixture
def scan(tmp_path, monkeypatch, capsys):
    """Gives {code: (start, frequency, power, SINR)} in the table's order, and all that was printed."""
    monkeypatch.chdir(tmp_path)

    def run(samples, flags):
        if isinstance(samples, np.ndarray):
            np.save("iq.npy", samples)
            samples = "iq.npy"
        status = main(["scan", str(samples), *flags.split()])
        printed = capsys.readouterr()
        rows = re.findall(r"^ +\d+  (\S+) +(\S+) +\S+ +(\S+) +(\S+) +(\S+)$", printed.out, re.MULTILINE)
        assert status == (0 if rows else 1), printed.err
        return {code: tuple(map(float, values)) for code, *values in rows}, printed.err + printed.out

    return run


def run_printed_command(printed):
    words = shlex.split(printed.splitlines()[-1])
    assert words[:2] == ["jiorls", "decode"] and main(words[1:]) == 0


def noise(count, seed=0):
    return np.random.default_rng(seed).standard_normal(2 * count).view(complex) / 2**0.5


def satellite(prn, snr_db, start, hertz, count):
    """At two samples per chip, with that SNR for each symbol in `noise`."""
    bits = np.random.default_rng(prn).choice([-1, 1], count // 2046 + 1)
    chips = np.roll(np.repeat(np.kron(bits, jiorls.spreading_code(f"gps:{prn}")), 2), start)[:count]
    return (
        chips * np.exp(2j * np.pi * hertz / 2.046e6 * np.arange(count)) * (10 ** (snr_db / 10) / 2046) ** 0.5
    )


def uplink_with(**changes):
    radio = {"samples_per_chip": 2, "pulse": "rrc:0.22", "max_user_delay": 500, "carrier_spread": 0.05}
    return jiorls.Uplink(**radio | {"training_length": 0} | changes)


def test_a_satellite_40_db_up_has_no_ghosts_and_hides_no_other(scan):
    count = 2046 * 60
    samples = satellite(3, 55, 700, 1200, count) + satellite(9, 15, 1501, -800, count) + noise(count)
    found, _ = scan(samples, f"{GPS} --family {' '.join(f'gps:{prn}' for prn in range(1, 13))}")
    assert list(found) == ["gps:3", "gps:9"]
    assert found["gps:3"][:3] == (
        pytest.approx(700, abs=1),
        pytest.approx(1200, abs=10),
        pytest.approx(0, abs=0.5),
    )
    assert found["gps:9"][:2] == (pytest.approx(1501, abs=1), pytest.approx(-800, abs=10))
    assert found["gps:9"][2:] == (pytest.approx(-40, abs=1), pytest.approx(15, abs=3))


def test_two_names_for_the_same_chips_are_listed_once(scan):
    samples = satellite(37, 45, 100, 0, 2046 * 30) + noise(2046 * 30)
    found, printed = scan(samples, f"{GPS} --family gps:34 gps:37")
    assert list(found) == ["gps:34"] and "gps:34 may be gps:37" in printed


def test_a_folder_of_codes_and_the_command_that_decodes_them(scan, tmp_path):
    (tmp_path / "codes").mkdir()
    codes = np.array([jiorls.spreading_code(f"gold:5:{index}") for index in range(6)])
    for index, code in enumerate(codes):
        np.savetxt(tmp_path / "codes" / f"{index}.txt", code)
    uplink = uplink_with(num_users=3, codes=codes[[4, 1, 2]], near_far_db=20, ebn0_db=14)
    found, printed = scan(uplink.generate(uplink.samples_for(1000)), f"{RATES} --family codes --looks 1")
    assert sorted(found) == ["codes/1.txt", "codes/2.txt", "codes/4.txt"] and "Warning" not in printed
    assert list(found)[2] == "codes/4.txt"
    run_printed_command(printed)
    soft = np.fromfile("iq.user2.decoded.cf32", np.complex64)
    assert soft.size > 950
    assert abs(np.sign(soft[100:900].real) @ uplink.symbols(900)[0, 100:].real) == 800


def test_a_user_who_comes_late_is_found_by_a_later_look(scan):
    uplink = uplink_with(num_users=1, codes=[jiorls.spreading_code("gold:5:2")], start_delay=200_000)
    samples, flags = uplink.generate(250_000), f"{RATES} --family gold:5:2"
    found, printed = scan(samples, f"{flags} --looks 1")
    assert not found and "% of the recording (see --looks)" in printed
    found, _ = scan(samples, flags)
    assert list(found) == ["gold:5:2"] and 200_000 < found["gold:5:2"][0] < 202_000


@pytest.mark.parametrize("pilot", [None, "walsh:16:0"])
def test_scrambling_codes(scan, pilot):
    scramblings = np.random.default_rng(1).choice([-1.0, 1.0], (4, 1600))
    for index, chips in enumerate(scramblings):
        np.save(f"{index}.npy", chips)
    code = jiorls.spreading_code("walsh:16:3")
    uplink = uplink_with(num_users=2, codes=[code, code], scrambling=scramblings[[2, 0]], pilot_channel=pilot)
    flags = f"{RATES} --family 0.npy 1.npy 2.npy 3.npy --code walsh:16:3 --looks 1"
    found, printed = scan(uplink.generate(60_000), flags + (f" --pilot-channel {pilot}" if pilot else ""))
    assert sorted(found) == ["0.npy", "2.npy"]
    run_printed_command(printed)


def test_codes_that_are_shifts_of_each_other_bring_a_warning(scan):
    uplink = uplink_with(num_users=1, codes=[jiorls.spreading_code("walsh:16:5")])
    found, printed = scan(uplink.generate(40_000), f"{RATES} --looks 1 --family walsh:16:4 walsh:16:5")
    assert found and "Warning: walsh:16:" in printed


NOTHING = {
    "white": lambda white: white,
    "coloured": lambda white: signal.lfilter([1], [1, -0.98j], white),
    "dc": lambda white: white + 30,
    "tone": lambda white: white + 30 * np.exp(0.1j * np.arange(white.size)),
    "silence": lambda white: 0 * white,
    "not numbers": lambda white: np.where(abs(white) > 2, np.nan, white),
    "too short": lambda white: white[:50],
}


@pytest.mark.parametrize("kind", NOTHING)
@pytest.mark.parametrize(
    "flags",
    [
        f"{GPS} --family gps:1 sbas:120 qzss:193",
        f"{RATES} --looks 1 --family gold:5:0 gold:5:1 barker:11:0",
        "--sample-rate 7.68e6 --looks 1 --family umts:0 umts:1 umts:2",
    ],
    ids=["gps", "short", "umts"],
)
def test_nothing_is_found_in_noise(scan, kind, flags):
    found, printed = scan(NOTHING[kind](noise(50_000)), flags)
    assert not found and "no signal found among 3 codes" in printed


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--family gold:5", "give --chip-rate"),
        ("--family gold --chip-rate 1e6", "gold:DEGREE"),
        ("--family gps umts", "different signals"),
        ("--family nowhere", "no file or folder"),
        ("--family empty", "holds no files"),
        ("--family gps:99", "PRN must be"),
        ("--family gps --looks 0", "looks must be at least 1"),
        ("--family umts", "--sample-rate must be"),
    ],
)
def test_bad_flags_are_named(flags, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty").mkdir()
    np.save("iq.npy", noise(1000))
    assert main(["scan", "iq.npy", "--sample-rate", "2e6", *flags.split()]) == 2
    assert message in capsys.readouterr().err


def test_off_air_satellites(scan, recordings):
    name = "gps_bladerf_5msps.ci16"
    known = json.loads((recordings / "gps_reference.json").read_text())[name]
    family = " ".join(f"gps:{prn}" for prn in [*known, 35, 36])
    found, _ = scan(recordings / name, f"--format ci16_le --sample-rate 5e6 --looks 1 --family {family}")
    assert {code: row[:2] for code, row in found.items()} == {
        f"gps:{prn}": (
            pytest.approx(each["code_start_sample"], abs=2),
            pytest.approx(each["doppler_hz"], abs=5),
        )
        for prn, each in known.items()
    }


def test_off_air_cells(scan, recordings):
    family = " ".join(f"umts:{index}" for index in [*range(60, 80), 204, 342])
    flags = f"--format ci16_le --sample-rate 7.68e6 --looks 1 --family {family}"
    assert list(scan(recordings / "umts_five_cells.ci16", flags)[0]) == ["umts:204", "umts:342", "umts:69"]


def test_no_gold_code_can_pass_for_another():
    codes = [jiorls.spreading_code(f"gold:5:{index}") for index in range(33)]
    mimics, spectra = [Mimic(code, 9) for code in codes], [unit_spectrum(code) for code in codes]
    assert np.array_equal([[mimic.can_pass_for(each) for each in spectra] for mimic in mimics], np.eye(33))


def test_a_snapshot_of_a_few_code_periods_is_enough(scan):
    count = 2046 * 7
    samples = satellite(3, 19, 700, 1200, count) + satellite(9, 17, 1501, -800, count) + noise(count)
    found, _ = scan(samples, f"{GPS} --family gps:1 gps:3 gps:9 gps:30")
    assert {code: row[0] for code, row in found.items()} == {
        "gps:3": pytest.approx(700, abs=1),
        "gps:9": pytest.approx(1501, abs=1),
    }


def with_bursts(count, amplitude, starts):
    """Noise, and 400 symbols on gold:5:k from sample `starts[k]`."""
    samples, bits = noise(count), np.random.default_rng(1).choice([-1, 1], 400)
    for index, start in starts.items():
        burst = np.repeat(np.kron(bits, jiorls.spreading_code(f"gold:5:{index}")), 2)
        samples[start : start + burst.size] += amplitude * burst
    return samples


def test_few_looks_go_where_the_power_rises_and_what_is_left_is_told(scan):
    samples = with_bursts(1_000_000, 1.0, {1: 171_234, 2: 623_456})
    flags = "--sample-rate 2e6 --chip-rate 1e6 --family gold:5:0 gold:5:1 gold:5:2"
    found, printed = scan(samples, f"{flags} --looks 3")
    assert sorted(found) == ["gold:5:1", "gold:5:2"] and "was not searched. --looks all" in printed
    found, printed = scan(samples, f"{flags} --looks 2")
    assert len(found) == 1 and "among it 1 rise in power" in printed


@pytest.mark.parametrize("flags", ["", "--looks all"])
def test_a_small_family_is_sought_in_all_of_a_file(scan, flags):
    samples = with_bursts(600_000, 0.35, {1: 371_234})
    samples[371_234:396_034] /= np.sqrt(1 + 0.35**2)  # As behind an AGC: the power does not show it.
    found, printed = scan(samples, f"--sample-rate 2e6 --chip-rate 1e6 --family gold:5:1 {flags}")
    assert list(found) == ["gold:5:1"] and "not searched" not in printed


def test_the_printed_command_runs_for_a_name_that_starts_with_a_dash(scan):
    np.save("-iq.npy", with_bursts(30_000, 1.0, {1: 0}))
    run_printed_command(scan("./-iq.npy", "--sample-rate 2e6 --chip-rate 1e6 --family gold:5:1")[1])
