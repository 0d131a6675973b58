"""Every stated size limit. docs/limits.md lists the same figures, and a test keeps the two in step."""

MAX_COUNT = 2_000_000  # operating units, and each whole-number design variable
MAX_MODES = 50
MAX_LIST = 10_000
MAX_STATES = 2_500_000
MAX_MOVES = 100_000_000
MAX_FACTOR_ENTRIES = 400_000_000
MAX_DESIGNS = 10_000_000_000
MAX_MINLP_STATES = 3_000
MAX_TIMES = 10_000
MAX_TRANSIENT_CELLS = 50_000_000
MAX_SWEEP_POINTS = 100_000
MAX_DRAWS = 131_072
MAX_SITES = 100_000
MAX_STUDY_BYTES = 2_000_000
MAX_NESTING = 20
MAX_TABLE_BYTES = 500_000_000

# For a chain that a study states in formulas.
MAX_FORMULA_LENGTH = 4_000
MAX_FORMULA_NESTING = 60
MAX_OPERATIONS = 20_000
MAX_NAMES = 500
MAX_STATE_VARIABLES = 40
MAX_STATE_VALUE = 1_000_000_000
MAX_MARKOV_MOVES = 30_000_000
MAX_FORMULA_WORK = 600_000_000

# Inputs stay far enough inside the range of a double that no ratio of two rates overflows.
SMALLEST, LARGEST = 1e-250, 1e250
