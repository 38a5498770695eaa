"""`CellReceiver` beside each user's own `IqReceiver`, and its block beside the class."""

import tracemalloc
from itertools import chain
from typing import NamedTuple
from unittest import mock

import numpy as np
import pmt
import pytest
from frontend.chain import keywords_for, noise, results
from gnuradio import blocks, gr, jiorls
from gnuradio.jiorls.frontend.cell import passes
from gnuradio.jiorls.frontend.cell.canceller import Cancellation
from numpy.testing import assert_array_equal

RADIO = {"samples_per_chip": 2, "pulse": "rrc:0.22"}
OWN = {"max_user_delay": 3000, "carrier_spread": 0.05, "clock_spread_ppm": 20}


class User(NamedTuple):
    soft: np.ndarray
    events: list
    packets: list


def uplink_with(**changes):
    return jiorls.Uplink(**RADIO | OWN | changes)


def cell_keywords(uplink, **changes):
    rates = {"num_antennas": uplink.num_antennas, "sample_rate": 2e6, "chip_rate": 1e6, "pulse": uplink.pulse}
    own = {"codes": uplink.codes, "training_sequences": uplink.training_sequences}
    return rates | own | {"scramblings": uplink.scrambling} | changes


def together(uplink, samples, cuts=(), **changes):
    cell, steps = jiorls.CellReceiver(**cell_keywords(uplink, **changes)), []
    for piece in [*np.split(samples, cuts, axis=1), None]:
        softs = cell.flush() if piece is None else cell.process(piece)
        steps.append(
            [(soft, user.events(), user.packets()) for soft, user in zip(softs, cell.users, strict=True)]
        )
    return [
        User(np.concatenate(softs), [*chain(*events)], [*chain(*packets)])
        for softs, events, packets in (zip(*own, strict=True) for own in zip(*steps, strict=True))
    ]


def alone(uplink, samples, user, **changes):
    own = {"code": uplink.codes[user], "training_sequence": uplink.training_sequences[user]}
    own["scrambling"] = None if uplink.scrambling is None else uplink.scrambling[user]
    return results(jiorls.IqReceiver(**keywords_for(uplink, **own, **changes)), samples)


def errors(uplink, user, soft, count):
    """After the training. A missing symbol is one."""
    sent, soft = uplink.symbols(count)[user, 200:], soft[200:count]
    return sent.size - int(np.sum(soft.real * sent[: soft.size].real > 0))


def sinr_db(uplink, user, soft, count):
    sent, soft = uplink.symbols(count)[user, 200:], soft[200:count]
    gain = np.mean(soft * sent.conj())
    return 10 * np.log10(abs(gain) ** 2 / np.var(soft * sent.conj()))


@pytest.mark.parametrize(
    "scene",
    [
        {"num_users": 7, "num_antennas": 1, "near_far_db": 30},
        {"num_users": 3, "near_far_db": 25, "scrambling": "random", "scrambling_length": 38400},
    ],
    ids=["short codes", "long codes"],
)
def test_a_weak_user_appears_from_under_strong_ones(scene):
    uplink = uplink_with(**scene)
    samples = uplink.generate(uplink.samples_for(1200))
    assert errors(uplink, 0, alone(uplink, samples, 0).soft, 1200) > 50
    assert errors(uplink, 0, together(uplink, samples)[0].soft, 1200) <= 3


@pytest.mark.parametrize(
    ("scene", "slack_db"),
    [
        ({"ebn0_db": 3}, 0.3),
        ({"doppler": 2e-3, "near_far_db": 10}, 0.3),
        ({"num_antennas": 3, "jammer_db": 30, "jammer_kind": "wideband"}, 0.4),  # See docs/cell.md.
    ],
    ids=["noise", "fading", "jammer"],
)
def test_no_user_does_worse_than_alone(scene, slack_db):
    gains = []
    for seed in range(3):  # In fading, where a receiver happens to put its window is worth a decibel.
        uplink = uplink_with(num_users=3, seed=seed, **scene)
        samples = uplink.generate(uplink.samples_for(1200))
        for user, found in enumerate(together(uplink, samples, passes=2)):
            own = sinr_db(uplink, user, alone(uplink, samples, user).soft, 1200)
            gains.append(sinr_db(uplink, user, found.soft, 1200) - max(own - slack_db, 2))
    assert np.reshape(gains, (3, -1)).mean(axis=0).min() > 0


