#!/usr/bin/env python3
"""A live uplink: constellation, spectrum, SINR and BER, with sliders for the channel."""

import signal

from gnuradio import blocks, fft, gr, jiorls, qtgui
from PyQt5 import Qt, sip

CHIP_RATE = 960e3
INTERVAL = 250  # symbols for each point of SINR
# Label, keyword of the uplink, its value for one unit of the slider, and (lowest, highest, step, first).
SLIDERS = [
    ("Eb/N0 (dB)", "ebn0_db", 1, (0, 30, 0.5, 14)),
    ("Doppler (Hz)", "doppler", 16 / CHIP_RATE, (0, 300, 5, 10)),
    ("Users", "active_users", 1, (1, 24, 1, 8)),
    ("Near-far (dB)", "near_far_db", 1, (-10, 30, 1, 0)),
    ("Jammer (dB)", "jammer_db", 1, (-20, 40, 1, -20)),
    ("Jammer (kHz)", "jammer_frequency", 1e3 / CHIP_RATE, (-450, 450, 10, 150)),
]

# Training comes back four times a second, so the receiver recovers from whatever the sliders do.
uplink = jiorls.Uplink(
    num_users=24, modulation="qpsk", training_period=15000, pilot_length=2, pilot_period=50
)
source = jiorls.uplink_source_c(uplink)
throttle = blocks.throttle(gr.sizeof_gr_complex, CHIP_RATE)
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
)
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
sinr.set_y_axis(-5, 25)
sinr.set_y_label("SINR", "dB")
for plot in constellation, spectrum, sinr:
    plot.enable_grid(True)
    plot.disable_legend()
ber = qtgui.number_sink(gr.sizeof_float, 0, qtgui.NUM_GRAPH_NONE, 1)
ber.set_title("")
ber.set_label(0, "BER over the last second")

top = gr.top_block()
top.connect((source, 0), throttle, (receiver, 0))
top.connect((source, 1), (receiver, 1))
top.connect(throttle, spectrum)
top.connect(receiver, constellation)
top.connect(receiver, errors, blocks.moving_average_ff(per_second, 1 / per_second), ber)
top.connect((errors, 1), sinr)

window = Qt.QWidget(windowTitle="JIO-RLS Dashboard")
grid = Qt.QGridLayout(window)
for display, row, column in (spectrum, 0, 0), (constellation, 0, 1), (sinr, 0, 2), (ber, 1, 2):
    grid.addWidget(sip.wrapinstance(display.qwidget(), Qt.QWidget), row, column)
    grid.setColumnStretch(column, 1)
grid.setRowStretch(0, 1)
grid.addWidget(Qt.QCheckBox("Freeze the filter between trainings", toggled=receiver.set_frozen), 1, 0)
for number, (label, keyword, unit, limits) in enumerate(SLIDERS):

    def adjust(value: float, keyword: str = keyword, unit: float = unit) -> None:
        uplink.adjust(**{keyword: value * unit})

    adjust(limits[-1])
    kind = int if keyword == "active_users" else float
    slider = qtgui.RangeWidget(qtgui.Range(*limits, 200), adjust, label, "counter_slider", kind)
    grid.addWidget(slider, 2 + number % 2, number // 2)
window.resize(1280, 580)
window.show()

# Python sees Ctrl-C only when Qt lets it run.
signal.signal(signal.SIGINT, lambda *_: application.quit())
timer = Qt.QTimer(interval=200, timeout=lambda: None)
timer.start()
top.start()
application.exec_()
top.stop()
top.wait()
