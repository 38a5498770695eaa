"""The constants that the kernel and its NumPy twin share.

The build writes them to sniff/tuning.h, so rebuild after a change. All values are empirical.
"""

# Whitening
PREDICTION_ORDER = 8  # samples from which the next is predicted, which notches a few tones
PREDICTION_LOADING = 0.01  # of the power; it keeps empty parts of the band from being raised
SILENT_POWER = 1e-30  # added to divisors

# Preamble search
CARRIER_PAIRS = 4  # that are tried, above and below the nominal carrier

# Equaliser. Rates and gains are for one update, which spans 16 microseconds in both standards.
FORGETTING_FACTOR = 0.98
SOLUTION_UPDATES = 4  # that share one solution, unless interference begins
ONSET_RATIO = 1.6  # of the output's power to what is expected, that marks new interference
LOOKAHEAD_UPDATES = 4  # whose windows then count in advance
SILENCE_RATIO = 1e-3  # below which the samples have ended; the symbols are then 0, whatever DC is left
SIGNAL_LOADING = 0.01  # of the signal's power; without it, a clean signal's own phase noise is nulled
ROUNDING_LOADING = 1e-5  # of the input's power, for single precision
PLL_GAIN = 0.8  # for a clean signal; it falls with the equaliser's gain
LEAST_PLL_SHARE = 0.4  # of that
PLL_FREQUENCY_SHARE = 0.25  # of the gain's square, for critical damping
QUADRATURE_LIMIT = 2.0  # the power of the output's imaginary part above which the gain falls
DLL_DELAY_GAIN = 0.06
DLL_RATE_GAIN = 0.002
LARGEST_DELAY_ERROR = 0.7  # samples
LARGEST_CLOCK_ERROR = 3e-4
