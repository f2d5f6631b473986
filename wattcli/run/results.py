"""What a run gives back."""

import json
import os
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from dataclasses import replace
from typing import Any, Generic, TypeVar

import numpy as np

from wattcli import analyses
from wattcli.analyses.analysis import Analysis
from wattcli.analyses.interface import ROW_FORMATS
from wattcli.base.errors import UsageError, log
from wattcli.base.findings import Finding
from wattcli.base.outputs import Text, outputs_together, refuse_overwriting, text_output, text_outputs
from wattcli.checks.catalogue import findings_at_start, watched
from wattcli.counting.cells import Batch
from wattcli.counting.plan import Plan
from wattcli.counting.totals import Totals
from wattcli.estimators.assembly import estimates
from wattcli.estimators.columns import RowTable
from wattcli.estimators.estimates import Estimates
from wattcli.estimators.jackknife import LEAST_SECTIONS
from wattcli.run.notices import conclude
from wattcli.writers import rows
from wattcli.writers.summary import summarise

Path = str | os.PathLike[str]
AnyRow = TypeVar("AnyRow")


class Results(Generic[AnyRow]):
    """The rows of a run, or its spectra. They are computed as they are taken, by iterating or by `write`.

    Taking them raises `InputError` where an input turns out to be damaged. Rows along the genome can be taken only
    once, and raise RuntimeError the second time.
    """

    def __init__(
        self, analysis: Analysis, plan: Plan, batches: Iterator[Batch], totals: Totals, inputs: Sequence[str]
    ) -> None:
        self._analysis, self._plan, self._batches, self._totals, self._inputs = analysis, plan, batches, totals, inputs
        self._table = analysis.rows(plan)
        if self._table and analysis.has_only_snps:
            self._table = _with_others_undefined(self._table, analysis.without_invariant_sites)
        self._started = self._finished = False
        self._late_findings: list[Finding] = []
        self._of_whole_run: list[AnyRow] | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        """The titles of the output's columns, if it has rows along the genome."""
        return rows.column_names(self._table) if self._table else ()

    def __iter__(self) -> Iterator[AnyRow]:
        if self._table is None:
            yield from self._whole_run()
            return
        for values in rows.as_dicts(self._table, self._estimates(self._table)):
            yield self._table.row_class(**values)

    def write(self, path: Path = "-", format: str | None = None, summary: Path | None = None) -> None:
        """Writes the results. All the files appear together, once they are whole.

        Args:
            path: gzipped if it ends in .gz; "-" is standard output.
            format: for rows, "tsv", "json" or "bedgraph". By default TSV, unless the name ends in .json or .bedgraph.
            summary: where to write the summary, as JSON.

        Raises:
            UsageError: if the format does not suit the results, or a path is that of an input.
            WattError: if a file cannot be written.
        """
        path = os.fspath(path)
        format = self._checked_format(format, path)
        paths = [path] if self._table else self._analysis.output_paths(self._plan, path, format)
        summary_paths = [] if summary is None else [os.fspath(summary)]
        for each in [*paths, *summary_paths]:
            refuse_overwriting(each, self._inputs)
        if set(map(os.path.realpath, summary_paths)) & set(map(os.path.realpath, paths)):
            raise UsageError("the rows and the summary need a file each")

        with outputs_together(), text_output(paths[0]) as first, text_outputs(*summary_paths) as summary_files:
            self._write_results(first, paths[1:], format)
            for file in summary_files:
                file.write(json.dumps(self.summary(), indent=1) + "\n")

    def summary(self) -> dict[str, Any]:
        """What --summary writes. If the rows have not been taken, this runs through them."""
        if not self._finished:
            self._count_all()
        found = [*findings_at_start(self._plan), *self._late_findings]
        return summarise(self._analysis, self._plan, self._totals) | {
            "checks": [finding._asdict() for finding in found]
        }

    def _checked_format(self, format: str | None, path: str) -> str:
        formats = ROW_FORMATS if self._table else analyses.interfaces()[self._analysis.name].formats
        _, dot, ending = path.lower().removesuffix(".gz").rpartition(".")
        format = format or (ending if dot and ending in ROW_FORMATS and ending in formats else formats[0])
        layout = self._plan.layout
        if format not in formats:
            raise UsageError(f"--format must be one of {', '.join(formats)}")
        if format == "bedgraph" and layout.by == "genome":
            raise UsageError("--format bedgraph needs rows with a place on a contig, which --by genome has not")
        if format == "bedgraph" and layout.by == "window" and layout.step < layout.window:
            log.warning("the windows overlap, which bedGraphToBigWig and some browsers do not accept")
        return format

    def _write_results(self, first: Text, other_paths: Sequence[str], format: str) -> None:
        if self._table is None:
            texts = self._analysis.texts(self._plan, self._whole_run(), 1 + len(other_paths), format)
            # One is open at a time, as a bootstrap may have more files than a process can hold open.
            for path, pieces in zip([None, *other_paths], texts, strict=True):
                with nullcontext(first) if path is None else text_output(path) as file:
                    for piece in pieces:
                        file.write(piece)
            return
        with closing(self._estimates(self._table)) as parts:
            rows.WRITERS[format](first, self._table, parts)

    def _whole_run(self) -> list[AnyRow]:
        """The results of an analysis without rows."""
        if self._of_whole_run is None:
            if not self._finished:
                self._count_all()
            self._of_whole_run = self._analysis.results(self._plan, self._totals)
        return self._of_whole_run

    def _estimates(self, table: RowTable) -> Generator[Estimates, None, None]:
        is_limit = [statistic.name.endswith("_high") for statistic in table.statistics]
        has_interval = False
        with self._counting() as batches:
            for part in estimates(table, batches):
                has_interval |= not np.isnan(part.values[:, is_limit]).all()
                yield part
            if any(is_limit) and not has_interval:
                log.warning(
                    f"no row has SNPs and {LEAST_SECTIONS} blocks of data: the intervals are NA; see --block-size"
                )

    def _count_all(self) -> None:
        with self._counting() as batches:
            for _ in batches:
                pass

    @contextmanager
    def _counting(self) -> Iterator[Iterator[Batch]]:
        """Gives the run's batches, and says what there is to say once they have all been taken."""
        if self._started:
            raise RuntimeError("the rows of a run can be taken only once; keep them with list()")
        self._started = True
        found: list[Finding] = []
        try:
            yield watched(self._analysis, self._plan, self._batches, self._totals, found)
        finally:
            if isinstance(self._batches, Generator):
                self._batches.close()  # stops the workers, if there are any
        self._late_findings = conclude(self._analysis, self._plan, self._totals, found)
        self._finished = True


def _with_others_undefined(table: RowTable, names: Sequence[str]) -> RowTable:
    """The table with NA in every column of estimates but the counts and those of these `names`."""
    statistics = [
        statistic
        if statistic.is_count or statistic.name in names
        else replace(statistic, formula=lambda rows: np.full(len(rows.starts), np.nan))
        for statistic in table.statistics
    ]
    return replace(table, statistics=statistics)
