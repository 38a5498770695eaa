#!/usr/bin/env python3
"""A live uplink: what the receiver puts out and what it has learnt, with sliders for the channel."""

import signal

import numpy as np
import pmt
from gnuradio import analog, blocks, fft, gr, jiorls, qtgui
from PyQt5 import Qt, sip

CHIP_RATE = 960e3
ANTENNAS = 4
INTERVAL = 250  # symbols for each point of SINR
# Label, keyword of the uplink, its value for one unit of the slider, and (lowest, highest, step, first).
SLIDERS = [
    ("Eb/N0 (dB)", "ebn0_db", 1, (0, 30, 0.5, 14)),
    ("Doppler (Hz)", "doppler", 16 / CHIP_RATE, (0, 300, 5, 10)),
    ("Users", "active_users", 1, (1, 24, 1, 8)),
    ("Near-far (dB)", "near_far_db", 1, (-10, 30, 1, 0)),
    ("Tone (dB)", "jammer_db", 1, (-20, 40, 1, -20)),
    ("Tone (kHz)", "jammer_frequency", 1e3 / CHIP_RATE, (-450, 450, 10, 150)),
]


class StatusPlots(gr.sync_block):
    """Turns status messages into two plots and a lock light. The input only sets the pace."""

    def __init__(self, num_antennas: int = 4, channel_length: int = 9) -> None:
        angles = np.linspace(0, np.pi, 256)  # from the axis of an array at half-wavelength spacing
        outputs = [(np.float32, angles.size), (np.float32, channel_length)]
        gr.sync_block.__init__(self, "Status Plots", [np.float32], outputs)
        self.set_output_multiple(2)  # The Vector Sink shows the second item of those that it is given.
        self._steering = np.exp(-1j * np.pi * np.outer(np.cos(angles), np.arange(num_antennas)))
        self._plots = np.zeros(angles.size), np.zeros(channel_length)
        self.message_port_register_in(pmt.intern("status"))
        self.message_port_register_out(pmt.intern("locked"))
        self.set_msg_handler(pmt.intern("status"), self.take_status)

    def take_status(self, message: object) -> None:
        status = pmt.to_python(message)
        if status["mode"] == "training":
            return
        # The output's power for white noise from each angle.
        weights = status["filter"].reshape(self._steering.shape[1], -1)
        gains = np.sum(np.abs(self._steering @ weights.conj()) ** 2, axis=1) + 1e-30
        self._plots = 10 * np.log10(gains / gains.max()), status["delay_profile"]
        self.message_port_pub(pmt.intern("locked"), pmt.cons(pmt.PMT_NIL, pmt.from_bool(status["locked"])))

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        outputs[0][:], outputs[1][:] = self._plots
        return len(inputs[0])


def jammer_amplitude(jammer_db: float) -> float:
    return float(10 ** (jammer_db / 20) / 4)  # User 0 has a power of 1/16 in each chip.


def jammer_matrix(angle_deg: float) -> list[list[complex]]:
    """Passes the antennas' streams, and adds the last input as a plane wave."""
    wave = np.exp(-1j * np.pi * np.cos(np.radians(angle_deg)) * np.arange(ANTENNAS))
    return np.column_stack([np.eye(ANTENNAS), wave]).tolist()


# Training comes back four times a second, so the receiver recovers from whatever the sliders do.
uplink = jiorls.Uplink(
    num_antennas=ANTENNAS,
    num_users=24,
    modulation="qpsk",
    training_period=15000,
    pilot_length=2,
    pilot_period=50,
)
source = jiorls.uplink_source_c(uplink)
throttle = blocks.throttle(gr.sizeof_gr_complex, CHIP_RATE)
jammer = analog.noise_source_c(analog.GR_GAUSSIAN, jammer_amplitude(20))
array = blocks.multiply_matrix_cc(jammer_matrix(110), gr.TPP_CUSTOM)
receiver = jiorls.receiver_cc(
    num_antennas=uplink.num_antennas,
    spreading_gain=uplink.spreading_gain,
    channel_length=uplink.channel_length,
    training_sequence=uplink.training_sequences[0],
    code=uplink.codes[0],
    modulation=uplink.modulation,
    pilot_sequence=uplink.pilot_sequences[0],
    pilot_period=uplink.pilot_period,
    training_start_tag="training",
    status_interval=3000,
)
plots = StatusPlots(ANTENNAS, uplink.channel_length)
errors = jiorls.error_rate_cf(uplink, interval=INTERVAL, average=1)
per_second = round(CHIP_RATE / uplink.spreading_gain / INTERVAL)

