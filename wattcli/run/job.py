"""A run that is ready to count."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from wattcli.analyses.compare.collector import needs_detail
from wattcli.base.outputs import full_temporary_folder_named
from wattcli.counting.plan import Plan
from wattcli.options import Options
from wattcli.readers import invariant_sites
from wattcli.readers.block import Block
from wattcli.readers.files.streams import Stream
from wattcli.readers.inputs import Inputs
from wattcli.readers.merge import Merger
from wattcli.run.damage import settle_damage, with_damage
from wattcli.run.files import Sheets, files_read
from wattcli.run.modelling import run_pilot, save_model, saved_model
from wattcli.run.opening import open_sources, settle_design, settle_genome
from wattcli.run.pairs import choose_pairs, refuse_unsuited_options, with_pairs
from wattcli.run.planning import make_plan
from wattcli.run.repeats import check_mask_option, with_repeats
from wattcli.run.selection import Selection
from wattcli.run.suitability import indel_findings, setup_findings, share_findings


@dataclass
class Job:
    """All that counting needs.

    Attributes:
        piped_blocks: where an input is a pipe, all its blocks, those that the pilot has read first.
    """

    options: Options
    inputs: Inputs
    plan: Plan
    selection: Selection
    merger: Merger
    piped_blocks: Iterator[Block] | None

    def finish(self, counts: Sequence[Mapping[str, int]]) -> None:
        """Does the checks that must wait for the end of the data, given each source's counts."""
        inputs = self.inputs
        invariant_sites.check_pipes(inputs, counts)
        inputs.add_contigs(inputs.lengths)
        self.selection.check(inputs.genome.named_lengths(), final=True)
        if regions := self.plan.layout.regions:
            inputs.add_contigs(regions.contigs)  # so that every region gets its row


@full_temporary_folder_named()
def prepare(
    paths: Sequence[str],
    first: Stream,
    sheets: Sheets,
    options: Options,
    will_split: bool,
    compares: bool = False,
    gathers_spectra: bool = False,
) -> Job:
    """Goes through the stages before counting.

    Args:
        paths: the inputs.
        first: the first of them, already open.
        sheets: those that the options name.
        options: of the run.
        will_split: whether the work will be shared out among processes or shards.
        compares: whether the rows are for pairs of populations.
        gathers_spectra: whether the run is one of `wattcli sfs`.

    Raises:
        InputError, UsageError: if the inputs, the sheets and the options do not fit together.
    """
    refuse_unsuited_options(options, compares)
    sources = open_sources(paths, first, options)
    study = settle_design(sources, sheets, options)
    pairs = choose_pairs(study.populations, options.pair) if compares else []
    inputs, selection = settle_genome(sources, study, sheets, options, will_split)
    saved = saved_model(options)
    damage = settle_damage(inputs, options, saved)
    if pairs and needs_detail(study.members):
        inputs.quality_edges = ()
    if gathers_spectra:
        from wattcli.analyses.sfs.evidence import with_needed_detail

        inputs = with_needed_detail(inputs, options.min_count, listed_only=bool(options.snps))
    merger = Merger(inputs)
    check_mask_option(options, study, files_read(paths, sheets, options))
    pilot = run_pilot(inputs, merger, selection.masks, options, saved)
    pilot = pilot._replace(model=replace(pilot.model, damage=damage))
    save_model(pilot.model, options, files_read(paths, sheets, options))
    selection = with_repeats(selection, pilot.model, study, options)
    plan = make_plan(inputs, selection, pilot.model, sheets.spectrum, options)
    findings = setup_findings(sources, study, sheets, options) + share_findings(study, pilot.sample)
    findings += indel_findings(plan, pilot.sample, options)
    plan = replace(plan, description=with_damage(replace(plan.description, findings=findings), options))
    if gathers_spectra:
        plan = replace(plan, spectra="unfolded" if options.outgroup else "folded")
    if pairs:
        plan = with_pairs(plan, pairs)
    return Job(options, inputs, plan, selection, merger, pilot.piped_blocks)
