"""Reads back the evidence that a shard of `wattcli sfs` has stored."""

from collections.abc import Sequence

import numpy as np

from wattcli.analyses.sfs.bootstrap import LOTS, ODD_READ_CLASSES
from wattcli.analyses.sfs.evidence import MAY_BE_SNP, Part, Patterns, Sides, SpectrumEvidence
from wattcli.base.json_shapes import fits, require
from wattcli.counting.collector import Stored
from wattcli.readers.block import BASES
from wattcli.sampling.strata import Stratified


def evidence_from(stored: Stored, spectra: Sequence[Sides], unfolded: bool, has_lots: bool) -> SpectrumEvidence:
    """The reverse of `SpectrumEvidence.stored`. Raises one of `json_shapes.DAMAGE` for what does not fit `spectra`."""
    karyotypes = len(spectra[0][0].population.designs)
    parts = [(range(len(spectra)), range(karyotypes), bool)]
    require(fits(stored.data, {"patterns": parts, "stratified": parts}))
    evidence = SpectrumEvidence.empty(spectra, unfolded)
    for number, part in enumerate(map(Part._make, stored.data["patterns"])):
        patterns = Patterns(**stored.arrays_under(f"patterns/{number}"))
        _check_patterns(patterns, spectra[part.spectrum], part.karyotype)
        evidence.patterns[part] = [patterns]
    for number, part in enumerate(map(Part._make, stored.data["stratified"])):
        samples = sum(len(side.population.sample_indexes) for side in spectra[part.spectrum])
        stratified = Stratified.from_arrays(stored.arrays_under(f"stratified/{number}"), samples)
        ancestral_codes = stratified.candidates.labels % MAY_BE_SNP
        require(np.all(ancestral_codes <= BASES), not unfolded or ancestral_codes.all())
        evidence.stratified[part] = [stratified]
        if has_lots:
            by_lot = evidence.by_lot[part] = stored.arrays[f"by_lot/{number}"]
            require(by_lot.shape == (LOTS, ODD_READ_CLASSES), by_lot.dtype == np.int64, np.all(by_lot >= 0))
            require(by_lot.sum() == stratified.sites.sum())
    return evidence


def _check_patterns(patterns: Patterns, sides: Sides, karyotype: int) -> None:
    require(patterns.sites.ndim == 1, patterns.sites.size, patterns.kinds.dtype == patterns.sites.dtype == np.int64)
    require(patterns.kinds.shape == (1 + 2 * len(sides), len(patterns.sites)))
    require(np.all(patterns.sites > 0), np.all(patterns.kinds >= 0), np.all(patterns.lots < LOTS))
    for side, called, counts in zip(sides, patterns.called, patterns.counts, strict=True):
        copies = sum(unit.copies + unit.spare_copies for unit in side.population.designs[karyotype])
        require(np.all((counts <= called) & (called <= copies)))
