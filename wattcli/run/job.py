"""Goes through the stages before counting, once each and in order."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from wattcli.analyses.analysis import Analysis
from wattcli.artefacts.damage.trimming import damage_findings
from wattcli.artefacts.duplicates.dropping import duplicate_findings
from wattcli.artefacts.mask_file import check_mask_option
from wattcli.artefacts.misalignment.marking import misalignment_marker
from wattcli.artefacts.read_filters import learn_from_first_reads, read_filters
from wattcli.artefacts.repeats.marking import repeat_marker
from wattcli.base.outputs import full_temporary_folder_named
from wattcli.checks.catalogue import setup_findings, with_pilot_findings
from wattcli.counting.masks import Marker, Masks
from wattcli.counting.plan import Plan
from wattcli.readers import invariant_sites
from wattcli.readers.block import Block
from wattcli.readers.inputs import Inputs
from wattcli.readers.merge import Merger
from wattcli.run.files import RunFiles
from wattcli.run.modelling import run_pilot, save_model, saved_model
from wattcli.run.opening import open_sources, settle_design, settle_genome, suited_to
from wattcli.run.planning import describe_run, make_groups
from wattcli.run.selection import Selection
from wattcli.settings import Settings


@dataclass(frozen=True)
class Job:
    """A run that is ready to count.

    Attributes:
        masks: those of the `selection`, and those that the model adds.
        piped_blocks: where an input is a pipe, all its blocks, those that the pilot has read first.
    """

    settings: Settings
    analysis: Analysis
    inputs: Inputs
    plan: Plan
    selection: Selection
    masks: Masks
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
def prepare(kind: type[Analysis], files: RunFiles, settings: Settings, will_split: bool) -> Job:
    """The job of an analysis of this `kind`. `will_split` says whether processes or shards will share the work.

    Raises:
        InputError, UsageError: if the inputs, the sheets and the options do not fit together.
    """
    # What is there, and what is wanted of it.
    sources = open_sources(files, settings.reader)
    study = settle_design(sources, files.sheets, settings)
    analysis = kind.chosen(settings, study)
    raw_inputs, selection = settle_genome(sources, study, files.sheets, settings, analysis, will_split)
    settings = suited_to(selection, study, settings)
    check_mask_option(settings, study, files.protected)

    # How the reads are to be read.
    saved = saved_model(settings)
    of_reads = learn_from_first_reads(raw_inputs, settings, saved)
    inputs = replace(
        raw_inputs,
        read_filters=read_filters(of_reads, study, settings),
        per_sample_bases=analysis.needs_per_sample_bases(settings, study),
        quality_edges=analysis.quality_edges,
    )

    # What a sample of them teaches.
    merger = Merger(inputs)
    pilot = run_pilot(inputs, merger, selection.masks, settings, saved, of_reads)
    markers: list[Marker | None] = [
        repeat_marker(pilot.model, study, settings.model) if settings.artefacts.masks_repeats else None,
        misalignment_marker(pilot.model.misalignment),
    ]
    masks = replace(selection.masks, markers=tuple(filter(None, markers)))

    # What is to be counted.
    groups = make_groups(study, pilot.model, files.sheets.spectrum, analysis.schema(settings.columns), settings)
    model = with_pilot_findings(pilot, study, groups, settings)
    save_model(model, settings.save_model, files.protected)
    findings = [
        *setup_findings(sources, study, files.sheets.samples, settings),
        *chain.from_iterable(model.warnings.values()),
        *damage_findings(model.damage, settings),
        *duplicate_findings(model, sources),
        *analysis.setup_findings(settings),
    ]
    description = describe_run(inputs, masks, model, findings, settings)
    plan = Plan(inputs.genome, selection.layout, groups, study.karyotypes, settings.columns, description)
    return Job(
        settings,
        replace(analysis, has_only_snps=selection.has_only_snps),
        inputs,
        plan,
        selection,
        masks,
        merger,
        pilot.piped_blocks,
    )
