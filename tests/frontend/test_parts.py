"""The state machine by its table, the verdict by its reasons, and each loop by its step response."""

from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from frontend.chain import noise
from gnuradio.jiorls.frontend import blas, delay_profile
from gnuradio.jiorls.frontend.acquisition.candidate import Candidate, Estimate, Support
from gnuradio.jiorls.frontend.acquisition.verdict import Context, Overlap, Verdict, judge
from gnuradio.jiorls.frontend.delay_doppler import DelayDopplerCorrelator
from gnuradio.jiorls.frontend.settings import Settings
from gnuradio.jiorls.frontend.states import TRANSITIONS, State, Trigger, after
from gnuradio.jiorls.frontend.tracking.design import TrackerDesign
from gnuradio.jiorls.frontend.tracking.dll import Dll
from gnuradio.jiorls.frontend.tracking.pll import Pll
from gnuradio.jiorls.frontend.tuning import PLL_STEP, PLL_TOLERANCE
from threadpoolctl import threadpool_limits

TRAINING = np.random.default_rng(0).choice([-1, 1], 100)
SETTINGS = Settings(
    num_antennas=1,
    sample_rate=2e6,
    chip_rate=1e6,
    code="gold:5:3",
    pulse="rrc:0.22",
    training_sequence=TRAINING,
)


@pytest.mark.parametrize(
    ("triggers", "reported"),
    [
        ("LOCK_CUT", "training"),
        ("TRAINING_DONE LOCK_FADED", "coasting"),
        ("TRAINING_DONE LOCK_FADED LOCK_HELD", "tracking"),
        ("TRAINING_DONE LOCK_CUT LOCK_HELD", "coasting"),  # It may be another signal that holds the lock.
        ("TRAINING_DONE LOCK_CUT NOTHING_FOUND LOCK_HELD", "tracking"),
        ("TRAINING_DONE LOCK_FADED TIME_UP LOCK_HELD", "acquiring"),
    ],
)
def test_the_state_after(triggers, reported):
    state = State.TRAINING
    for name in triggers.split():
        state = after(state, Trigger[name])
    assert state.reported == reported


def test_every_state_but_the_first_is_entered_and_every_trigger_is_used():
    assert set(TRANSITIONS.values()) == set(State) - {State.TRAINING}
    assert {trigger for _, trigger in TRANSITIONS} == set(Trigger)


def estimate_with(is_training=True, support=Support.HINT, is_guess=False, **changes):
    clock, profile = SETTINGS.nominal_clock(0), np.exp(-((delay_profile.grid(9) - 3) ** 2))
    return Estimate(
        Candidate(clock, TRAINING, is_training, support, is_guess),
        clock,
        rate_variance=1e-8,
        profile=profile,
        path_delay=3,
        soft=TRAINING,
        log_p_noise=-40,
        misfit=0.08,
        period_contrast=20,
        is_steady=False,
        training_evidence=15,
    )._replace(**changes)


BLIND = {"is_training": False, "support": Support.DETECTION, "is_guess": True}


@pytest.mark.parametrize(
    ("changes", "context", "verdict"),
    [
        ({}, {}, "ACCEPTED"),
        ({"log_p_noise": -15}, {}, "NOISE"),
        ({"is_guess": True}, {}, "NOISE"),
        ({}, {"overlap": Overlap.OTHER}, "NOISE"),
        ({"misfit": 0.5}, {}, "OTHER_SIGNAL"),
        ({"misfit": np.nan}, {}, "OTHER_SIGNAL"),
        ({"misfit": 0.5}, {"is_alias": lambda: True}, "OUT_OF_RANGE"),
        ({"training_evidence": 5}, {}, "OTHER_DATA"),
        ({"log_p_noise": -99}, {"overlap": Overlap.IN_STEP, "can_interrupt": True}, "OTHER_DATA"),
        ({"log_p_noise": -99, "training_evidence": 60}, {"overlap": Overlap.IN_STEP}, "OTHER_DATA"),
        (
            {"log_p_noise": -99, "training_evidence": 60},
            {"overlap": Overlap.IN_STEP, "can_interrupt": True},
            "ACCEPTED",
        ),
        ({}, {"is_sliding": lambda: True}, "WRONG_CHIP_RATE"),
        ({"is_steady": True}, {"is_sliding": lambda: True}, "ACCEPTED"),
        (BLIND, {}, "ACCEPTED"),
        (BLIND | {"misfit": 0.2}, {}, "OTHER_SIGNAL"),
        (BLIND | {"period_contrast": 3}, {}, "OTHER_SIGNAL"),
        (BLIND, {"usual_misfit": 0.0}, "OTHER_USER"),
        ({"support": Support.CERTAINTY, "log_p_noise": 0, "misfit": 9}, {}, "ACCEPTED"),
        ({"support": Support.CERTAINTY, "training_evidence": -50}, {}, "OTHER_DATA"),
    ],
)
def test_the_verdict(changes, context, verdict):
    assert judge(SETTINGS, estimate_with(**changes), Context(**context)) is Verdict[verdict]


