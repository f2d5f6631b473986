"""What a run gives back."""

import json
import math
import os
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from wattcli.base.errors import UsageError, log
from wattcli.base.findings import Finding
from wattcli.base.outputs import Text, refuse_overwriting, text_output, text_outputs
from wattcli.counting.cells import Batch
from wattcli.counting.plan import Plan
from wattcli.counting.totals import Totals
from wattcli.estimators.assembly import estimates
from wattcli.estimators.estimates import Estimates
from wattcli.estimators.jackknife import LEAST_SECTIONS
from wattcli.run.notices import conclude, findings_at_start, watched
from wattcli.statistics import PAIR_STATISTICS, STATISTICS, Statistic, statistics_of
from wattcli.writers import rows
from wattcli.writers.summary import summarise

Path = str | os.PathLike[str]


def _with_fields(statistics: Iterable[Statistic]) -> Callable[[type], type]:
    """A decorator that gives a class a field for each statistic, before it is made a dataclass."""

    def decorate(cls: type) -> type:
        annotations = dict(cls.__annotations__)
        for statistic in statistics:
            annotations[statistic.name] = int if statistic.is_count else float
            if statistic.option:
                setattr(cls, statistic.name, math.nan)
        # These have defaults, so they must come after the statistics that have none.
        for label in [name for name in cls.__annotations__ if hasattr(cls, name)]:
            annotations[label] = annotations.pop(label)
        cls.__annotations__ = annotations
        return cls

    return decorate


@dataclass(frozen=True)
@_with_fields(STATISTICS.values())
class Row:
    """One output row: its place, and a field for each statistic in docs/reference.md.

    NaN stands for NA, and for the statistics that the options did not ask for.

    Attributes:
        chrom: the contig, or "genome".
        start, end: in bases, 0-based and half-open.
        name: the region's, if it has one.
        population: from the sample sheet, else "all".
        site_class: 0, 2, 3 or 4, with an annotation; else None.
    """

    chrom: str
    start: int
    end: int
    name: str | None
    population: str
    site_class: int | None = None

    if TYPE_CHECKING:

        def __init__(self, *values: Any, **named: Any) -> None: ...
        def __getattr__(self, statistic: str) -> Any: ...


@dataclass(frozen=True)
@_with_fields(PAIR_STATISTICS.values())
class PairRow:
    """One row of a comparison. It is like `Row`, but has two populations and the statistics of pairs."""

    chrom: str
    start: int
    end: int
    name: str | None
    population_1: str
    population_2: str
    site_class: int | None = None

    if TYPE_CHECKING:

        def __init__(self, *values: Any, **named: Any) -> None: ...
        def __getattr__(self, statistic: str) -> Any: ...


AnyRow = TypeVar("AnyRow")


class Results(Generic[AnyRow]):
    """The rows of a run. They are computed as they are taken, by iterating or by `write`, and only once.

    Taking them raises `InputError` where an input turns out to be damaged, and RuntimeError the second time.
    """

    def __init__(self, plan: Plan, batches: Iterator[Batch], totals: Totals, inputs: Sequence[str]) -> None:
        self._plan, self._batches, self._totals, self._inputs = plan, batches, totals, inputs
        self._started = self._finished = False
        self._late_findings: list[Finding] = []

    @property
    def columns(self) -> tuple[str, ...]:
        """The titles of the output's columns."""
        return rows.column_names(self._plan)

    def __iter__(self) -> Iterator[AnyRow]:
        kind: Any = PairRow if self._plan.pairs else Row
        for values in rows.as_dicts(self._plan, self._estimates()):
            yield kind(**values)

    def write(self, path: Path = "-", format: str | None = None, summary: Path | None = None) -> None:
        """Writes the rows. The file appears only once it is whole, and the summary is too.

        Args:
            path: gzipped if it ends in .gz; "-" is standard output.
            format: "tsv", "json" or "bedgraph". By default TSV, unless the name ends in .json or .bedgraph.
            summary: where to write the summary, as JSON.

        Raises:
            UsageError: if the format does not suit the rows, or a path is that of an input.
            WattError: if a file cannot be written.
        """
        path = os.fspath(path)
        format = self._checked_format(format or _format_by_name(path))
        refuse_overwriting(path, self._inputs)
        if summary is None:
            with text_output(path) as out:
                return self._write_rows(out, format)
        summary = os.fspath(summary)
        refuse_overwriting(summary, self._inputs)
        if os.path.realpath(summary) == os.path.realpath(path):
            raise UsageError("the rows and the summary need a file each")
        with text_outputs(path, summary) as (out, summary_out):
            self._write_rows(out, format)
            summary_out.write(json.dumps(self.summary(), indent=1) + "\n")

    def summary(self) -> dict[str, Any]:
        """What --summary writes. If the rows have not been taken, this runs through them."""
        if not self._finished:
            for _ in self._estimates():
                pass
        found = [*findings_at_start(self._plan), *self._late_findings]
        return summarise(self._plan, self._totals) | {"checks": [finding._asdict() for finding in found]}

    def _checked_format(self, format: str) -> str:
        layout = self._plan.layout
        if format not in rows.WRITERS:
            raise UsageError(f"--format must be one of {', '.join(rows.WRITERS)}")
        if format == "bedgraph" and layout.by == "genome":
            raise UsageError("--format bedgraph needs rows with a place on a contig, which --by genome has not")
        if format == "bedgraph" and layout.by == "window" and layout.step < layout.window:
            log.warning("the windows overlap, which bedGraphToBigWig and some browsers do not accept")
        return format

    def _write_rows(self, out: Text, format: str) -> None:
        with closing(self._estimates()) as parts:
            rows.WRITERS[format](out, self._plan, parts)

    def _estimates(self) -> Generator[Estimates, None, None]:
        if self._started:
            raise RuntimeError("the rows of a run can be taken only once; keep them with list()")
        self._started = True
        statistics = statistics_of(self._plan)
        is_limit = [statistic.name.endswith("_high") for statistic in statistics]
        has_interval = False
        plan, found = self._plan, self._late_findings
        batches = watched(plan, self._batches, found)
        try:
            for part in estimates(plan, statistics, batches):
                has_interval |= not np.isnan(part.values[:, is_limit]).all()
                yield part
        finally:
            if isinstance(self._batches, Generator):
                self._batches.close()  # stops the workers, if there are any
        if any(is_limit) and not has_interval:
            log.warning(f"no row has SNPs and {LEAST_SECTIONS} blocks of data: the intervals are NA; see --block-size")
        self._late_findings = conclude(plan, self._totals, found)
        self._finished = True


def _format_by_name(path: str) -> str:
    _, dot, ending = path.lower().removesuffix(".gz").rpartition(".")
    return ending if dot and ending in rows.WRITERS else "tsv"