def with_cancellations(uplink, samples, cuts=()):
    """Each user's symbols, and the symbol at which each cancellation began."""
    firsts = []

    def noted(replicas, samples, first):
        firsts.append(first)
        return Cancellation(replicas, samples, first)

    with mock.patch.object(passes, "Cancellation", noted):
        users = together(uplink, samples, cuts)
    return [user.soft for user in users], np.array(firsts) / 32


def test_clean_users_need_one_pass_until_one_is_not_and_again_after():
    uplink, count, frame = uplink_with(num_users=3, ebn0_db=16), 25_000, 2500
    samples = uplink.generate(uplink.samples_for(count))
    noisy = samples[:, 4000 * 32 : 7000 * 32]
    noisy += 1.0 * np.std(samples) * noise(1, *noisy.shape)
    softs, cancelled_at = with_cancellations(uplink, samples)
    assert 4000 < cancelled_at.min() < 4000 + frame and 7000 < cancelled_at.max() < 7000 + 5 * frame
    for user, soft in enumerate(softs):
        sent = uplink.symbols(count)[user].real
        assert (soft[7200:count].real * sent[7200:] > 0).all()
    for whole, cut in zip(
        softs, with_cancellations(uplink, samples, range(777, samples.shape[1], 9999))[0], strict=True
    ):
        assert_array_equal(whole, cut)


def test_an_absent_user_yields_nothing_and_changes_nothing():
    uplink = uplink_with(num_users=3, active_users=2)
    samples = uplink.generate(uplink.samples_for(1000))
    *present, absent = together(uplink, samples)
    assert not absent.soft.size and not absent.events
    unlisted = together(
        uplink, samples, codes=uplink.codes[:2], training_sequences=uplink.training_sequences[:2]
    )
    for user in range(2):
        assert errors(uplink, user, present[user].soft, 1000) == 0
        assert_array_equal(present[user].soft, unlisted[user].soft)


def test_users_come_and_go():
    activity = {0: [(0, 900), (2000, 2900)], 1: (0, 1500), 2: (1000, 2900)}
    uplink = uplink_with(num_users=3, activity=activity, training_period=1000, near_far_db=15)
    bursts = {0: [(0, 900), (2000, 2900)], 1: [(0, 1000), (1000, 1500)], 2: [(1000, 2000), (2000, 2900)]}
    for user, found in enumerate(together(uplink, uplink.generate(uplink.samples_for(3500)))):
        edges = [event.symbol for event in found.events if event.kind != "mode"]
        for start, end, (first, last) in zip(edges[::2], edges[1::2], bursts[user], strict=True):
            assert 0 <= end - start - (last - first) <= 20
            soft = found.soft[start + 200 : start + last - first]
            assert_array_equal(np.sign(soft.real), uplink.symbols(last)[user, first + 200 :].real)


def packet_uplink():
    return uplink_with(num_users=3, near_far_db=20, training_length=64, training_period=400, gap_length=80)


def test_every_packet_of_every_user_arrives():
    uplink = packet_uplink()
    for user, found in enumerate(
        together(uplink, uplink.generate(uplink.samples_for(1600)), payload_length=256)
    ):
        sent = uplink.symbols(1600)[user].reshape(4, 400)[:, 64:320].real < 0
        assert_array_equal([packet.bits for packet in found.packets[:4]], sent)


@pytest.mark.parametrize("scrambling", [None, "random"])
def test_the_output_does_not_depend_on_the_cuts(scrambling):
    uplink = uplink_with(num_users=2, scrambling=scrambling, activity={1: (0, 2500)})
    samples = uplink.generate(uplink.samples_for(5000))
    cuts = np.sort(np.random.default_rng(0).integers(0, samples.shape[1], 40))
    for whole, cut in zip(together(uplink, samples), together(uplink, samples, [0, 1, *cuts]), strict=True):
        assert whole.soft.size >= 2500 and whole.events == cut.events
        assert_array_equal(whole.soft, cut.soft)


def test_memory_and_delay_stay_bounded():
    uplink = uplink_with(num_users=2, max_user_delay=0)
    cell, piece, count, held = jiorls.CellReceiver(**cell_keywords(uplink)), 32 * 500, 0, []
    for step in range(1, 61):
        if step == 20:
            tracemalloc.start()
        count += cell.process(uplink.generate(piece))[0].size
        assert step * 500 - count <= cell.latency / 32 + 400 and cell.delay == cell.latency
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    # Either pass's chips would come to 2.5 MB for each user in 10,000 symbols, if they were kept.
    assert max(held[50:]) - max(held[30:40]) < 1e6


