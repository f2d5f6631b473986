"""Opens a run's inputs, and settles its design and what it selects of the genome."""

from collections.abc import Sequence
from dataclasses import replace

from wattcli.analyses.analysis import Analysis
from wattcli.base.errors import log
from wattcli.design.study import Study, build_study
from wattcli.readers import invariant_sites
from wattcli.readers.detect import open_source
from wattcli.readers.files.streams import open_stream
from wattcli.readers.inputs import Inputs, arrange
from wattcli.readers.same_assembly import check_assembly
from wattcli.readers.settings import ReaderSettings
from wattcli.readers.source import Source
from wattcli.run.files import RunFiles, Sheets
from wattcli.run.selection import Selection, read_intervals, select
from wattcli.run.suitability import check_suitability
from wattcli.settings import Settings
from wattcli.theory.predictor import Predictor
from wattcli.theory.rule import Rule


def open_sources(files: RunFiles, settings: ReaderSettings) -> list[Source]:
    """Reads each input's header."""
    first = open_source(files.paths[0], files.first, settings)
    return [first, *(open_source(path, open_stream(path), settings) for path in files.paths[1:])]


def settle_design(sources: Sequence[Source], sheets: Sheets, settings: Settings) -> Study:
    """Who was sequenced. A design past the limits is refused here, before any work."""
    columns = [column for source in sources for column in source.columns]
    study = build_study(columns, settings.design, sheets.samples, sheets.pedigree, sheets.contig_ploidy)
    check_suitability(study, settings.rule)
    for population in study.populations:
        for spectrum in sheets.spectrum.all_of(population.name) if sheets.spectrum else [None]:
            for design in population.designs:
                Predictor(design, Rule(), spectrum)
    return study


def settle_genome(
    sources: list[Source], study: Study, sheets: Sheets, settings: Settings, analysis: Analysis, will_split: bool
) -> tuple[Inputs, Selection]:
    """Lays the sources on one genome, and finds what the options select of it."""
    wanted = settings.selection
    callable_paths = dict.fromkeys([settings.reader.callable, *(use.callable for use in study.uses)])
    callable_beds = {path: read_intervals(path, "callable") for path in callable_paths if path}
    inputs = arrange(
        sources,
        study,
        settings.reader,
        callable_beds,
        wants_index=bool(wanted.region or wanted.regions or wanted.annotation),
        will_split=will_split and all(source.file for source in sources),
    )
    selection = select(wanted, inputs.genome, inputs.lengths, analysis.outgroup)
    selection.named_contigs.update({path: bed.contigs for path, bed in callable_beds.items()})
    if ploidy_file := settings.sheets.ploidy_file:
        selection.named_contigs[ploidy_file] = dict.fromkeys(line.contig for line in sheets.contig_ploidy)
    selection.check(inputs.genome.named_lengths() or inputs.lengths, final=False)
    check_assembly(inputs)
    has_only_snps = invariant_sites.check_files(inputs, needs_invariant_sites=not analysis.without_invariant_sites)
    return inputs, replace(selection, has_only_snps=has_only_snps)


def suited_to(selection: Selection, study: Study, settings: Settings) -> Settings:
    """The settings, but with nothing learned from allele depths at SNPs alone, whose alleles would pass for errors."""
    rule = settings.rule
    if not (selection.has_only_snps and study.read_channels) or settings.model:
        return settings
    if rule.learns_errors:
        log.info("errors cannot be learned without the invariant sites, so every read counts; see --error-rate")
        rule = replace(rule, learns_errors=False, min_count=rule.min_count or 1)
    return replace(
        settings,
        rule=rule,
        spectrum=replace(settings.spectrum, learned_for_reads=False, per_row=False),
        artefacts=replace(settings.artefacts, masks_repeats=False),
    )
