"""Takes the evidence for the spectra from the very sites that a run counts."""

import numpy as np
from numpy.typing import NDArray

from wattcli.analyses.outgroup.bases import NO_BASE, Outgroup
from wattcli.analyses.sfs.evidence import MAY_BE_SNP, Part, Patterns, SpectrumEvidence
from wattcli.base.arrays import Integers
from wattcli.counting._calls import Status
from wattcli.counting.collector import Collector
from wattcli.counting.counter import GroupSites
from wattcli.counting.plan import Plan
from wattcli.design.study import Population
from wattcli.design.units import Founders
from wattcli.sampling.strata import STRATA, Stratifier


def has_patterns(population: Population, min_count: int | None, listed_only: bool) -> bool:
    """Whether a site's counts of called copies say all that there is to know of it."""
    units = [unit for design in population.designs for unit in design]
    all_alike = all(unit.called and unit.founders == Founders(unit.copies) for unit in units)
    return all_alike and min_count in (None, 1) and not listed_only


class SpectrumCollector(Collector):
    """Counts patterns of called copies, or samples sites. For the latter, blocks must give each sample's bases."""

    name = "spectra"

    def __init__(self, plan: Plan, outgroup: Outgroup | None) -> None:
        self._plan, self._outgroup = plan, outgroup
        self.needs_single_sites = outgroup is not None
        self._has_patterns = [
            has_patterns(each.population, each.rule.min_count, each.rule.listed_only) for each in plan.groups
        ]
        self._evidence = SpectrumEvidence.empty(plan, unfolded=outgroup is not None)
        self._counted: dict[Part, Integers] = {}  # by stratum, over all tasks, as they will be joined in the end
        self._ancestral: NDArray[np.int8] | None = None  # of the current block

    def add(self, sites: GroupSites) -> None:
        if self._outgroup and sites.number == 0:
            self._ancestral = self._outgroup.bases(self._plan.genome, sites.block.keys)
        if sites.calls.sites.any():
            gather = self._count_patterns if self._has_patterns[sites.number] else self._stratify
            gather(Part(sites.number, sites.block.karyotype), sites)

    def end_task(self) -> SpectrumEvidence:
        evidence, self._evidence = self._evidence, SpectrumEvidence(self._evidence.quotas)
        return evidence

    def _count_patterns(self, part: Part, sites: GroupSites) -> None:
        block, calls = sites.block, sites.calls
        ancestral = self._ancestral
        bases, counted = block.bases[sites.group.population.called_channel], calls.sites
        snps = np.flatnonzero(calls.snps)
        if ancestral is None:
            counts = np.zeros_like(counted)
            counts[snps] = np.sort(bases[:, snps], axis=0)[-2]
        else:
            ancestral_copies = bases[ancestral, np.arange(len(counted))]
            counts, counted = calls.called - ancestral_copies, counted * (ancestral != NO_BASE)
            derived_alleles = np.count_nonzero(bases[:, snps], axis=0) - (ancestral_copies[snps] > 0)
            counted[snps[derived_alleles > 1]] = 0
        self._evidence.add_patterns(part, Patterns.of(calls.called, counts, counted))

    def _stratify(self, part: Part, sites: GroupSites) -> None:
        block, calls = sites.block, sites.calls
        ancestral = self._ancestral
        population = sites.group.population
        open_sites = {part: calls.sites > 0}
        if ancestral is not None:
            channels = [each for each in (population.read_channel, population.called_channel) if each is not None]
            is_mostly_derived = block.bases[channels].sum(axis=0).argmax(axis=0) != ancestral
            is_open = open_sites[part] & (ancestral != NO_BASE)
            open_sites = {
                part._replace(is_mostly_derived=side): is_open & (is_mostly_derived == side) for side in (False, True)
            }
        labels = (sites.status == Status.OPEN) * np.uint8(MAY_BE_SNP)
        if ancestral is not None:
            labels += (ancestral + 1).view(np.uint8)
        for own_part, is_open in open_sites.items():
            if is_open.any():
                counted = self._counted.setdefault(own_part, np.zeros(STRATA, np.int64))
                stratifier = Stratifier(population, self._evidence.quotas[part.group], counted)
                stratifier.add(block, is_open, labels=labels)
                stratified = stratifier.finish()
                counted += stratified.by_stratum()
                self._evidence.add_stratified(own_part, stratified)
