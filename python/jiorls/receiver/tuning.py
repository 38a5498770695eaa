"""The constants that the kernel and its NumPy twin share.

The build writes them to receiver/tuning.h, where SOME_NAME is kSomeName, so rebuild after a change. An int
stays an int there, and a float has single precision. Times are in symbols, rates are per symbol, and n is the
number of taps. Values are empirical unless a derivation is given.
"""

# Guard
QUIETEST_POWER = 1e-30  # of a window that single precision can still work with
LOUDEST_POWER = 1e30
POWER_JUMP = 16.0  # a change from one symbol to the next that no fade makes
POWER_RATE = 0.125  # of the running mean that a jump is measured from
JUMP_WINDOWS = 8  # suspect windows in a row that make a lasting change
GAIN_STEP_FACTOR = 4.0  # by which the whole signal space must move, for a jump to be a gain step
NOVELTY_WINDOWS = 4  # that span a new interferer

# Engine
OUTAGE_WINDOWS = 32  # unusable ones in a row that end the lock
DIVERGED_POWER = 1e12  # of the output, which only a broken filter gives
DATA_GAIN_KEEP = 0.999  # forgetting factor of the data channel's power over the pilot channel's
DATA_GAIN_PRIOR = 2.0  # symbols at the pilot's power that its estimate starts from
LEAST_DATA_GAIN = 0.01

# SINR estimate, LLRs and pilots
SINR_MEMORY = 128
SINR_CLIP = 3.0  # on each axis, so that one wild output in a deep fade does not hide the constellation
LEAST_MEASURED = 8  # symbols before the running noise estimate is used
LLR_SCALE = 0.8  # below 1, because a filter's SINR takes its decisions and its signature as right
MOST_LLR = 30.0
SLIP_THRESHOLD = 1.25  # of the CUSUM test for a phase slip: a little more than one BPSK pilot can give

# Lock detector
LOCK_THRESHOLD = 24.0  # nats, so noise gains lock about once in e^24 symbols
MOST_LOCK_EVIDENCE = 2.0  # nats from one symbol, either way
LOCK_SINR_SHARE = 0.7  # The test assumes this share of the filter's SINR,
LEAST_LOCK_SINR = 0.5  # within these bounds.
MOST_LOCK_SINR = 6.0
NOISE_SINR = 0.7  # what the filter takes noise for, as it learns from its own decisions
MOST_AXIS_SINR = 4.0  # that the test of the real part alone assumes
AXIS_WEIGHT = 2.0  # of that test's evidence, which is scant at a low SINR
LEAST_OUTPUT_SIZE = 0.25  # A baseline's output is scaled up to the constellation by at most 1 / this.
LONG_CODE_SYMBOLS = 16  # in a scrambling code's period, from which no other user makes a constellation
UNCHECKED_RELOCK_TIME = 500  # without lock, after which the filter may be on another user
PILOT_AGREEMENT_MEMORY = 32  # pilots
LEAST_PILOT_AGREEMENT = 0.4  # mean sign of the pilots' evidence that shows the wanted user

# Signature check. Leakage is energy outside the code's span over that inside. The wanted user may show:
LEAKAGE = 0.06  # this much,
EDGE_LEAKAGE = 1.0  # plus this / L², since a short window misses part of a pulse,
FOREIGN_LEAKAGE_SHARE = 0.03  # plus this share of the (N - 1) / L that another user shows on average;
REPEAT_LEAKAGE = 6.0  # this many times more if its symbols repeat, which adds their neighbours;
LEARNT_CODE_AGE = 450.0  # and (this / the symbols since the reset)² more if its code is being learnt.
TRAINED_LEAKAGE = 6.0  # It may also show this many times what it showed in training.
ECHO_RISE = 3.0  # It may show this many times the most energy that it has lately had outside the window,
ECHO_KEEP = 0.99  # of which this share is remembered at each reading.
CAPTURE_SINR = 2.5  # Any user may capture the filter after an SINR below this,
CAPTURE_PERIODS = 4  # for so many periods. A learnt code may be wrong, so it is checked only then.
USURPER_ENERGY = 0.5  # At other times, leakage counts only beyond this share of the signature's usual energy,
USUAL_ENERGY_PERIODS = 32  # which is a mean over so many periods.
CHECK_BLOCKS = 16  # in one period of the check
PROBE_SIGNIFICANCE = 8.0  # A probe's reading counts beyond this many times its variance.
WHITE_MISFIT = 1.3  # A whitened misfit below this many times that of noise needs no probe.

