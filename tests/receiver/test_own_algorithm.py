"""A subclass of jiorls.Algorithm works wherever a built-in algorithm does."""

import runpy
import threading
from pathlib import Path

import numpy as np
import pytest
from gnuradio import jiorls
from gnuradio.jiorls.receiver import tuning
from numpy.testing import assert_allclose, assert_array_equal
from receiver.link import chips_of, receiver_for, score

EXAMPLE = str(Path(__file__).parents[2] / "examples" / "nlms.py")
Nlms = runpy.run_path(EXAMPLE)["Nlms"]
UPLINK = jiorls.Uplink(num_users=4, seed=3)


class Rls(jiorls.Algorithm):
    def start(self):
        self.inverse = np.eye(self.w.size, dtype=complex) / (tuning.BASELINE_LOADING_PER_TAP * self.w.size)

    def learn(self, r, d):
        u = self.inverse @ r
        gain = u / (self.forgetting_factor + np.vdot(r, u).real)
        self.inverse = (self.inverse - np.outer(gain, u.conj())) / self.forgetting_factor
        return self.w + gain * np.conj(d - np.vdot(self.w, r))


def output(algorithm, count=400, uplink=UPLINK, **options):
    return receiver_for(uplink, algorithm=algorithm, **options).process(chips_of(uplink, count))


@pytest.mark.parametrize(
    "options",
    [{}, {"widely_linear": True}, {"forgetting_factor": 0.99}, {"implementation": "numpy"}],
    ids=str,
)
def test_a_textbook_rls_gives_what_the_built_in_one_does(options):
    assert_allclose(output(Rls, **options), output("rls", **options), atol=1e-3)


def test_both_engines_agree_on_a_pilot_channel(cpu_path):
    uplink = jiorls.Uplink(
        num_users=2, modulation="qpsk", scrambling="random", pilot_channel="walsh:16:0", seed=1
    )
    options = {"scrambling": uplink.scrambling[0], "pilot_channel": jiorls.spreading_code("walsh:16:0")}
    kernel, plain = (
        output(Nlms, 300, uplink, implementation=each, **options) for each in ("kernel", "numpy")
    )
    assert_allclose(kernel, plain, atol=1e-3)
    assert score(kernel, uplink, 200).ber < 0.05


@pytest.mark.parametrize("form", [Nlms(), EXAMPLE, f"{EXAMPLE}:Nlms"], ids=["instance", "file", "file:class"])
def test_each_way_to_name_it_gives_the_same_symbols(form):
    soft = output(form)
    assert_array_equal(soft, output(Nlms))
    assert score(soft, UPLINK, 200).errors == 0


def test_each_start_has_a_fresh_copy_with_the_settings_of_the_instance():
    class Counter(Nlms):
        def __init__(self, step):
            self.step, self.seen = step, []

        def learn(self, r, d):
            self.seen.append(r)
            return super().learn(r, d) / len(self.seen) ** 0.01

    given, chips = Counter(0.5), chips_of(UPLINK, 300)
    receiver = receiver_for(UPLINK, algorithm=given)
    first = receiver.process(chips)
    receiver.retrain()
    assert_array_equal(receiver.process(chips)[-300:], first)
    assert given.seen == [] and not np.allclose(first, output(Counter(0.1), 300))


@pytest.mark.parametrize("implementation", ["kernel", "numpy"])
def test_it_is_told_the_receivers_settings(implementation):
    seen = []

    class Spy(Nlms):
        rank, forgetting_factor, needs_code = 2, 0.9, True

        def learn(self, r, d):
            seen.append(
                (self.rank, self.forgetting_factor, self.is_known, self.shifts.shape, receiver.status().rank)
            )
            return super().learn(r, d)

    receiver, chips = (
        receiver_for(UPLINK, algorithm=Spy, implementation=implementation),
        chips_of(UPLINK, 210),
    )
    receiver.process(chips[:, :1000])
    receiver.set_forgetting_factor(0.95)
    receiver.process(chips[:, 1000:])
    assert (seen[0], seen[-1]) == ((2, 0.9, True, (48, 18), 2), (2, 0.95, False, (48, 18), 2))
    assert receiver_for(UPLINK, algorithm=Spy, rank=5).status().rank == 5
    assert receiver_for(UPLINK, algorithm=Nlms).status().rank == 48
    with pytest.raises(ValueError, match="needs the code"):
        receiver_for(UPLINK, code=False, algorithm=Spy)


