"""A script sees that a block has failed by its `failure`, whichever block it is."""

import numpy as np
import pytest
from gnuradio import blocks, gr, jiorls

RADIO = {"num_antennas": 1, "sample_rate": 2e6, "chip_rate": 1e6}
HIERARCHICAL = {
    "iq_receiver_cc": {**RADIO, "code": "gold:5:0"},
    "front_end_cc": {**RADIO, "code": "gold:5:0"},
    "cell_receiver_cc": {**RADIO, "codes": ["gold:5:0"]},
    "exciser_cc": {},
    "link_receiver_c": {"sample_rate": 2e6},
}


def run(block):
    top = gr.top_block()
    top.connect(blocks.vector_source_c(np.ones(1000)), block)
    if block.output_signature().min_streams():
        top.connect(block, blocks.null_sink(gr.sizeof_gr_complex))
    top.run()


@pytest.mark.parametrize("name", [name for name in jiorls.__all__ if name.endswith(("_c", "_cc", "_cf"))])
def test_every_block_is_of_a_kind_that_has_a_failure(name):
    from gnuradio.jiorls.blocks.base import Block, HierBlock

    assert issubclass(getattr(jiorls, name), Block | HierBlock)


@pytest.mark.parametrize("name", HIERARCHICAL)
def test_a_hierarchical_block_shows_the_failure_within_it(name):
    healthy, broken = (getattr(jiorls, name)(**HIERARCHICAL[name]) for _ in range(2))
    broken._core.take = lambda inputs: 1 / 0
    run(healthy)
    run(broken)
    assert healthy.failure is None
    assert isinstance(broken.failure, ZeroDivisionError)


@pytest.mark.parametrize("method", ["start", "stop"])
def test_an_exception_at_the_start_or_the_stop_is_a_failure_and_no_hang(method):
    broken = type("broken", (jiorls.receiver_cc,), {method: lambda self: 1 / 0})(1, 4, 1, code=[1, 1, 1, -1])
    run(broken)
    assert isinstance(broken.failure, ZeroDivisionError)
