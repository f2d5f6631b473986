"""The bases, qualities and errors of Illumina-like reads."""

from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .layout import DELETION, LONGEST_EVENT, REVERSE, lay_out_reads
from .libraries import Library, add_late_errors, amplified, deaminate, shortened, survivors
from .seeds import random_stream

MIN_QUALITY = 20
MOST = 0.7  # of the errors
STRETCH = 10_000  # bp
N_PROFILES = 8192  # enough that a profile seldom repeats within the reach of a compressor


@dataclass(frozen=True)
class Sequencing:
    """How a sample is sequenced. Its reads depend only on this, its name and its haplotypes."""

    depth: float  # before any quality filter, and with overlapping mates counted twice
    read_length: int = 150
    error_scale: float = 1.0  # the true error rate over the one that the qualities claim
    transition_share: float = 1 / 3  # of the errors
    messy: bool = False  # overlapping pairs with insertions, deletions and soft clips
    seed: int = 0
    library: Library | None = None
    site_shape: float | None = None  # of a gamma law by which the error rate varies from site to site
    site_seed: int = 0  # samples that share it, and the seed, have the same error-prone sites
    site_sigma: float | None = None  # of the log rate, for a log-normal law in place of the gamma law
    favours_a_base: bool = False  # whether most errors at a site give the same wrong base
    ignores_quality: bool = False  # whether most errors, those that vary by site, hit good and poor bases alike
    stretch_scatter: float = 0  # of the error rate between stretches, as a coefficient of variation
    dna_variation: float = 0  # among the diploids of a pool, as a coefficient of variation


class Reads(NamedTuple):
    layout: np.ndarray  # of layout.READ
    bases: np.ndarray  # by read and offset, along the reference strand; a short read's row runs on past its end
    qualities: np.ndarray
    n_good_bases: int  # of at least MIN_QUALITY, without duplicates
    n_errors: int  # among those


def per_sample(samples, sequencing):
    """Pair each sample with its Sequencing, given one for all or one for each."""
    if isinstance(sequencing, Sequencing):
        sequencing = [sequencing] * len(samples)
    return zip(samples, sequencing, strict=True)


