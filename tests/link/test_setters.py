"""Frequency and code, changed while the flowgraph runs: by setter, and by message."""

import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, jiorls
from link.air import RATE, Listener, recorded, tag, transmitter

OLD, NEW, OFFSET_HZ = "gold:5:0", "gold:5:9", 200e3


class Changer(gr.sync_block):
    """Gives `before`, calls `change` once `has_heard`, and then gives `after`."""

    def __init__(self, before, after, has_heard, change):
        super().__init__("changer", None, [np.complex64])
        self.left, self.after, self.has_heard, self.change = before, after, has_heard, change

    def work(self, input_items, output_items):
        if not self.left.size and self.after is None:
            return -1
        if not self.left.size:
            wait_for(self.has_heard)
            self.change()
            self.left, self.after = self.after, None
        piece, self.left = np.split(self.left, [len(output_items[0])])
        output_items[0][: piece.size] = piece
        return piece.size


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.005)


def on_air(samples, hertz=0):
    samples = np.pad(samples, (1000, 30_000))
    noise = 0.1 * np.random.default_rng(0).standard_normal(2 * samples.size).view(complex)
    return samples * np.exp(2j * np.pi * hertz / RATE * np.arange(samples.size)) + noise


def changing(top, block, way, settings, has_changed):
    """What makes the change, and returns once it has been made."""
    strobe = blocks.message_strobe(pmt.to_pmt({}), 5)
    top.msg_connect(strobe, "strobe", block, "command")

    def change():
        if way == "message":
            strobe.set_msg(pmt.to_pmt(settings))
        for name, value in settings.items() if way == "setter" else ():
            getattr(block, f"set_{name}")(value)
        wait_for(has_changed)

    return change


def run_until(top, condition):
    top.start()
    wait_for(condition)
    top.stop()
    top.wait()


@pytest.mark.parametrize("way", ["setter", "message"])
def test_the_link_receiver_moves_to_another_code_and_frequency_and_keeps_its_count_of_samples(way):
    listener = Listener()
    block, link = listener.block, listener.block._core.receiver
    before = on_air(recorded(transmitter([b"old"]))[0])
    after = on_air(
        np.concatenate([recorded(transmitter([b"new"], code=c))[0] for c in (NEW, OLD)]), OFFSET_HZ
    )
    settings = {"code": NEW, "frequency_offset": OFFSET_HZ}
    change = changing(listener.top, block, way, settings, lambda: link.settings.frequency_offset)
    source = Changer(before, after, lambda: link._taken == before.size, change)
    listener.top.connect(source, block)
    run_until(listener.top, lambda: link._taken == before.size + after.size and listener.packets()[1:])
    assert listener.packets() == [b"old", b"new"] and block.status() == (2, 0, 0)
    assert listener.metadata()[1]["sample"] == pytest.approx(before.size + 1016, abs=0.1)
    assert listener.metadata()[1]["frequency_hz"] == pytest.approx(OFFSET_HZ, abs=50)


def test_a_wrong_or_unchanged_setting_leaves_the_packet_that_is_arriving_alone():
    link = jiorls.link_receiver_c(sample_rate=RATE)._core.receiver
    first, second = np.split(on_air(recorded(transmitter([bytes(100)]))[0]), [60_000])
    link.process(first)
    with pytest.raises(ValueError, match="frequency_offset"):
        link.reconfigure(frequency_offset=RATE)
    link.reconfigure(codes=[OLD], frequency_offset=0)
    link.process(second)
    assert link.status() == (1, 0, 0)


@pytest.mark.parametrize("way", ["setter", "message"])
def test_the_transmitter_s_next_burst_has_the_new_code(way):
    block, listener = jiorls.link_transmitter_c(), Listener(codes=[OLD, NEW])
    frame = block._core.link._frame
    change = changing(listener.top, block, way, {"code": NEW}, lambda: block._core.link._frame is not frame)
    listener.top.connect(block, listener.block)
    listener.top.start()
    block.send(b"old")
    wait_for(listener.packets)
    change()
    block.send(b"new")
    wait_for(lambda: len(listener.packets()) == 2)
    listener.top.stop()
    listener.top.wait()
    assert listener.packets() == [b"old", b"new"] and [each["user"] for each in listener.metadata()] == [0, 1]


