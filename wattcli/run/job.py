"""Prepares a run: opens the inputs, settles the design, and runs the pilot."""

import os
import pickle
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, cast

from wattcli.counting.plan import Plan
from wattcli.design.describe import describe
from wattcli.design.sample import ContigPloidy, Sample
from wattcli.design.study import Study, build_study
from wattcli.errors import InputError, UsageError
from wattcli.estimators.pilot import FALLBACK_ERROR_RATE, Pilot
from wattcli.options import FILE_OPTIONS, Options
from wattcli.readers.block import Block
from wattcli.readers.detect import open_source
from wattcli.readers.files.streams import Stream, open_stream
from wattcli.readers.inputs import Inputs, arrange
from wattcli.readers.merge import Merger
from wattcli.run.fit import check_fit
from wattcli.run.selection import Selection, read_intervals, select
from wattcli.run.settings import design_settings, reader_settings
from wattcli.theory.predictor import Predictor
from wattcli.theory.rule import Rule

if TYPE_CHECKING:
    from wattcli.readers.variants.vcf import Variants

_NOT_SETTINGS = ("threads", "scheduler", "progress", "_stated")  # they change no result


@dataclass(frozen=True)
class Sheets:
    samples: Sequence[Sample] = ()
    pedigree: Sequence[Sample] = ()
    contig_ploidy: Sequence[ContigPloidy] = ()
    spectrum: list[float] | None = None


@dataclass
class Job:
    options: Options
    inputs: Inputs
    plan: Plan
    selection: Selection
    merger: Merger
    piped_blocks: Iterator[Block] | None  # all of them, those of the pilot first, where an input is a pipe

    def finish(self, counts: Sequence[dict[str, int]]) -> None:
        """The checks that must wait for the end of the data."""
        for source in _must_be_all_sites(self.inputs):
            if source.file is None:
                source.judge(counts[self.inputs.sources.index(source)])
        self.inputs.add_contigs(self.inputs.lengths)
        self.selection.check(self.inputs.genome.named_lengths(), final=True)
        regions = self.plan.layout.regions
        self.inputs.add_contigs(regions.contigs if regions else ())  # so that every region gets its row


def read_sheets(options: Options) -> Sheets:
    if not (options.samples or options.ped or options.ploidy_file or options.sfs):
        return Sheets()
    from wattcli.sheets import ped, ploidy, samples, spectrum

    return Sheets(
        samples.read_sheet(options.samples) if options.samples else (),
        ped.read_ped(options.ped) if options.ped else (),
        ploidy.read_contig_ploidy(options.ploidy_file) if options.ploidy_file else (),
        spectrum.read_spectrum(options.sfs) if options.sfs else None,
    )


def input_paths(given: Sequence[str], sheets: Sheets) -> list[str]:
    paths: dict[str, str] = {}
    for path in given:
        if os.path.realpath(path) in paths:
            raise UsageError(f"{path} is given twice, which would count its data twice")
        paths[os.path.realpath(path)] = path
    for sample in sheets.samples:
        if sample.path is not None:
            if not os.path.exists(sample.path):
                raise InputError(f"{sample.place}: {sample.path}: No such file or directory")
            paths.setdefault(os.path.realpath(sample.path), sample.path)
    if not paths:
        raise UsageError("no input: name a file, or give a sample sheet with a path column")
    return list(paths.values())


def files_read(paths: Sequence[str], sheets: Sheets, options: Options) -> list[str]:
    """Every file that an output must not replace."""
    named = [
        *paths,
        *(getattr(options, name) for name in FILE_OPTIONS),
        *(s.callable for s in sheets.samples),
    ]
    beside = ("", ".bai", ".crai", ".csi", ".tbi", ".fai", ".gzi")
    return [
        name
        for path in filter(None, named)
        for name in (*(path + ending for ending in beside), os.path.splitext(path)[0] + ".bai")
    ]