def test_bad_samples_and_a_gap_leave_no_trace():
    uplink = uplink_with(num_users=2)
    samples, cell = uplink.generate(uplink.samples_for(1000)), jiorls.CellReceiver(**cell_keywords(uplink))
    spoilt = samples.copy()
    spoilt[0, 20_000:20_005] = np.nan, np.inf, 1e30, -np.inf, np.nan
    steps = [cell.process(spoilt, time=0), cell.process(samples, time=5), cell.flush()]
    for user, pieces in enumerate(zip(*steps, strict=True)):
        soft, status = np.concatenate(pieces), cell.users[user].status()
        assert np.isfinite(soft).all() and status.acquisitions == 2
        assert errors(uplink, user, soft, 1000) <= 2
        assert errors(uplink, user, soft[soft.size // 2 :], 1000) == 0


def test_noise_gives_nothing():
    assert not any(user.soft.size for user in together(uplink_with(num_users=2), noise(0, 2, 50_000)))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"codes": "gold:5"}, "codes must have an entry for each user"),
        ({"codes": []}, "the number of codes"),
        ({"training_sequences": [None]}, "training_sequences has 1 entries, but codes has 2"),
        ({"codes": ["gold:5", "gold:4"]}, "user 1: code 'gold:4'"),
        ({"passes": 0}, "passes must be"),
    ],
)
def test_bad_arguments_are_named(changes, message):
    with pytest.raises(ValueError, match=message):
        jiorls.CellReceiver(**cell_keywords(uplink_with(num_users=2), **changes))


def run_block(block, samples, users):
    top, pdus = gr.top_block(), blocks.message_debug()
    sinks = [kind() for kind in (blocks.vector_sink_c, blocks.vector_sink_f) for _ in range(users)]
    for port, row in enumerate(samples):
        top.connect(blocks.vector_source_c(row), (block, port))
    for port, sink in enumerate(sinks):
        top.connect((block, port), sink)
    top.msg_connect(block, "packets", pdus, "store")
    top.run()
    return (
        sinks[:users],
        sinks[users:],
        [pmt.to_python(pdus.get_message(k)) for k in range(pdus.num_messages())],
    )


def test_the_block_equals_the_class_though_a_user_is_absent():
    uplink = uplink_with(num_users=3, active_users=2)
    samples, block = (
        uplink.generate(uplink.samples_for(3000)),
        jiorls.cell_receiver_cc(llrs=True, **cell_keywords(uplink)),
    )
    symbols, llrs, _ = run_block(block, samples, 3)
    for found, sink, llr_sink in zip(together(uplink, samples), symbols, llrs, strict=True):
        assert_array_equal(sink.data(), found.soft)
        assert_array_equal(np.sign(llr_sink.data()[200:3000]), np.sign(found.soft.real[200:3000]))
        starts = [pmt.to_python(tag.value)["sample"] for tag in sink.tags() if str(tag.key) == "training"]
        assert starts == [event.sample for event in found.events if event.kind == "start"]
    assert [status.acquisitions for status in block.status()] == [1, 1, 0]


def test_the_blocks_pdus_name_their_user():
    uplink = packet_uplink()
    block = jiorls.cell_receiver_cc(llrs=True, **cell_keywords(uplink, payload_length=256))
    pdus = run_block(block, uplink.generate(uplink.samples_for(800)), 3)[2]
    for user in range(3):
        payloads = [np.sign(soft.real) for metadata, soft in pdus if metadata["user"] == user]
        assert_array_equal(payloads[:2], uplink.symbols(800)[user].reshape(2, 400)[:, 64:320].real)


def test_short_and_long_codes_of_different_lengths_share_a_cell():
    weak = uplink_with(num_users=1, num_antennas=1, spreading_gain=31)
    strong = uplink_with(num_users=1, num_antennas=1, scrambling="random", ebn0_db=np.inf, seed=1)
    samples = weak.generate(40_000) + 10 * strong.generate(40_000)
    own = {
        name: [getattr(each, name)[0] for each in (weak, strong)] for name in ("codes", "training_sequences")
    }
    found = together(weak, samples, scramblings=[None, strong.scrambling[0]], **own)
    assert errors(weak, 0, found[0].soft, 550) == errors(strong, 0, found[1].soft, 1000) == 0
    assert errors(weak, 0, alone(weak, samples, 0).soft, 550) > 20