def stream(code, seed):
    symbols = np.random.default_rng(seed).choice([-1.0, 1.0], 1500)
    return symbols, np.repeat(np.outer(symbols, np.sign(jiorls.spreading_code(code).real)).ravel(), 2)


@pytest.mark.parametrize("way", ["setter", "message"])
@pytest.mark.parametrize("is_cell", [False, True], ids=["iq", "cell"])
def test_a_stream_s_receiver_moves_too_and_keeps_the_radio_s_time(way, is_cell):
    (_, old), (sent, new) = stream(OLD, 1), stream(NEW, 2)
    before, after = on_air(old), on_air(new, OFFSET_HZ)
    rates = {"num_antennas": 1, "sample_rate": RATE, "chip_rate": RATE / 2}
    top, sink, statuses = gr.top_block(), blocks.vector_sink_c(), blocks.message_debug()
    if is_cell:
        block, settings = (
            jiorls.cell_receiver_cc(codes=[OLD, "gold:5:1"], **rates),
            {"codes": [NEW, "gold:5:1"]},
        )
        top.connect((block, 1), blocks.null_sink(gr.sizeof_gr_complex))
    else:
        block, settings = jiorls.iq_receiver_cc(code=OLD, **rates), {"code": NEW}
    receiver = block._core.receiver
    user = receiver.users[0] if is_cell else receiver
    settings["frequency_offset"] = OFFSET_HZ
    change = changing(top, block, way, settings, lambda: user.settings.frequency_offset)
    source = Changer(before, after, lambda: block._core.nitems_read(0) == before.size, change)
    stamps = blocks.vector_source_c([1], tags=[tag(0, "rx_time", pmt.to_pmt((5, 0.0)))])
    top.connect(source, product := blocks.multiply_cc(), block, sink)
    top.connect(stamps, joined := blocks.stream_mux(gr.sizeof_gr_complex, [1, 10**7]), (product, 1))
    top.connect(blocks.vector_source_c([1], repeat=True), (joined, 1))
    top.msg_connect(block, "status", statuses, "store")
    run_until(top, lambda: block._core.nitems_read(0) == before.size + after.size and len(sink.data()) > 2000)
    _, start = (each for each in sink.tags() if str(each.key) == "training")
    soft = np.array(sink.data())[start.offset :][:400]
    assert abs(np.sign(soft.real) @ sent[:400]) == 400
    (stamp,) = (each for each in sink.tags() if str(each.key) == "rx_time" and each.offset == start.offset)
    assert sum(pmt.to_python(stamp.value)) == pytest.approx(5 + (before.size + 1000) / RATE, abs=1e-6)
    messages = [pmt.to_python(statuses.get_message(i)) for i in range(statuses.num_messages())]
    powers = [each["power_db"] for each in messages if each["gains"].size]
    assert powers and powers == pytest.approx([0] * len(powers), abs=0.3)


def test_the_packets_of_an_iq_receiver_have_the_measurements():
    symbols, samples = stream(OLD, 3)
    top, store = gr.top_block(), blocks.message_debug()
    block = jiorls.iq_receiver_cc(
        num_antennas=1,
        sample_rate=RATE,
        chip_rate=RATE / 2,
        code=OLD,
        training_sequence=symbols[:64],
        payload_length=100,
    )
    top.connect(blocks.vector_source_c(on_air(0.5 * samples[: 164 * 62])), block, blocks.null_sink(8))
    top.msg_connect(block, "pdus", store, "store")
    top.run()
    metadata = pmt.to_python(pmt.car(store.get_message(0)))
    assert metadata["first_path_sample"] == pytest.approx(1000, abs=0.05)
    assert metadata["power_db"] == pytest.approx(-6, abs=0.2) and abs(metadata["gains"][0]) == pytest.approx(
        0.5, 0.02
    )


@pytest.mark.parametrize(
    ("changes", "cause"),
    [({"codes": [NEW]}, "each of the 2 users"), ({"passes": 1}, "changes while running")],
)
def test_a_cell_refuses_what_it_cannot_change(changes, cause):
    cell = jiorls.CellReceiver(num_antennas=1, sample_rate=RATE, chip_rate=RATE / 2, codes=[OLD, NEW])
    with pytest.raises(ValueError, match=cause):
        cell.reconfigure(**changes)
