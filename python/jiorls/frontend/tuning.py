"""The constants that the front end's kernel and its NumPy twins share.

The build writes them to frontend/tuning.h, where SOME_NAME is kSomeName, so rebuild after a change. Values
are empirical unless a derivation is given.
"""

PATH_BLOCK_MULTIPLE = 32  # samples, of which the loops over paths need a whole number in a block

# Whitening
DYNAMIC_RANGE = 1e-6  # of power, that single precision resolves
SILENT_AMPLITUDE = 1e-15  # whose square single precision cannot work with
SPIKE_POWER = 8.0  # times the power that nine chips in ten stay under
SPIKE_LEVEL_CHIPS = 256  # that are enough to find that power

# Evidence for the training
CARRIER_SYMBOLS = 33  # over which the carrier's phase is taken as constant
GAIN_STEP_COST = 14.0  # nats against a step of the gain, or a cut start, within the training
UNEXPLAINED_FLOOR = 1e-4  # share of the symbols' energy that no hypothesis is taken to explain

# Preamble detector
CELL_DELAYS = 5  # neighbouring delays whose lag products are summed; a cell begins at every second delay
PEAK_SPAN = 8  # starts, in symbols, of which only the best is examined
PRODUCT_DEVIATION = 16.0  # of the integer that a lag product of noise is rounded to
PRODUCT_LIMIT = 127  # so that the sum over 256 symbols fits 16 bits
LEAST_SCORE = 4.0  # standard deviations, from which a start is tested coherently
CONVINCING_SCORE = 10.0  # from which it needs no coherent test, which a drifting signal may fail

# Signature fit
STEADY_SYMBOLS = 16  # over which the channel is taken as fixed
MODEL_ERROR = 0.02  # share of the signal that the code's delays may miss, and that must not be nulled for it
SPARSE_ROUNDS = 4  # of sparse Bayesian learning
PROFILE_STEPS = 4  # of the delay profile, for each chip

# PLL. Times are in steps. The three poles lie at 3 / memory, which is about the noise bandwidth too.
PLL_STEP = 4  # symbols between corrections
PLL_SHORTEST_MEMORY = 16.0
PLL_LONGEST_MEMORY = 1000.0
PLL_TOLERANCE = 0.45  # radians of smoothed error, beyond which the loop widens
PLL_WIDENING = 0.75  # what is left of the memory after each such step
PLL_COASTING_MEMORY = 100.0  # for which a ramp is carried on without the signal

# Rise detector. Levels are in standard deviations of the power's logarithm.
RISE_MEMORY = 64.0  # readings in its mean and variance; no alarm comes in the first quarter of them
RISE_DRIFT = 1.0
RISE_CLIP = 4.0
RISE_THRESHOLD = 7.0

# DLL
DLL_FEWEST_GROUPS = 2  # in a block
DLL_PROMPT_GROUPS = 16  # that a block which is cut short keeps at least
DLL_GROWTH = 1.3  # of the block, while the loop keeps up
DLL_LOADING = 0.2  # of the paths' Gram matrix, which keeps a jammer's direction out of the path gains
DLL_NOISE_FLOOR = 1e-3  # σ, as a share of the signature's energy
DLL_NEGLIGIBLE_FLOOR = 0.1  # σ over the covariance's own level, below which it is not worth adding
DLL_WEAKEST_PATH = 0.04  # share of the power from which a direction counts as a path, not as a timing error
DLL_TEMPLATE_BLOCKS = 8  # the memory of the paths, in blocks of the longest kind
DLL_LEAST_VARIANCE = 1e-4  # of a block's timing error, in chips²
DLL_MOST_FADING_VARIANCE = 1e-2  # that fading adds to it
DLL_FADE_SYMBOLS = 200.0  # within which errors due to fading do not average out
DLL_YOUNG_FORGETTING = 1.5  # of the variances in each block, while blocks grow
DLL_FORGETTING = 1.15  # and after
DLL_SURPRISE = 1.3  # smoothed standard deviations of error, beyond which the loop widens
DLL_MOST_PULL = 0.25  # chips by which the window may be held off the learnt paths, which then follow it
DLL_PULL_STEP = 0.02  # chips for each block, towards the centre

# Tracker
WILDEST_RATE = 0.02  # share by which chips may be taken as longer than nominal, whatever the DLL has seen
# Cycles per symbol. Within a block the PLL turns whole symbols, which leaves a phase slope across each.
MOST_HANDED_OVER = 0.02
