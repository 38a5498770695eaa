"""Training tags, mode tags, and the tags that only pass through."""

from itertools import pairwise

import numpy as np
import pmt
import pytest
from blocks.rig import GAIN, SIZES, Rig, cell, process, receivers, statuses, tag
from gnuradio import jiorls
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

SAMPLES = 700
PLACES = st.integers(0, SAMPLES - 1)
BLIND = pmt.to_pmt({"blind": True})


@given(st.sets(PLACES, max_size=4), st.sets(PLACES, max_size=8), st.integers(5, 400))
@example({0, 1, 16, 33}, {0, 15, 16, 31, 32, 33}, 1)
@example({100, 260, 699}, {99, 100, 259, 260, 698}, 20)
def test_each_training_tag_starts_a_new_receiver_and_others_follow_their_symbol(kind, starts, others, most):
    uplink = cell(training_length=5)
    chips = uplink.generate(SAMPLES)
    marks = sorted([(place, "training") for place in starts] + [(place, "other") for place in others])
    block, twin = receivers(kind, uplink, "training")
    rig = Rig.play(block, chips, [tag(*mark, pmt.from_long(mark[0])) for mark in marks], most=most)

    symbols, tags = process(twin, chips[:, :0]), []
    for start, stop in pairwise([*sorted(starts), SAMPLES]):
        first = symbols.shape[1]
        tags += [(first + (at - start) // GAIN, key, str(at)) for at, key in marks if start <= at < stop]
        fresh = process(receivers(kind, uplink)[1], chips[:, start:])
        symbols = np.hstack([symbols, fresh[:, : (stop - start) // GAIN]])
    assert_array_equal(rig.symbols, symbols)
    for output in range(len(symbols)):
        assert rig.tags(output) == sorted(each for each in tags if each[0] < symbols.shape[1])


def test_a_later_tag_realigns_after_lost_samples(kind):
    uplink = cell(training_period=400, start_delay=37, overflows=[(3000, 5)])
    source = jiorls.uplink_source_c(uplink, num_symbols=800)
    rig = Rig(receivers(kind, uplink, "training")[0], [(source, 0), (source, 1)])
    rig.top.run()
    assert [each[::2] for each in rig.tags() if each[1] == "training"] == [(0, "0"), (399, "400")]
    symbols = rig.symbols
    is_wrong = symbols[:, 199:].real * uplink.symbols(600, 200)[: len(symbols)].real <= 0
    assert is_wrong[:, :200].mean() > 0.2
    assert is_wrong[:, 260:].mean() < 0.01


def test_without_a_named_tag_training_tags_only_pass_through(kind):
    uplink = cell()
    (block, twin), chips = receivers(kind, uplink), uplink.generate(SAMPLES)
    rig = Rig.play(block, chips, [tag(0, "first"), tag(47), tag(48, "next")])
    assert_array_equal(rig.symbols, process(twin, chips))
    assert rig.tags() == [(0, "first", "#t"), (2, "training", "#t"), (3, "next", "#t")]


def test_copies_on_several_antennas_come_out_once_but_differing_tags_all_do(kind):
    def common():
        values = pmt.to_pmt((3, 0.5)), pmt.to_pmt({"a": np.ones(2)}), pmt.PMT_T, pmt.PMT_T, None
        return [tag(40, key, value) for key, value in zip("abccd", values, strict=True)]

    uplink = cell()
    first = [*common(), tag(60, "gain", pmt.from_long(1))]
    second = [tag(5), *common(), tag(60, "gain", pmt.from_long(2))]
    rig = Rig.play(
        receivers(kind, uplink, "training")[0], uplink.generate(200), tags_by_antenna=[first, second]
    )
    expected = [(0, "training"), *((2, key) for key in "abccd"), (3, "gain"), (3, "gain")]
    assert [each[:2] for each in rig.tags()] == expected


@pytest.mark.parametrize(
    "value",
    [
        None,
        pmt.PMT_NIL,
        pmt.from_double(np.nan),
        pmt.intern("blind"),
        pmt.cons(pmt.PMT_T, pmt.PMT_T),
        pmt.list2(pmt.from_long(1), pmt.from_long(2)),
        pmt.make_u8vector(3, 1),
        pmt.to_pmt({"blind": "yes"}),
    ],
    ids=str,
)
def test_a_training_tag_trains_whatever_its_value(value):
    uplink = cell()
    (block, twin), chips = receivers("single", uplink, "training"), uplink.generate(SAMPLES)
    rig = Rig.play(block, chips, [tag(3, value=value)])
    assert_array_equal(rig.symbols, process(twin, chips[:, 3:]))


def test_a_tag_can_ask_for_a_blind_start():
    uplink = cell()
    chips = uplink.generate(uplink.samples_for(1500))[:, 1600 - 7 :]
    rig = Rig.play(receivers("single", uplink, "training")[0], chips, [tag(7, value=BLIND)])
    assert (rig.modes()[0], rig.modes()[-1][1]) == ((0, "blind"), "tracking")
    assert abs(np.mean(np.sign(rig.symbols[0, -500:].real) * uplink.symbols(500, 1000)[0])) > 0.98


def test_a_blind_start_that_cannot_be_made_is_logged_and_ignored(capfd):
    uplink = cell()
    arguments, chips = (*SIZES, uplink.training_sequences[0]), uplink.generate(SAMPLES)
    block = jiorls.receiver_cc(*arguments, training_start_tag="training")
    rig = Rig.play(block, chips, [tag(0, value=BLIND), tag(9), tag(300, value=BLIND)])
    assert_array_equal(rig.symbols[0], jiorls.Receiver(*arguments).process(chips[:, 9:]))
    assert "".join(capfd.readouterr()).count("a blind start needs the code") == 2


def test_until_the_first_tag_the_block_waits(kind):
    uplink = cell()
    block = receivers(kind, uplink, "training")[0]
    assert Rig.play(block, uplink.generate(200_000), [tag(5, "other")]).symbols.size == 0
    assert {status.mode for status in statuses(block)} == {"waiting"}


def test_mode_tags_mark_the_same_symbols_for_any_buffer_size(kind):
    uplink = cell(training_period=700, gap_length=300)
    chips = uplink.generate(uplink.samples_for(900))
    modes = []
    for most in 53, 10**7:
        rig = Rig.play(receivers(kind, uplink, "training")[0], chips, [tag(0), tag(700 * GAIN)], most=most)
        modes.append([rig.modes(output) for output in range(len(rig.sinks))])
    assert modes[0] == modes[1]
    for found in modes[0]:
        lost = found[2][0]
        assert found == [
            (0, "training"),
            (60, "tracking"),
            (lost, "lost"),
            (700, "training"),
            (760, "tracking"),
        ]
        assert 400 < lost < 650


def test_each_user_has_its_own_mode_tags():
    uplink = cell(activity={1: (0, 300)})
    rig = Rig.play(receivers("multiuser", uplink)[0], uplink.generate(uplink.samples_for(800)))
    assert ["lost" in dict(rig.modes(user)).values() for user in range(3)] == [False, True, False]
