#!/usr/bin/env python3
"""The IQ Receiver on a live uplink: it finds each burst, and follows a carrier that you can move."""

import signal

import numpy as np
import pmt
from gnuradio import blocks, fft, gr, jiorls, qtgui
from PyQt5 import Qt, sip

SAMPLE_RATE = 500e3
SEARCH_RANGE = 4e3  # Hz
POINTS_PER_SECOND = 50  # in the plots over time


class StatusPlots(gr.sync_block):
    """Turns status messages into three plots and a lock light. The input only sets the pace."""

    def __init__(self, channel_length: int = 9) -> None:
        outputs = [np.float32, np.float32, (np.float32, channel_length)]
        gr.sync_block.__init__(self, "Status Plots", [np.complex64], outputs)
        self.set_output_multiple(2)  # The Vector Sink shows the second item of those that it is given.
        self._values = 0.0, 0.0, np.zeros(channel_length)
        self.message_port_register_in(pmt.intern("status"))
        self.message_port_register_out(pmt.intern("locked"))
        self.set_msg_handler(pmt.intern("status"), self.take_status)

    def take_status(self, message: object) -> None:
        status = pmt.to_python(message)
        # Without lock, the SINR and the carrier are drawn as 0.
        values = status["sinr_db"], status["frequency_hz"], status["delay_profile"]
        is_measured = status["locked"] and np.isfinite(status["sinr_db"])
        self._values = values if is_measured else (0.0, 0.0, self._values[2])
        self.message_port_pub(pmt.intern("locked"), pmt.cons(pmt.PMT_NIL, pmt.from_bool(status["locked"])))

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        outputs[0][:], outputs[1][:], outputs[2][:] = self._values
        return len(inputs[0])


# A burst begins every second, and is followed by a tenth of a second of silence.
uplink = jiorls.Uplink(
    num_users=16,
    active_users=4,
    ebn0_db=14,
    modulation="qpsk",
    training_period=15625,
    gap_length=1500,
    samples_per_chip=2,
    pulse="rrc:0.22",
    clock_ppm=20,
)
source = jiorls.uplink_source_c(uplink)
throttle = blocks.throttle(gr.sizeof_gr_complex, SAMPLE_RATE)
mixers = [blocks.rotator_cc(2 * np.pi * 1500 / SAMPLE_RATE) for _ in range(2)]
receiver = jiorls.iq_receiver_cc(
    num_antennas=2,
    sample_rate=SAMPLE_RATE,
    chip_rate=SAMPLE_RATE / 2,
    code=uplink.codes[0],
    training_sequence=uplink.training_sequences[0],
    modulation="qpsk",
    pulse="rrc:0.22",
    search_range=SEARCH_RANGE,
    status_interval=300,
)
plots = StatusPlots()
pace = blocks.keep_one_in_n(gr.sizeof_gr_complex, int(SAMPLE_RATE / POINTS_PER_SECOND))

application = Qt.QApplication([])
spectrum = qtgui.freq_sink_c(512, fft.window.WIN_BLACKMAN_hARRIS, 0, SAMPLE_RATE, "Antenna 0", 1)
spectrum.set_y_axis(-60, 0)
spectrum.set_fft_average(0.1)
constellation = qtgui.const_sink_c(1000, "Soft symbols", 1)
constellation.set_x_axis(-2, 2)
constellation.set_y_axis(-2, 2)
profile = qtgui.vector_sink_f(9, 0, 1, "Delay (chips)", "Share of power", "Delay profile", 1)
profile.set_y_axis(0, 1)
sinr = qtgui.time_sink_f(2 * POINTS_PER_SECOND, POINTS_PER_SECOND, "Output SINR", 1)
sinr.set_y_axis(-5, 35)
sinr.set_y_label("SINR", "dB")
carrier = qtgui.time_sink_f(2 * POINTS_PER_SECOND, POINTS_PER_SECOND, "Carrier found", 1)
carrier.set_y_axis(-5000, 5000)
carrier.set_y_label("Frequency", "Hz")
sinr.enable_tags(False)
carrier.enable_tags(False)
light = qtgui.GrLEDIndicator("Locked", maxSize=40)

top = gr.top_block()
top.connect((source, 0), throttle, mixers[0], (receiver, 0))
top.connect((source, 1), mixers[1], (receiver, 1))
top.connect(mixers[0], spectrum)
top.connect(mixers[0], pace, plots, sinr)
top.connect((plots, 1), carrier)
top.connect((plots, 2), profile)
top.connect(receiver, constellation)
top.msg_connect(receiver, "status", plots, "status")
top.msg_connect(plots, "locked", light, "state")


def tune(carrier_hz: float) -> None:
    for mixer in mixers:
        mixer.set_phase_inc(2 * np.pi * carrier_hz / SAMPLE_RATE)


window = Qt.QWidget(windowTitle="IQ Receiver Dashboard")
grid = Qt.QGridLayout(window)
places = {spectrum: (0, 0), constellation: (0, 1), profile: (0, 2), sinr: (1, 0, 5, 1), carrier: (1, 1, 5, 1)}
for display, place in places.items():
    display.enable_grid(True)
    display.disable_legend()
    grid.addWidget(sip.wrapinstance(display.qwidget(), Qt.QWidget), *place)
    grid.setColumnStretch(place[1], 1)
grid.setRowStretch(0, 1)
grid.addWidget(light, 5, 2)
# Label, (lowest, highest, step, first), type and action.
sliders = [
    ("Carrier (Hz)", (-SEARCH_RANGE, SEARCH_RANGE, 10, 1500), float, tune),
    ("Eb/N0 (dB)", (0, 30, 0.5, 14), float, lambda value: uplink.adjust(ebn0_db=value)),
    ("Users", (1, 16, 1, 4), int, lambda value: uplink.adjust(active_users=value)),
    ("Near-far (dB)", (-10, 30, 1, 0), float, lambda value: uplink.adjust(near_far_db=value)),
]
for row, (label, limits, kind, action) in enumerate(sliders, start=1):
    slider = qtgui.RangeWidget(qtgui.Range(*limits, 200), action, label, "counter_slider", kind)
    grid.addWidget(slider, row, 2)
window.resize(1280, 900)
window.show()

# Python sees Ctrl-C only when Qt lets it run.
signal.signal(signal.SIGINT, lambda *_: application.quit())
timer = Qt.QTimer(interval=200, timeout=lambda: None)
timer.start()
top.start()
application.exec_()
top.stop()
top.wait()