def test_settings_cannot_be_changed():
    with pytest.raises(AttributeError, match="cannot be changed"):
        SETTINGS.search_range = 5


@pytest.mark.parametrize(("phase", "cycles", "ramp"), [(0.7, 0, 0), (0, 2e-3, 0), (0, 0, 3e-6)])
def test_the_pll_follows_a_step_or_a_ramp_within_its_tolerance(phase, cycles, ramp):
    pll, errors = Pll(taps=1, measured_symbols=100), []
    for i in range(2000):
        output = np.exp(1j * phase + 2j * np.pi * (cycles + ramp * i / 2) * i) / pll.carrier(i % PLL_STEP)
        errors.append(np.angle(output))
        pll.observe(SimpleNamespace(sinr=10, output=output, symbol=1))
        if (i + 1) % PLL_STEP == 0:
            pll.correct(np.ones(1), cusum=0)
    assert np.abs(errors).max() < np.pi / 4 and np.abs(errors[-500:]).max() < PLL_TOLERANCE
    assert pll.hand_over_frequency() == pytest.approx(cycles + 2000 * ramp, abs=3e-4)


@pytest.mark.parametrize("ppm", [-150, 80])
def test_the_dll_learns_a_clock_error_and_holds_the_path(ppm, seed):
    design, white = TrackerDesign.of(SETTINGS), SimpleNamespace(whiten=lambda rows: None)
    dll, late, rate = Dll(design, white, estimate_with()), [0.0], 0.0
    for block in range(40):
        slips = (1e-6 * ppm - rate) * design.group * 31 * (np.arange(len(dll.sums) + 1))
        gains = np.sinc(np.arange(9) - 3 - late[-1] - (slips[:-1, None] + slips[1:, None]) / 2)
        dll.sums[:] = gains @ design.shifts + 0.03 * noise(seed + block, *dll.sums.shape)
        late.append(late[-1] + slips[-1])
        rate = dll.update(presence=1, is_too_long=False)
    assert 1e6 * dll.rate == pytest.approx(ppm, abs=2) and np.ptp(late[10:]) < 0.05
    error, both, drift = dll._variances
    assert both**2 < 0.95 * error * drift  # Rounding would in time make a singular covariance indefinite.


def test_the_correlator_gives_the_power_at_each_delay_and_frequency():
    chips, replica, cycles = noise(0, 3, 40), noise(1, 1, 9)[0], np.arange(-5, 6) / 64
    correlator = DelayDopplerCorrelator(64, cycles)
    rows = correlator.powers(correlator.transform(chips), correlator.transform(replica), 32)
    for row, frequency in zip(rows, cycles, strict=True):
        tuned = replica * np.exp(2j * np.pi * frequency * np.arange(9))
        np.testing.assert_allclose(row, sum(abs(np.correlate(each, tuned)) ** 2 for each in chips), rtol=1e-3)


def test_blas_is_kept_to_one_thread_from_any_thread():
    def threads():
        return {library.num_threads for library in blas._libraries()}

    def limited_threads():
        with blas.single_threaded():
            return threads()

    with threadpool_limits(2, "blas"), ThreadPoolExecutor(1) as other:
        usual = threads()
        assert limited_threads() == other.submit(limited_threads).result() <= {1}
        assert threads() == usual