application = Qt.QApplication([])
constellation = qtgui.const_sink_c(1000, "Soft symbols", 1)
constellation.set_x_axis(-2, 2)
constellation.set_y_axis(-2, 2)
spectrum = qtgui.freq_sink_c(512, fft.window.WIN_BLACKMAN_hARRIS, 0, CHIP_RATE, "Antenna 0", 1)
spectrum.set_y_axis(-60, 20)
spectrum.set_fft_average(0.1)
sinr = qtgui.time_sink_f(per_second, per_second, "Output SINR", 1)
sinr.set_y_axis(-5, 30)
sinr.set_y_label("SINR", "dB")
response = qtgui.vector_sink_f(256, 0, 180 / 255, "Angle (degrees)", "Gain (dB)", "Array response", 1)
response.set_y_axis(-50, 5)
profile = qtgui.vector_sink_f(
    uplink.channel_length, 0, 1, "Delay (chips)", "Share of power", "Delay profile", 1
)
profile.set_y_axis(0, 1)
for plot in constellation, spectrum, sinr, response, profile:
    plot.enable_grid(True)
    plot.disable_legend()
ber = qtgui.number_sink(gr.sizeof_float, 0, qtgui.NUM_GRAPH_NONE, 1)
ber.set_title("")
ber.set_label(0, "BER over the last second")
light = qtgui.GrLEDIndicator("Locked", maxSize=40)

top = gr.top_block()
top.connect((source, 0), throttle, (array, 0), (receiver, 0))
for antenna in range(1, ANTENNAS):
    top.connect((source, antenna), (array, antenna), (receiver, antenna))
top.connect(jammer, (array, ANTENNAS))
top.connect(array, spectrum)
top.connect(receiver, constellation)
top.connect(receiver, errors, blocks.moving_average_ff(per_second, 1 / per_second), ber)
top.connect((errors, 1), sinr)
top.connect((errors, 1), plots, response)
top.connect((plots, 1), profile)
top.msg_connect(receiver, "status", plots, "status")
top.msg_connect(plots, "locked", light, "state")

window = Qt.QWidget(windowTitle="JIO-RLS Dashboard")
grid = Qt.QGridLayout(window)
places = {
    spectrum: (0, 0),
    constellation: (0, 1),
    sinr: (0, 2),
    response: (1, 0, 8, 1),
    profile: (1, 1, 8, 1),
    ber: (9, 2),
}
for display, place in places.items():
    grid.addWidget(sip.wrapinstance(display.qwidget(), Qt.QWidget), *place)
    grid.setColumnStretch(place[1], 1)
grid.setRowStretch(0, 1)
grid.addWidget(Qt.QCheckBox("Freeze the filter between trainings", toggled=receiver.set_frozen), 9, 0)
grid.addWidget(light, 9, 1)
for row, (label, limits, action) in enumerate(
    [
        ("Jammer (dB)", (-20, 40, 1, 20), lambda value: jammer.set_amplitude(jammer_amplitude(value))),
        ("Jammer (degrees)", (0, 180, 1, 110), lambda value: array.set_A(jammer_matrix(value))),
    ],
    start=1,
):
    grid.addWidget(
        qtgui.RangeWidget(qtgui.Range(*limits, 200), action, label, "counter_slider", float), row, 2
    )
for number, (label, keyword, unit, limits) in enumerate(SLIDERS):

    def adjust(value: float, keyword: str = keyword, unit: float = unit) -> None:
        uplink.adjust(**{keyword: value * unit})

    adjust(limits[-1])
    kind = int if keyword == "active_users" else float
    slider = qtgui.RangeWidget(qtgui.Range(*limits, 200), adjust, label, "counter_slider", kind)
    grid.addWidget(slider, 3 + number, 2)
window.resize(1280, 850)
window.show()

# Python sees Ctrl-C only when Qt lets it run.
signal.signal(signal.SIGINT, lambda *_: application.quit())
timer = Qt.QTimer(interval=200, timeout=lambda: None)
timer.start()
top.start()
application.exec_()
top.stop()
top.wait()
