"""Checks of the outgroup, for every analysis that is given one."""

from collections.abc import Iterator

import numpy as np

from wattcli.analyses.outgroup.agreement import BIN_BITS, DIFFERING, NUMBER, SITES, Agreement, AgreementCollector
from wattcli.analyses.outgroup.bases import Outgroup
from wattcli.base.errors import listed, log
from wattcli.base.findings import Finding
from wattcli.base.genome import POSITION, SHIFT, UNKNOWN, Genome, union
from wattcli.counting.cells import Batch
from wattcli.counting.plan import Plan
from wattcli.counting.totals import Totals
from wattcli.readers.reference import Reference

_IMPLAUSIBLE_DIVERGENCE = 0.4  # unrelated sequences have 0.75
_FEWEST_SITES_TO_JUDGE = 100
_NOTABLE_SHARE = 0.05  # of all differences; any real alignment has a few bad stretches
_WIDEST_GAP = 1000  # bp between two bad stretches that are told as one
_ADVICE = "it must be aligned to the data's reference, base for base"


def findings_of_setup(outgroup: Outgroup | None, reference: Reference | None) -> list[Finding]:
    """A warning if the outgroup is the reference genome."""
    if outgroup is None or reference is None or not outgroup.has_the_bases_of(reference):
        return []
    message = (
        "the outgroup has the same sequence as the reference; a reference carries many derived alleles, so common "
        "derived alleles will pass for rare ones; give another species, or an inferred ancestor"
    )
    return [Finding("outgroup-is-reference", message)]


def findings_of_totals(plan: Plan, totals: Totals) -> list[Finding]:
    """A warning if the outgroup is not aligned to the data, on whole contigs or in stretches."""
    agreement: Agreement | None = totals.collected.get(AgreementCollector.name)
    message = agreement and (_unaligned_contigs(agreement, plan.genome) or _unaligned_stretches(agreement, plan.genome))
    return [Finding("outgroup-not-aligned", message)] if message else []


def _unaligned_contigs(agreement: Agreement, genome: Genome) -> str | None:
    numbers, sites, differing = agreement.contigs.T
    is_unaligned = (sites >= _FEWEST_SITES_TO_JUDGE) & (differing > _IMPLAUSIBLE_DIVERGENCE * sites)
    if not is_unaligned.any():
        return None
    names = [genome.names[contig] for contig in numbers[is_unaligned].tolist()]
    return f"the outgroup differs at over {_IMPLAUSIBLE_DIVERGENCE:.0%} of the sites on {listed(names)}; {_ADVICE}"


def _unaligned_stretches(agreement: Agreement, genome: Genome) -> str | None:
    bins = agreement.unaligned_bins()
    share = bins[:, DIFFERING].sum() / max(agreement.contigs[:, DIFFERING].sum(), 1)
    if share < _NOTABLE_SHARE or bins[:, SITES].sum() < _FEWEST_SITES_TO_JUDGE:
        return None
    starts, ends = union(bins[:, NUMBER] << BIN_BITS, (bins[:, NUMBER] + 1) << BIN_BITS, _WIDEST_GAP)
    longest = int(np.argmax(ends - starts))
    contig, start, end = starts[longest] >> SHIFT, starts[longest] & POSITION, ends[longest] & POSITION
    if genome.lengths[contig] != UNKNOWN:
        end = min(end, genome.lengths[contig])
    others = f" and {len(starts) - 1:,} shorter stretch(es)" if len(starts) > 1 else ""
    return (
        f"the outgroup differs at most sites of about {genome.names[contig]}:{start + 1}-{end}{others}, which hold "
        f"{share:.0%} of its differences; {_ADVICE}; realign it there, or mask it with N or --exclude"
    )


def watched(plan: Plan, batches: Iterator[Batch], found: list[Finding]) -> Iterator[Batch]:
    """Passes on batches that have the polarised sums, and at their end says how many sites those are of."""
    polarised_sites = all_sites = 0
    for batch in batches:
        polarised_sites += sum(cells.sums["polarised_sites"].sum() for cells in batch.cells)
        all_sites += sum(cells.sums["sites"].sum() for cells in batch.cells)
        yield batch
    log.info(f"the outgroup polarises {polarised_sites / max(all_sites, 1):.1%} of the sites")
    if all_sites and not polarised_sites:
        message = "the outgroup has no base at any site with data, so fay_wu_h and divergence are NA"
        found.append(Finding("outgroup-without-bases", message))