# Update schedule. Many users adapt less often, which their cancellation more than makes up for.
MOST_FAST_USERS = 4  # on the fast schedule. Each pair below is (fast, slow).
BLOCK_LENGTHS = (4, 8)  # symbols between updates of w̄; powers of two
REFRESHES_PER_AGE = (16, 6)  # B is renewed every i / this symbols, i being the symbols since the reset
DRIFT_FACTOR_INTERVALS = (0.5, 1.5)  # short memories between factors of a drifting R
MOVING_REFRESH_INTERVAL = 256  # of B at most, while its last mode carries signal
STEADY_REFRESH_INTERVAL = 768  # of B at most, otherwise
SPARE_MODE_SHARE = 0.005  # of the signal, below which the last mode is spare
WEIGHING_INTERVAL = 16  # between updates of the trackers' shares
SINGLE_SYMBOL_AGE = 8  # Up to this age, every symbol is a block.
JOINT_AGE = 256  # Up to this age, the signatures of a cell are estimated jointly.
JOINT_PRIOR = 5.0  # symbols; keeps the noise down while there are hardly more symbols than users

# Slowing down while nothing changes
RECENT_NOISE_RATE = 1 / 128
NOISE_RISE = 1.3  # of the output's recent noise over its usual noise, which ends a calm
CALM_TIME = 256  # before blocks grow
LONGEST_BLOCK = 16
MOST_BLOCK_STEP = 0.15  # A block's length times the trackers' step stays below this.
MEMORY_PER_TAP = 10  # symbols in the default memory of R, if that is more than LONG_MEMORY
LEAST_STRIDE_MEMORY = 900.0  # A shorter memory was asked for, and sees every block.
LONGEST_STRIDE = 8  # The stride doubles with the memories for which R has been steady, up to this.
MANY_TAPS = 128  # From here on, even a drifting R may skip blocks:
LIGHT_LOAD_EFFICIENCY = 0.72  # every other one, while nulling leaves this share of the signal;
AMPLE_SINR = 20.0  # the most, while the harmonic mean of the SINR per bit is above this.
NEEDLESS_CHANGE = 0.01  # A renewal of B that turns the signatures less than this doubles the next interval,
LONGEST_STRETCH = 4  # up to this many times the usual.

# Output
OUTLIER_POWER = 6.0  # Errors of this many times the usual power mean new interference,
OUTLIER_AGE = 32  # after this age.
NOISE_RATE = 1 / 64  # of the output noise's running mean
LEAST_NOISE = 0.1  # of the output, relative to what R predicts
LEAST_GAIN = 0.1  # hᴴR⁻¹h by which the output is divided, so that it shrinks in a deep fade
DECISION_SLOPE = 1.8  # Gaussian theory gives 1, but a tracker fed with such small symbols loses the signal.

# Trackers
LONG_MEMORY = 1000  # of the slowest
TRACKER_STEPS = (1 / LONG_MEMORY, 0.004, 0.008, 0.016, 0.032, 0.064, 0.11)
SLOPE_GAIN = 0.7  # of the slope's step, over the steady-state Kalman gain a² / (1 - a/2)
ERROR_RATE = 0.004  # at which past prediction errors are forgotten
ERROR_POOLING = 0.3  # All modes fade at much the same speed, so each learns from the others' errors.
LIKELIHOOD_EXPONENT = 0.4  # below 1, because successive errors are not independent
LIKELY_MODES = 4  # Further modes must overcome
EXTRA_MODE_PENALTY = 3.0  # these log odds of being noise.