@pytest.mark.parametrize("step", [50, np.nan])
def test_one_that_diverges_is_restarted_and_counted(step):
    algorithm = Nlms()
    algorithm.step = step
    receiver = receiver_for(UPLINK, algorithm=algorithm)
    assert np.isfinite(receiver.process(chips_of(UPLINK, 400))).all()
    assert receiver.status().faults > 10 and not receiver.status().locked


@pytest.mark.parametrize(
    ("learn", "error", "message"),
    [
        (
            lambda self, r, d: None,
            ValueError,
            "Faulty.learn must return the weights, an array of 48 .*NoneType",
        ),
        (lambda self, r, d: r[:3], ValueError, r"shape \(3,\)"),
        (lambda self, r, d: r + r[:3], ValueError, "Faulty.learn failed: operands"),
        (lambda self, r, d: self.step, AttributeError, "step"),
    ],
)
def test_its_mistakes_reach_the_caller(learn, error, message):
    with pytest.raises(error, match=message):
        output(type("Faulty", (jiorls.Algorithm,), {"learn": learn}))


@pytest.mark.parametrize(
    ("source", "suffix", "message"),
    [
        (None, "", "there is no file"),
        ("x = 1", "", "defines no subclass"),
        ("1 / 0", "", "line 2: ZeroDivisionError"),
        ("def (", "", "SyntaxError.*line 2"),
        ("class A(Algorithm): pass", "", "A needs a method learn"),
        ("class A(Algorithm): pass", ":B", "choose .*own.py:A"),
        ("class A(Algorithm): pass\nclass B(A): pass", "", "choose .*own.py:A or .*own.py:B"),
    ],
)
def test_a_bad_file_is_refused_by_its_cause(tmp_path, source, suffix, message):
    if source:
        (tmp_path / "own.py").write_text(f"from gnuradio.jiorls import Algorithm\n{source}")
    with pytest.raises(ValueError, match=message):
        output(f"{tmp_path / 'own.py'}{suffix}")


def test_another_thread_can_ask_for_the_status_meanwhile():
    receiver = receiver_for(UPLINK, algorithm=Nlms)
    worker = threading.Thread(target=receiver.process, args=[chips_of(UPLINK, 5000)])
    worker.start()
    while worker.is_alive():
        receiver.status()
    assert receiver.status().symbols == 5000


def test_it_decodes_iq_for_one_user_and_for_a_cell():
    uplink = jiorls.Uplink(num_users=2, samples_per_chip=2, pulse="rrc:0.22", carrier_offset=0.05, seed=2)
    samples = uplink.generate(uplink.samples_for(800))
    signal = {"num_antennas": 2, "sample_rate": 2e6, "chip_rate": 1e6, "pulse": "rrc:0.22", "algorithm": Nlms}
    single = jiorls.IqReceiver(**signal, code=uplink.codes[0], training_sequence=uplink.training_sequences[0])
    cell = jiorls.CellReceiver(**signal, codes=uplink.codes, training_sequences=uplink.training_sequences)
    soft = np.concatenate([single.process(samples), single.flush()])
    assert score(soft[:700], uplink, 200).errors == 0 and single.receiver_status().rank == 48
    for user, pieces in enumerate(zip(cell.process(samples), cell.flush(), strict=True)):
        assert score(np.concatenate(pieces)[:700], uplink, 200, user=user).errors == 0


def test_it_runs_in_a_flowgraph():
    gr, blocks = map(pytest.importorskip, ["gnuradio.gr", "gnuradio.blocks"])
    top, sink = gr.top_block(), blocks.vector_sink_c()
    receiver = jiorls.receiver_cc(2, 16, 9, UPLINK.training_sequences[0], UPLINK.codes[0], algorithm=Nlms)
    for antenna, chips in enumerate(chips_of(UPLINK, 400)):
        top.connect(blocks.vector_source_c(chips), (receiver, antenna))
    top.connect(receiver, sink)
    top.run()
    assert_array_equal(sink.data(), output(Nlms))