def simulate_reads(haplotypes, sample, sequencing):
    """Yield a sample's Reads in coordinate order, a chunk at a time."""
    # Errors have their own stream, so that changing their rate changes nothing else.
    rng, error_rng = (random_stream(sequencing.seed, purpose, sample.name) for purpose in ("reads", "errors"))
    profiles, claimed_errors = _quality_profiles(sequencing.read_length)
    library = sequencing.library or Library()
    damage_seed = int(random_stream(sequencing.seed, "damage", sample.name).integers(2**62))
    if library.mean_length:  # more reads are needed, as they will be cut short
        sequencing = replace(sequencing, depth=sequencing.depth * sequencing.read_length / library.mean_length)
    for layout in lay_out_reads(haplotypes.genome, sample.n_copies, sequencing, rng):
        layout = survivors(shortened(layout, library, rng), haplotypes.genome.reference, library, rng)
        templates = _templates(haplotypes, sample, layout, sequencing.read_length + LONGEST_EVENT)
        deaminate(templates, layout, library, damage_seed)
        bases = _apply_events(templates, layout, sequencing.read_length, rng)
        add_late_errors(bases, layout, library, error_rng)
        chosen = rng.integers(N_PROFILES, size=len(layout)) + N_PROFILES * (layout["flag"] & REVERSE > 0)
        qualities = profiles.take(chosen, axis=0)
        rates = claimed_errors.take(chosen, axis=0)
        if sequencing.stretch_scatter:
            rates = rates * _stretch_factors(haplotypes.genome.length, sequencing)[layout["start"] // STRETCH, None]
        favoured = None
        if sequencing.site_shape or sequencing.site_sigma:
            rates, favoured = _at_their_sites(rates, qualities, layout, haplotypes.genome.length, sequencing)
        errors = _add_errors(bases, rates, sequencing, error_rng, favoured)
        good = qualities.ravel() >= MIN_QUALITY
        if library.duplicates:
            rows, layout = amplified(layout, library, damage_seed)
            bases, qualities = bases[rows], qualities[rows]
        yield Reads(layout, bases, qualities, np.count_nonzero(good), np.count_nonzero(good[errors]))


def called_bases(templates, sequencing, rng):
    """The bases and qualities that a sequencer gives for these true bases, by read and cycle."""
    profiles, claimed_errors = _quality_profiles(sequencing.read_length)
    chosen = rng.integers(N_PROFILES, size=len(templates))
    bases = templates.copy()
    _add_errors(bases, claimed_errors[chosen], sequencing, rng)
    return bases, profiles[chosen]


def _at_their_sites(rates, qualities, layout, length, sequencing):
    """The reads' error rates once these vary by site, and the change that each base's site favours, if any."""
    law = sequencing.site_shape, sequencing.site_sigma, sequencing.seed, sequencing.site_seed
    factors, changes = _site_factors(length, *law)
    sites = layout["start"][:, None] + np.arange(sequencing.read_length)
    own_factors = factors.take(sites, mode="clip")
    if sequencing.ignores_quality:
        rates = (1 - MOST) * rates + MOST * rates[qualities >= MIN_QUALITY].mean() * own_factors
    else:
        rates = rates * own_factors
    return rates, changes.take(sites, mode="clip") if sequencing.favours_a_base else None


def _stretch_factors(length, sequencing):
    """By how much the error rate of each stretch is multiplied. Samples with the same seed agree."""
    variance = sequencing.stretch_scatter**2
    return random_stream(sequencing.seed, "stretch errors").gamma(1 / variance, variance, length // STRETCH + 1)


@lru_cache(maxsize=2)
def _site_factors(length, shape, sigma, seed, site_seed):
    """By how much each site's error rate is multiplied, which is 1 on average, and the change that it favours."""
    rng = random_stream(seed, "site errors", site_seed)
    factors = rng.gamma(shape, 1 / shape, length) if shape else rng.lognormal(-(sigma**2) / 2, sigma, length)
    return factors.astype(np.float32), rng.integers(1, 4, length, np.uint8)


@cache
def _quality_profiles(read_length):
    """A stock of quality strings, forward then reversed, and the error rates that they claim.

    Choosing among ready-made strings is far quicker than drawing a quality for each base.
    """
    rng = random_stream(0, "qualities")
    shape = N_PROFILES, read_length
    cycles = np.arange(read_length)
    wear = rng.gamma(4, 1 / 4, (N_PROFILES, 1)) * (0.4 + 1.8 * (cycles / read_length) ** 2)  # 1 on average
    qualities = rng.choice([40, 37, 35, 32], shape, p=[0.55, 0.3, 0.1, 0.05])
    # Good qualities come in runs, which is what makes real ones compressible.
    run_starts = np.maximum.accumulate(cycles * (rng.random(shape) < 0.15), axis=1)
    qualities = np.take_along_axis(qualities, run_starts, axis=1)
    dips = rng.choice([2, 8, 12, 16, 20, 22, 25, 27], shape, p=[0.02, 0.08, 0.25, 0.1, 0.05, 0.1, 0.2, 0.2])
    qualities = np.where(rng.random(shape) < 0.1 * wear, dips, qualities)
    qualities = np.vstack([qualities, qualities[:, ::-1]])
    return qualities.astype(np.uint8), (10 ** (-qualities / 10)).astype(np.float32)


def _templates(haplotypes, sample, layout, width):
    """The true sequence of each read's chromosome copy, from the read's start on."""
    starts = layout["start"]
    stretch = haplotypes.genome.reference.take(np.arange(starts[0], starts[-1] + width), mode="clip")
    templates = sliding_window_view(stretch, width)[starts - starts[0]]
    first_snps = np.searchsorted(haplotypes.sites, starts)
    n_snps = np.searchsorted(haplotypes.sites, layout["end"]) - first_snps
    reads = np.repeat(np.arange(len(layout)), n_snps)
    snps = np.arange(len(reads)) + (first_snps - (np.cumsum(n_snps) - n_snps))[reads]
    derived = sample.carries(haplotypes, snps, layout["copy"][reads])
    reads, snps = reads[derived], snps[derived]
    templates[reads, haplotypes.sites[snps] - starts[reads]] = haplotypes.derived_bases[snps]
    return templates


def _apply_events(templates, layout, read_length, rng):
    """Skip deleted bases, and put in random ones for insertions and soft clips."""
    bases = templates[:, :read_length].copy()
    reads = np.flatnonzero(layout["event_length"])
    events = layout[reads, None]
    shifts = np.where(events["event"] == DELETION, events["event_length"], -events["event_length"])
    offsets = np.arange(read_length)
    shifted = offsets >= events["before"]
    sources = offsets + shifts * shifted
    changed = templates[reads[:, None], sources]
    foreign = shifted & (sources < events["before"])
    changed[foreign] = rng.integers(4, size=np.count_nonzero(foreign))
    bases[reads] = changed
    return bases


def _add_errors(bases, claimed_errors, sequencing, rng, favoured=None):
    """Miscall bases in place, and return their flat indices."""
    if sequencing.error_scale == 0:
        return np.empty(0, int)
    errors = np.flatnonzero(rng.random(bases.shape, np.float32) < claimed_errors * sequencing.error_scale)
    transition, transversion = sequencing.transition_share, (1 - sequencing.transition_share) / 2
    changes = rng.choice(np.uint8([1, 2, 3]), len(errors), p=[transversion, transition, transversion])
    if favoured is not None:
        changes = np.where(rng.random(len(errors)) < MOST, favoured.ravel()[errors], changes)
    bases.ravel()[errors] ^= changes
    return errors
