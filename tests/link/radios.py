"""Mocks of the radios' blocks, which treat buffers and tags as the source of the real ones does."""

import numpy as np
import pmt
from gnuradio import blocks, gr

SPOILT = 300  # samples, after each time that a transmitter has been starved
GAP = 100_003  # samples for which it is starved


class Radio(gr.hier_block2):
    """Takes just the calls that the real block has, and notes their arguments."""

    def __init__(self, real, inputs, outputs):
        signatures = (gr.io_signature(n, n, gr.sizeof_gr_complex * n) for n in (inputs, outputs))
        super().__init__("radio", *signatures)
        self.calls = {}
        for name in dir(real):
            if name.startswith("set_") and not hasattr(gr.hier_block2_pb, name):
                setattr(self, name, lambda *values, name=name: self.calls.__setitem__(name, values))


class Source(Radio):
    def __init__(self, real, samples):
        super().__init__(real, 0, 1)
        self.connect(blocks.vector_source_c(samples), self)


class Sink(Radio):
    """Sends whole buffers. It is starved after each burst, with the rest of it still in its buffer."""

    def __init__(self, real, buffer, length_tag=""):
        super().__init__(real, 1, 0)
        self._buffer, self._length_tag, self._store = buffer, length_tag, blocks.vector_sink_c()
        self.connect(self, self._store)

    def burst_ends(self):
        return sorted(tag.offset + 1 for tag in self._store.tags() if str(tag.key) == "tx_eob")

    def air(self, bursts):
        """What went out, up to the end of so many bursts."""
        ends, samples = self.burst_ends()[:bursts], np.array(self._store.data(), np.complex64)
        key = self.calls.get("set_len_tag_key", [self._length_tag])[0]
        lengths = {tag.offset: pmt.to_long(tag.value) for tag in self._store.tags() if str(tag.key) == key}
        if key and self._buffer > 1:
            assert set(lengths.values()) == {self._buffer}, "gr-iio throws on any other length"
        elif self._buffer == 1:
            # A USRP holds the end of a burst back, and reports an underflow, unless it is told the length.
            assert [start + lengths[start] for start in [0, *ends[:-1]]] == ends
        pieces = np.split(samples, [end - end % self._buffer for end in ends])[:-1]
        assert not any(piece[:SPOILT].any() for piece in pieces), "the radio spoils these samples"
        return np.concatenate([np.pad(piece, (0, GAP)) for piece in pieces])