# Covariance
COVARIANCE_BATCH = 32  # residuals in one update
SHORT_MEMORY = 48.0  # at least
SHORT_MEMORY_PER_TAP = 1.25
DRIFT_MEMORIES = 8.0  # short memories over which the drift is judged
LEAST_DRIFT = 0.1  # regularises the regression of new batches on the drift
CHANCE_SHORT_SHARE = 0.15  # what that regression may show without any drift
NOTABLE_SHORT_SHARE = 0.1  # above which R counts as drifting
MOST_SHORT_SHARE = 0.65  # divided by the stride, which makes the short mean late
STEADY_REGRESSION = 0.06  # Below this, R does not drift even slowly.
FACTORS_PER_MEMORY = 4.0  # Cholesky factors of a steady R in each long memory
PRIOR_PER_TAP = 0.5  # symbols of white noise that R is loaded with, if its spectrum is far from flat
LEAST_COLOUR = 0.1  # A flat spectrum gets 1 / this times as many.
LEAST_NOISE_FLOOR = 1e-5  # relative to the mean power
NOISE_FLOOR_RATE = 0.1
MOST_NOISE_FLOOR = 2.0  # relative to the output noise of a filter of unit norm, which cannot be less,
NOISE_FLOOR_AGE = 400  # from this age on.
SEARCH_LOADING = 0.01  # of ‖h‖², without lock, so that R does not cancel a strong user who returns
DISTORTION_LOADING = 1e-3  # of ‖h‖², so that the filter does not lean on a clipped signal's quiet directions
CHANCE_SIGNATURE = 16.0  # times its expected energy, that interference may put into the mean of r d*
RESTART_WEIGHT = 8.0  # symbols of white noise that R starts from when a lost signal returns at a jump
ROUNDING = 1e-6  # of single precision. With less loading, the R of a noise-free signal is indefinite.

# Subspace
SNAPSHOTS = 11  # of the signature between two renewals of B, at most
FULL_WEIGHT_AGE = 50.0  # Earlier snapshots are noisy, and count for less.
LONG_MEAN_WEIGHT = 4.0  # The slowest tracker is the least noisy, and counts for this many histories.
SUBSPACE_RATE = 0.002  # at which B forgets
POWER_ITERATIONS = 3  # for each singular vector
NEGLIGIBLE_MODE = 1e-5  # A mode this far below the first is rounding error.
PATH_LOADING = 1e-5  # A code's shifts need not be independent.
LEAST_PATH_SNR = 0.3  # granted to every delay, so that a new path can grow

# Learning a code that was withheld
LONGEST_LEARNT_CODE = 128  # chips
CODE_GUESS_AGE = 16  # up to which the code is read from the signature afresh
CODE_GUESS_SHARE = 0.7  # of the most energy in any N chips, which the first path's must hold
CODE_SEARCH_AGE = 256  # up to which each renewal takes two rounds of alternating least squares
CODE_SEARCH_MODES = 3  # that the code is fitted to
CODE_LOADING = 1e-4
LEAST_MISFIT_SHARE = 0.05  # of what the learnt code fails to explain, which B keeps

# Baselines
# R[0] = n x this x I, as a prior on ‖w‖. More helps short training, but hides a weak user for longer.
BASELINE_LOADING_PER_TAP = 1 / 24
BASELINE_LOADING_PER_SYMBOL = 1e-8  # keeps the R of the MWF and the AVF definite whatever the input
NEGLIGIBLE_STAGE = 1e-9  # Their stages stop when so little is left to cancel.
LEAST_FORGETTING_FACTOR = 0.01  # of an RLS. Anything lower also remembers just one symbol, and overflows.
INVERSE_CEILING = 1e6  # on the diagonal of P
INVERSE_CUT = 100.0  # by which an entry that passes its ceiling is divided
PAPER_START = 100.0  # Φ̄ and Q start at this x I,
PAPER_CEILING = 1e4  # and stay below this.
PAPER_LEAST_DENOMINATOR = 1e-3  # of equation (19)
PAPER_MOST_IMBALANCE = 30.0  # of ‖w̄‖ from 1, before S takes the factor
DEPENDENT_FINGER = 1e-5  # A RAKE finger that adds so little to the others is dropped.
LEAST_RAKE_ENERGY = 1e-12