def prepare(paths: Sequence[str], first: Stream, sheets: Sheets, options: Options, will_split: bool) -> Job:
    """`first` is the first path, already open, since a pipe can be opened only once."""
    sources = [
        open_source(path, open_stream(path) if i else first, reader_settings(options)) for i, path in enumerate(paths)
    ]
    columns = [column for source in sources for column in source.columns]
    study = build_study(columns, design_settings(options), sheets.samples, sheets.pedigree, sheets.contig_ploidy)
    check_fit(sources, study, options)
    for population in study.populations:  # so that a design past the limits is refused before any work
        for design in population.designs:
            Predictor(design, Rule(), sheets.spectrum)
    beds = {
        path: read_intervals(path)
        for path in dict.fromkeys([options.callable, *(u.callable for u in study.uses)])
        if path
    }
    will_split &= all(source.file for source in sources)
    inputs = arrange(
        sources, study, reader_settings(options), beds, bool(options.region or options.regions), will_split
    )
    selection = select(options, inputs.genome, inputs.lengths)
    selection.named_contigs.update({path: bed.contigs for path, bed in beds.items()})
    if options.ploidy_file:
        selection.named_contigs[options.ploidy_file] = {rule.contig: None for rule in sheets.contig_ploidy}
    selection.check(inputs.genome.named_lengths() or inputs.lengths, final=False)
    for source in _must_be_all_sites(inputs):
        if source.file is not None:
            source.require_invariant_sites()

    merger = Merger(inputs)
    has_reads = any(population.read_channel is not None for population in study.populations)
    estimates = has_reads and (
        options.error_rate == "auto" or (options.error_rate is None and options.min_count == "auto")
    )
    pilot = Pilot(study.populations, estimates, options.max_depth == "auto")
    piped_blocks = merger.blocks() if inputs.has_pipe else None
    if estimates or options.max_depth == "auto":
        if piped_blocks is None:
            pilot.read(merger.blocks())
            merger.take_counts()
        else:
            piped_blocks = _read_twice(piped_blocks, pilot)
    rate, origin = _error_rate(options, has_reads, pilot if estimates else None, sheets.spectrum)
    plan = Plan(
        genome=inputs.genome,
        layout=selection.layout,
        populations=study.populations,
        karyotypes=study.karyotypes,
        rule=Rule(
            None if options.min_count == "auto" else options.min_count,
            options.max_count,
            rate,
            bool(options.snps),
        ),
        spectrum=sheets.spectrum,
        min_depth=options.min_depth or 0,
        max_depths=pilot.max_depths() if options.max_depth == "auto" else [options.max_depth] * len(study.populations),
        stats=options.stats,
        design=describe(study),
        samples=_samples(study),
        inputs=[{"path": source.path, "format": source.format} for source in sources],
        error_rate_source=origin,
        settings={name: value for name, value in asdict(options).items() if name not in _NOT_SETTINGS},
    )
    return Job(options, inputs, plan, selection, merger, piped_blocks)


def _read_twice(blocks: Iterator[Block], pilot: Pilot) -> Iterator[Block]:
    """Lets the pilot read from a pipe. What it took waits on disk for the real pass."""
    spool = tempfile.TemporaryFile()  # noqa: SIM115

    def recorded() -> Iterable[Block]:
        for block in blocks:
            pickle.dump(block.compacted(), spool, pickle.HIGHEST_PROTOCOL)
            yield block

    def replayed(size: int) -> Iterator[Block]:
        with spool:
            spool.seek(0)
            while spool.tell() < size:
                if len((block := pickle.load(spool)).keys):
                    yield block
        yield from blocks

    pilot.read(recorded())
    return replayed(spool.tell())


def _error_rate(
    options: Options, has_reads: bool, pilot: Pilot | None, spectrum: list[float] | None
) -> tuple[float, str]:
    if pilot is not None:
        rate = pilot.error_rate(spectrum)
        return (FALLBACK_ERROR_RATE, "fallback") if rate is None else (rate, "estimated")
    if has_reads and isinstance(options.error_rate, int | float):
        return float(options.error_rate), "given"
    return 0.0, "none"


def _must_be_all_sites(inputs: Inputs) -> "list[Variants]":
    """The VCFs with a sample for which nothing else says where it was sequenced."""
    rows, found, first = inputs.study.routings[0].sample_indexes, [], 0
    for source in inputs.sources:
        own = range(first, first := first + len(source.columns))
        unmasked = any(rows[i] >= 0 and (not inputs.mask_of or inputs.mask_of[i] < 0) for i in own)
        if source.format in ("VCF", "BCF") and unmasked:
            found.append(cast("Variants", source))  # not imported, so that other formats start sooner
    return found


def _samples(study: Study) -> list[dict[str, Any]]:
    return [
        {
            "name": member.sample.name,
            "population": member.population,
            "kind": member.sample.kind or ("pool" if member.is_pool else "individual"),
            "data": "genotypes" if member.called else "reads",
            "ploidy": member.ploidy,
            "pool_size": member.individuals,
            "copies": member.ploidy * member.individuals,
            "inbreeding": member.inbreeding,
            "mother": member.sample.mother,
            "father": member.sample.father,
            "in_pool": member.sample.in_pool,
        }
        for member in study.members
    ]
