#!/usr/bin/env python3
"""Plays a recording over and over, and shows its spectrum and the wanted user's symbols.

To make one that suits the defaults:
jiorls simulate --output capture --chip-rate 1e6 --samples-per-chip 2 --pulse rrc:0.22 --num-symbols 100000
"""

import argparse
import signal

from gnuradio import blocks, fft, gr, jiorls, qtgui
from PyQt5 import Qt, sip

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("--file", default="capture.sigmf-meta")
parser.add_argument("--sample-rate", type=float, help="in Hz, if the file does not say")
parser.add_argument("--chip-rate", type=float, default=1e6, help="in Hz")
parser.add_argument("--code", default="capture.code.txt", help="a file, or a name such as gps:27")
parser.add_argument("--training", default="capture.training.txt", help="a file, or '' for none")
parser.add_argument("--pulse", default="rrc:0.22", help="rect or rrc:ROLLOFF")
args = parser.parse_args()

try:
    source = jiorls.recording_source_c(args.file, sample_rate=args.sample_rate, repeat=True)
    antennas, sample_rate = source.recording.num_channels, source.recording.require_sample_rate()
    receiver = jiorls.iq_receiver_cc(
        num_antennas=antennas,
        sample_rate=sample_rate,
        chip_rate=args.chip_rate,
        code=args.code,
        training_sequence=args.training,
        pulse=args.pulse,
    )
except (ValueError, OSError) as error:
    parser.error(str(error))
throttle = blocks.throttle(gr.sizeof_gr_complex, sample_rate)

application = Qt.QApplication([])
spectrum = qtgui.freq_sink_c(512, fft.window.WIN_BLACKMAN_hARRIS, 0, sample_rate, "Antenna 0", 1)
spectrum.set_y_axis(-100, 10)
spectrum.set_fft_average(0.1)
constellation = qtgui.const_sink_c(1000, "Soft symbols", 1)
constellation.set_x_axis(-2, 2)
constellation.set_y_axis(-2, 2)
window = Qt.QWidget(windowTitle="JIO-RLS Playback")
layout = Qt.QHBoxLayout(window)
for plot in spectrum, constellation:
    plot.enable_grid(True)
    plot.disable_legend()
    layout.addWidget(sip.wrapinstance(plot.qwidget(), Qt.QWidget), 1)
window.resize(1000, 450)
window.show()

top = gr.top_block()
top.connect(source, throttle, receiver, constellation)
top.connect(throttle, spectrum)
for antenna in range(1, antennas):
    top.connect((source, antenna), (receiver, antenna))

# Python sees Ctrl-C only when Qt lets it run.
signal.signal(signal.SIGINT, lambda *_: application.quit())
timer = Qt.QTimer(interval=200, timeout=lambda: None)
timer.start()
top.start()
application.exec_()
top.stop()
top.wait()
