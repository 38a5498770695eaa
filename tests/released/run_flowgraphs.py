"""Compiles the flowgraphs that it is given, and runs each that needs no radio. It notes the results as JSON.

The current folder holds capture.*, gps.ci16 and message. One process serves for all, since the imports take
longest.
"""

import json
import runpy
import sys
import time
from pathlib import Path

from gnuradio.grc.compiler import main as compile_flowgraphs
from PyQt5 import Qt

SYMBOLS = 3000
built = []  # Kept until exit: GNU Radio can crash as it destroys a Qt sink whose window is gone.


def build(name, **parameters):
    built.append(runpy.run_path(f"{name}_flowgraph.py")[f"{name}_flowgraph"](**parameters))
    return built[-1]


def run_until(top, is_done):
    top.start()
    deadline = time.monotonic() + 30
    while not (result := is_done()) and time.monotonic() < deadline:
        time.sleep(0.01)
    top.stop()
    top.wait()
    return result


def error_rates(top):
    counters = [block for name, block in vars(top).items() if name.startswith("errors")]
    run_until(top, lambda: all(each.score().bits >= SYMBOLS for each in counters))
    return [each.score().ber for each in counters if each.score().bits >= SYMBOLS]


def sinr_db(top, symbols):
    def once_tracking():
        status = top.receiver.receiver.status()
        return status.symbols >= symbols and status.mode == "tracking" and status.sinr_db

    return run_until(top, once_tracking)


compile_flowgraphs()
sys.path.insert(0, "")  # for the modules of embedded Python blocks
application = Qt.QApplication([])
emulated = "ber", "transmitter", "multiuser", "dashboard", "dashboard_f68f3d7"
results = {name: error_rates(build(name)) for name in emulated}
results["cell_f68f3d7"] = error_rates(build("cell_f68f3d7", num_symbols=SYMBOLS + 500))
results["long_code"] = sinr_db(build("long_code_f68f3d7"), 200)
transfer = build("file_transfer_f68f3d7", file="message")
transfer.run()
transfer.sink.close()
results["playback"] = sinr_db(build("playback"), 1000)
results["gps"] = sinr_db(build("gps", training=Path("gps.signs").read_text()), 30)
sender = build("zmq_capture", address="tcp://127.0.0.1:*")
listener = build("zmq_decode", address=sender.sink.last_endpoint())
sender.start()
results["zmq"] = sinr_db(listener, 1000)
sender.stop()
sender.wait()
Path("results.json").write_text(json.dumps(results))
