"""Opens a run's inputs, and settles its design and what it selects of the genome."""

from collections.abc import Sequence

from wattcli.design.study import Study, build_study
from wattcli.options import Options
from wattcli.readers import invariant_sites
from wattcli.readers.detect import open_source
from wattcli.readers.files.streams import Stream, open_stream
from wattcli.readers.inputs import Inputs, arrange
from wattcli.readers.source import Source
from wattcli.run.files import Sheets
from wattcli.run.selection import Selection, read_intervals, select
from wattcli.run.settings import design_settings, reader_settings
from wattcli.run.suitability import check_suitability
from wattcli.theory.predictor import Predictor
from wattcli.theory.rule import Rule


def open_sources(paths: Sequence[str], first: Stream, options: Options) -> list[Source]:
    """Reads each input's header. `first` is the first path, already open, since a pipe can be opened only once."""
    settings = reader_settings(options)
    sources = [open_source(paths[0], first, settings)]
    return sources + [open_source(path, open_stream(path), settings) for path in paths[1:]]


def settle_design(sources: Sequence[Source], sheets: Sheets, options: Options) -> Study:
    """Who was sequenced. A design past the limits is refused here, before any work."""
    columns = [column for source in sources for column in source.columns]
    study = build_study(columns, design_settings(options), sheets.samples, sheets.pedigree, sheets.contig_ploidy)
    check_suitability(study, options)
    for population in study.populations:
        for spectrum in sheets.spectrum.all_of(population.name) if sheets.spectrum else [None]:
            for design in population.designs:
                Predictor(design, Rule(), spectrum)
    return study


def settle_genome(
    sources: list[Source], study: Study, sheets: Sheets, options: Options, will_split: bool
) -> tuple[Inputs, Selection]:
    """Lays the sources on one genome, and finds what the options select of it."""
    callable_paths = dict.fromkeys([options.callable, *(use.callable for use in study.uses)])
    callable_beds = {path: read_intervals(path, "callable") for path in callable_paths if path}
    inputs = arrange(
        sources,
        study,
        reader_settings(options),
        callable_beds,
        wants_index=bool(options.region or options.regions or options.annotation),
        will_split=will_split and all(source.file for source in sources),
    )
    selection = select(options, inputs.genome, inputs.lengths)
    selection.named_contigs.update({path: bed.contigs for path, bed in callable_beds.items()})
    if options.ploidy_file:
        selection.named_contigs[options.ploidy_file] = dict.fromkeys(line.contig for line in sheets.contig_ploidy)
    selection.check(inputs.genome.named_lengths() or inputs.lengths, final=False)
    invariant_sites.check_files(inputs)
    return inputs, selection
