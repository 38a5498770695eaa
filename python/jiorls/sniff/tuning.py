"""The constants that the kernel and its NumPy twin share.

The build writes them to sniff/tuning.h, so rebuild after a change. All values are empirical.
"""

# Whitening
PREDICTION_ORDER = 8  # samples from which the next is predicted, which notches a few tones
PREDICTION_LOADING = 0.05  # of the power; it keeps empty parts of the band from being raised
SILENT_POWER = 1e-30  # added to divisors

# Preamble search
CARRIER_PAIRS = 4  # that are tried, above and below the nominal carrier

# Equaliser. Rates and gains are for one update, which spans 16 microseconds in both standards.
FORGETTING_FACTOR = 0.98
SOLUTION_UPDATES = 4  # that share one solution, unless interference begins
ONSET_RATIO = 1.6  # of the output's power to what is expected, that marks new interference
LOOKAHEAD_UPDATES = 4  # whose windows then count in advance
SIGNAL_LOADING = 0.01  # of the signal's power; without it, a clean signal's own phase noise is nulled
ROUNDING_LOADING = 1e-5  # of the input's power, for single precision
PLL_PHASE_GAIN = 0.3
PLL_FREQUENCY_GAIN = 0.02
DLL_DELAY_GAIN = 0.06
DLL_RATE_GAIN = 0.002
LARGEST_LOOP_ERROR = 0.7  # in radians, or in samples
LARGEST_CLOCK_ERROR = 3e-4
