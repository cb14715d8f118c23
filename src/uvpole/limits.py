"""The stated limits on input. Each lies well above real use, and past it the refusal is quick."""

MAX_EXPONENT = 1000
MAX_DEGREE = 200  # of divergence
MAX_NESTING = 100
MAX_DIMENSION = 26
MAX_LEGS = 12
MAX_LOOPS = 2
MAX_INPUT_BYTES = 200_000_000
MAX_PAIRED_VECTORS = 20  # in a listed table of pairings
MAX_LISTED = 200_000  # pairings in a table
MAX_EXPLAINED = 20_000  # vacuum integrals in the explanation of an integral
MAX_TERM_FIELDS = 64
MAX_CUTOFF_ORDER = 12
