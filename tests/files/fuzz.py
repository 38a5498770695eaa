"""Coverage-guided fuzzing of the file parsers: `python tests/files/fuzz.py CORPUS -max_total_time=60`.

Needs atheris. Any content must be read whole, or refused with ValueError or OSError.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import atheris
from formats import specimens

with atheris.instrument_imports(include=["gnuradio.jiorls.files"]):
    from gnuradio.jiorls.files.recording import open_recording
    from gnuradio.jiorls.files.symbols import read_symbols

SEEDS = {
    **specimens(),
    "b.txt": b'n,I,Q\n0,0.7,0.7\n1,"-0,7",0.7\n2,.7,.7 # remark',
    "c.txt": b"code = np.array([1+1j, -1 - 1i; +-+ 0110])",
    "d.npy": specimens()["a.npy"],
}
NAMES = list(SEEDS)


def read(folder, data):
    """The first byte picks the kind of file, and the second the options."""
    if len(data) < 2:
        return
    name, options = NAMES[data[0] % len(NAMES)], data[1]
    path = folder / name
    path.write_bytes(data[2:])
    try:
        if name[0] != "a":
            assert read_symbols(path, [None, "bpsk", "qpsk"][options % 3]).size
            return
        recording = open_recording(
            path,
            format=[None, "ci16", "rf32", "bits"][options & 3],
            num_channels=(options >> 2 & 3) or None,
            allow_truncated=options >> 4 & 1,
        )
    except (ValueError, OSError) as error:
        assert str(folder) in str(error), error
    else:
        assert recording.read().shape == (recording.num_channels, recording.num_samples)
    finally:
        path.write_bytes(SEEDS[name])


def main():
    warnings.filterwarnings("ignore", category=UserWarning)
    corpus = Path(sys.argv[1])
    corpus.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        for index, (name, content) in enumerate(SEEDS.items()):
            Path(folder, name).write_bytes(content)
            (corpus / name).write_bytes(bytes([index, 0]) + content)
        atheris.Setup(sys.argv, lambda data: read(Path(folder), data))
        atheris.Fuzz()


if __name__ == "__main__":
    main()
