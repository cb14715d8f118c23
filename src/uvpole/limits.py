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
MAX_FACTORS = 1000  # written in one product
MAX_SLOTS = 32  # of one tensor
MAX_VECTORS = 100  # vectors and indices together
MAX_SCALARS = 2000
MAX_DIGITS = 30_000  # of a number, written or computed
MAX_EXPANDED_DEGREE = 10_000  # of a product or power, multiplied out
MAX_TERMS = 20_000_000  # of a product or power, multiplied out
MAX_BYTES = 2_000_000_000  # of one polynomial
MAX_RANK = 200  # of a divergent integral: the degree of its numerator in the loop momenta
MAX_MATRICES = 20  # different gamma matrices in one chain or trace
MAX_DRAWN = 5000  # diagrams on a sheet
MAX_CHAIN = 100  # gamma matrices in one chain or trace
MAX_INVERTED = 6  # different gamma matrices in a denominator that holds products of them
