"""Where reads lie: their starts, strands, mates and CIGARs, but not yet their bases."""

import numpy as np

BASES_PER_CHUNK = 1_000_000  # small enough to stay near the processor's cache

MATCH, INSERTION, DELETION, SOFT_CLIP = 0, 1, 2, 4  # BAM's CIGAR operations
PROPER_PAIR, REVERSE, MATE_REVERSE, FIRST, LAST = 0x3, 0x10, 0x20, 0x40, 0x80

EVENT_SHARES = {MATCH: 0.85, INSERTION: 0.03, DELETION: 0.03, SOFT_CLIP: 0.09}
LONGEST_EVENT = 12

# A read's CIGAR is `before` matches, at most one event, and `after` matches.
READ = np.dtype(
    [
        ("fragment", "i8"),
        ("copy", "i4"),
        ("flag", "i4"),
        ("start", "i8"),
        ("end", "i8"),
        ("mate_start", "i8"),
        ("template_length", "i4"),
        ("before", "i4"),
        ("event", "i4"),
        ("event_length", "i4"),
        ("after", "i4"),
    ]
)


def _dna_shares(n_copies, variation, rng):
    """Each copy's share of a pool of diploids, whose amounts of DNA have this coefficient of variation."""
    amounts = np.repeat(rng.gamma(variation**-2, size=n_copies // 2), 2)
    return amounts / amounts.sum()


def lay_out_reads(genome, n_copies, sequencing, rng):
    """Yield non-empty arrays of READ in coordinate order.

    Fragments that would cross the end of a contig are dropped, so depth tapers there as in real data.
    """
    if sequencing.depth == 0:
        return
    draw, reads_per_fragment = (_pairs, 2) if sequencing.messy else (_single_reads, 1)
    fragments_per_site = sequencing.depth / sequencing.read_length / reads_per_fragment
    step = max(1, int(BASES_PER_CHUNK / sequencing.depth))
    dna_shares = _dna_shares(n_copies, sequencing.dna_variation, rng) if sequencing.dna_variation else None
    waiting, n_fragments = np.empty(0, READ), 0
    for start in range(0, genome.length, step):
        end = min(start + step, genome.length)
        starts = np.sort(rng.integers(start, end, rng.poisson(fragments_per_site * (end - start))))
        if spacing := sequencing.library and sequencing.library.cut_spacing:
            starts = starts[starts + -starts % spacing < genome.length]
            starts += -starts % spacing
        reads = draw(starts, sequencing.read_length, rng)  # by mate and fragment
        reads["fragment"] = n_fragments + np.arange(len(starts))
        reads["copy"] = rng.choice(n_copies, len(starts), p=dna_shares)
        n_fragments += len(starts)
        fits = reads["end"].max(axis=0) <= genome.bounds[genome.locate(starts)[0] + 1]
        reads = np.concatenate([waiting, reads.compress(fits, axis=1).ravel()])
        reads = reads.take(np.argsort(reads["start"], kind="stable"))
        # Mates that start beyond this chunk must wait for the reads that sort before them.
        ready, waiting = np.split(reads, [np.searchsorted(reads["start"], end)])
        if len(ready):
            yield ready


def _single_reads(starts, read_length, rng):
    reads = np.zeros((1, len(starts)), READ)
    reads["start"], reads["end"], reads["before"] = starts, starts + read_length, read_length
    reads["flag"] = REVERSE * rng.integers(2, size=len(starts))
    return reads


def _pairs(starts, read_length, rng):
    """Inward-facing mates, of which about two thirds overlap."""
    left, right = reads = np.zeros((2, len(starts)), READ)
    gaps = rng.normal(0.8 * read_length, 0.4 * read_length, len(starts))
    left["start"] = right["mate_start"] = starts
    right["start"] = left["mate_start"] = starts + np.abs(gaps).astype(int)
    left_is_first = rng.random(len(starts)) < 0.5
    left["flag"] = PROPER_PAIR | MATE_REVERSE | np.where(left_is_first, FIRST, LAST)
    right["flag"] = PROPER_PAIR | REVERSE | np.where(left_is_first, LAST, FIRST)
    _add_events(reads, read_length, rng)
    left["template_length"] = reads["end"].max(axis=0) - starts
    right["template_length"] = -left["template_length"]
    return reads


def _add_events(reads, read_length, rng):
    events = rng.choice(list(EVENT_SHARES), reads.shape, p=list(EVENT_SHARES.values()))
    lengths = rng.integers(1, min(LONGEST_EVENT, read_length // 2) + 1, reads.shape) * (events != MATCH)
    deleted = lengths * (events == DELETION)
    matches = read_length - (lengths - deleted)
    at_either_end = matches * rng.integers(2, size=reads.shape)
    before = np.select([events == MATCH, events == SOFT_CLIP], [matches, at_either_end], rng.integers(1, matches))
    reads["event"], reads["event_length"] = events, lengths
    reads["before"], reads["after"] = before, matches - before
    reads["end"] = reads["start"] + matches + deleted
