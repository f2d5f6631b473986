"""Takes the evidence for the spectra from the very sites that a run counts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wattcli.analyses.outgroup.bases import NO_BASE, Outgroup
from wattcli.analyses.sfs.bootstrap import LOTS, ODD_READ_CLASSES, lots_of, odd_read_classes
from wattcli.analyses.sfs.evidence import MAY_BE_SNP, Part, Patterns, Sides, SpectrumEvidence
from wattcli.base.arrays import Counts, Flags, Integers
from wattcli.counting._calls import Status
from wattcli.counting.cells import Cells
from wattcli.counting.collector import Collector
from wattcli.counting.counter import GroupSites
from wattcli.counting.plan import Plan
from wattcli.design.study import Population
from wattcli.design.units import Founders
from wattcli.readers.block import Block
from wattcli.sampling.strata import STRATA, Stratifier

Bases = NDArray[np.int8]


def has_patterns(population: Population, min_count: int | None, listed_only: bool) -> bool:
    """Whether a site's counts of called copies say all that there is to know of it."""
    units = [unit for design in population.designs for unit in design]
    all_alike = all(unit.called and unit.founders == Founders(unit.copies) for unit in units)
    return all_alike and min_count in (None, 1) and not listed_only


class SpectrumCollector(Collector):
    """Counts patterns of called copies, or samples sites. For the latter, blocks must give each sample's bases.

    `spectra` gives the numbers of each one's groups. A spectrum takes the sites that all its groups count.
    """

    name = "spectra"

    def __init__(self, plan: Plan, spectra: Sequence[tuple[int, ...]], outgroup: Outgroup | None) -> None:
        self._plan, self._spectra, self._outgroup = plan, spectra, outgroup
        self._sides = [[plan.groups[number] for number in numbers] for numbers in spectra]
        self._has_patterns = [
            all(has_patterns(side.population, side.rule.min_count, side.rule.listed_only) for side in sides)
            for sides in self._sides
        ]
        self.needs_single_sites = outgroup is not None or not all(self._has_patterns)
        self._evidence = SpectrumEvidence.empty(self._sides, unfolded=outgroup is not None)
        self._counted: dict[Part, Integers] = {}  # by stratum, over all tasks, as they will be joined in the end
        self._of_block: dict[int, tuple[Counts, Flags]] = {}  # by group: its sites, and which may be SNPs

    def add(self, sites: GroupSites) -> None:
        self._of_block[sites.number] = sites.calls.sites.copy(), sites.status == Status.OPEN

    def end_block(self, block: Block, cells: list[Cells]) -> list[Cells]:
        ancestral = self._outgroup.bases(self._plan.genome, block.keys) if self._outgroup else None
        for spectrum, numbers in enumerate(self._spectra):
            sites = np.minimum.reduce([self._of_block[number][0] for number in numbers])
            if ancestral is not None:
                sites *= ancestral != NO_BASE
            if not sites.any():
                continue
            part, (_, may_be_snp) = Part(spectrum, block.karyotype), self._of_block[numbers[0]]
            if self._has_patterns[spectrum]:
                self._count_patterns(part, block, sites, ancestral)
            else:
                self._stratify(part, block, sites > 0, may_be_snp, ancestral)
        return cells

    def end_task(self) -> SpectrumEvidence:
        evidence, self._evidence = self._evidence, SpectrumEvidence(self._evidence.quotas)
        return evidence

    def _count_patterns(self, part: Part, block: Block, sites: Counts, ancestral: Bases | None) -> None:
        by_side = [block.bases[side.population.called_channel] for side in self._sides[part.spectrum]]
        bases = np.add.reduce(by_side)
        snps = np.flatnonzero(bases.max(axis=0) < bases.sum(axis=0, dtype=np.uint32))
        kinds = np.zeros((1 + 2 * len(by_side), len(sites)), np.uint32)
        kinds[0] = lots_of(block.keys, self._plan.layout.section_length)
        for own, called, counts in zip(by_side, kinds[1::2], kinds[2::2], strict=True):
            own.sum(axis=0, out=called)
            if ancestral is None:
                second_commonest = np.argsort(bases[:, snps], axis=0, kind="stable")[-2]
                counts[snps] = own[second_commonest, snps]
            else:
                counts[:] = called - own[ancestral, np.arange(len(sites))]
        if ancestral is not None:
            derived_alleles = np.count_nonzero(bases[:, snps], axis=0) - (bases[ancestral[snps], snps] > 0)
            sites[snps[derived_alleles > 1]] = 0
        if sites.any():
            self._evidence.add_patterns(part, Patterns.of(kinds, sites))

    def _stratify(self, part: Part, block: Block, is_used: Flags, may_be_snp: Flags, ancestral: Bases | None) -> None:
        population, block = _as_one_population(self._sides[part.spectrum], block)
        (bases,), labels = block.bases, may_be_snp * np.uint8(MAY_BE_SNP)
        used_by_part = {part: is_used}
        if ancestral is not None:
            labels += (ancestral + 1).view(np.uint8)
            is_mostly_derived = bases.argmax(axis=0) != ancestral
            used_by_part = {
                part._replace(is_mostly_derived=value): is_used & (is_mostly_derived == value)
                for value in (False, True)
            }
        for own_part, is_own in used_by_part.items():
            if not is_own.any():
                continue
            counted = self._counted.setdefault(own_part, np.zeros(STRATA, np.int64))
            stratifier = Stratifier(population, self._evidence.quotas[part.spectrum], counted)
            stratifier.add(block, is_own, labels=labels)
            stratified = stratifier.finish()
            counted += stratified.by_stratum()
            self._evidence.add_stratified(own_part, stratified)
            if block_size := self._plan.layout.section_length:
                places = lots_of(block.keys, block_size) * ODD_READ_CLASSES + odd_read_classes(bases)
                by_lot = np.bincount(places[is_own], minlength=LOTS * ODD_READ_CLASSES)
                self._evidence.add_by_lot(own_part, by_lot.reshape(LOTS, ODD_READ_CLASSES))


def _as_one_population(sides: Sides, block: Block) -> tuple[Population, Block]:
    """A population with the samples of all sides in turn, and the block with all their bases in its one channel."""
    populations = [side.population for side in sides]
    channels = [own for each in populations for own in (each.read_channel, each.called_channel) if own is not None]
    samples = tuple(index for each in populations for index in each.sample_indexes)
    bases = block.bases[channels].sum(axis=0, dtype=np.uint32, keepdims=True)
    return replace(populations[0], sample_indexes=samples, read_channel=0, called_channel=None), replace(
        block, bases=bases
    )
