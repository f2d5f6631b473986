"""Sizes past which input is refused. They are set well above real use; docs/inputs.md lists them."""

MAX_SAMPLES = 50_000  # in one run
MAX_UNIT_COPIES = 100_000  # genome copies in one individual or pool
MAX_LINEAGES = 1_000_000
MAX_INBRED_POOL = 1_000  # individuals
MAX_SPECTRUM_LINEAGES = 1_000  # binomial coefficients of more would overflow a double
MAX_SPECTRUM_VALUE = 1e100  # of one class; sums and squares of far larger ones would overflow
MAX_FAMILY_MEMBERS = 300
MAX_FAMILY_STEPS = 60_000
MAX_COUNT = 2_000  # of --min-count and --max-count
MAX_DEPTH = 100_000_000  # of one population at one site
MAX_SHARDS = 100_000
MAX_CONTIGS = 5_000_000
MAX_POSITION = 1 << 36  # bp along one contig
MAX_RECORD_BYTES = 256 << 20  # a line of text, or a BAM or BCF record
MAX_PAIRS = 20_000  # of populations, in one comparison
MAX_TRIM = 10_000  # bases at one end of a read
POSITION_BITS = 40  # of a key; see `genome.py`
CONTIG_END = (1 << POSITION_BITS) - 1  # a position that stands for the end of any contig
