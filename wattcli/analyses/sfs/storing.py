"""Reads back the evidence that a shard of `wattcli sfs` has stored."""

import numpy as np

from wattcli.analyses.sfs.evidence import MAY_BE_SNP, Part, Patterns, SpectrumEvidence
from wattcli.base.json_shapes import fits, require
from wattcli.counting.collector import Stored
from wattcli.counting.plan import Plan
from wattcli.readers.block import BASES
from wattcli.sampling.strata import Stratified


def evidence_from(stored: Stored, plan: Plan, unfolded: bool) -> SpectrumEvidence:
    """The reverse of `SpectrumEvidence.stored`. Raises one of `json_shapes.DAMAGE` for what does not fit the plan."""
    karyotypes = len(plan.groups[0].population.designs)
    parts = [(range(len(plan.groups)), range(karyotypes), bool)]
    require(fits(stored.data, {"patterns": parts, "stratified": parts}))
    evidence = SpectrumEvidence.empty(plan, unfolded)
    for number, part in enumerate(map(Part._make, stored.data["patterns"])):
        patterns = Patterns(**stored.arrays_under(f"patterns/{number}"))
        design = plan.groups[part.group].population.designs[part.karyotype]
        copies = sum(unit.copies + unit.spare_copies for unit in design)
        require(patterns.codes.shape == patterns.sites.shape == (len(patterns.codes),))
        require(np.all(patterns.sites >= 0), np.all((patterns.counts <= patterns.called) & (patterns.called <= copies)))
        evidence.patterns[part] = [patterns]
    for number, part in enumerate(map(Part._make, stored.data["stratified"])):
        samples = len(plan.groups[part.group].population.sample_indexes)
        stratified = Stratified.from_arrays(stored.arrays_under(f"stratified/{number}"), samples)
        ancestral_codes = stratified.candidates.labels % MAY_BE_SNP
        require(np.all(ancestral_codes <= BASES), not unfolded or ancestral_codes.all())
        evidence.stratified[part] = [stratified]
    return evidence
