"""What a run gives back."""

import json
import math
import os
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from wattcli.counting.plan import Batch, Plan, Totals
from wattcli.errors import UsageError, log
from wattcli.estimators.jackknife import LEAST_BLOCKS
from wattcli.estimators.rows import Estimates, columns, estimates
from wattcli.run.notices import conclude, watched
from wattcli.writers import rows
from wattcli.writers.output import refuse_overwriting, text_output
from wattcli.writers.summary import summarise

Path = str | os.PathLike[str]


@dataclass(frozen=True)
class Row:
    """One output row. NaN stands for NA, and for the columns that the options did not ask for."""

    chrom: str
    start: int
    end: int
    name: str | None
    population: str
    n_sites: int
    n_snps: int
    false_snps: float
    denominator: float
    theta_w: float
    theta_mcle: float
    se: float
    pi: float = math.nan
    tajima_d: float = math.nan
    se_linked: float = math.nan
    theta_w_low: float = math.nan
    theta_w_high: float = math.nan
    theta_mcle_low: float = math.nan
    theta_mcle_high: float = math.nan


class Results:
    """The rows of a run. They are computed as they are taken, by iterating or by `write`, and only once."""

    def __init__(self, plan: Plan, batches: Iterator[Batch], totals: Totals, inputs: Sequence[str]) -> None:
        self._plan, self._batches, self._totals, self._inputs = plan, batches, totals, inputs
        self._started = self._finished = False

    @property
    def columns(self) -> tuple[str, ...]:
        return columns(self._plan)

    def __iter__(self) -> Iterator[Row]:
        for part in self._estimates():
            for values in zip(*rows.as_columns(self._plan, part), strict=True):
                yield Row(**dict(zip(self.columns, values, strict=True)))

    def write(self, path: Path = "-", format: str | None = None, summary: Path | None = None) -> None:
        """Writes the rows, gzipped if the name ends in .gz, and the summary as JSON if it has a path.

        The format is TSV unless it is given, or the name ends in .json or .bedgraph.
        """
        ending = os.fspath(path).lower().removesuffix(".gz").rpartition(".")
        format = format or (ending[2] if ending[1] and ending[2] in rows.FORMATS else "tsv")
        if format not in rows.FORMATS:
            raise UsageError(f"--format must be one of {', '.join(rows.FORMATS)}")
        layout = self._plan.layout
        if format == "bedgraph" and layout.by == "genome":
            raise UsageError("--format bedgraph needs rows with a place on a contig, which --by genome has not")
        if format == "bedgraph" and layout.by == "window" and layout.step < layout.window:
            log.warning("the windows overlap, which bedGraphToBigWig and some browsers do not accept")
        path, summary = os.fspath(path), None if summary is None else os.fspath(summary)
        refuse_overwriting(path, self._inputs)
        if summary is None:
            return self._write_rows(path, format)
        refuse_overwriting(summary, self._inputs)
        if os.path.realpath(summary) == os.path.realpath(path):
            raise UsageError("the rows and the summary need a file each")
        with text_output(summary) as out:
            self._write_rows(path, format)
            out.write(json.dumps(self.summary(), indent=1) + "\n")

    def summary(self) -> dict[str, Any]:
        """What --summary writes. If the rows have not been taken, this runs through them."""
        for _ in () if self._finished else self._estimates():
            pass
        return summarise(self._plan, self._totals)

    def _write_rows(self, path: str, format: str) -> None:
        writer = {"tsv": rows.write_tsv, "json": rows.write_json, "bedgraph": rows.write_bedgraph}[format]
        with text_output(path) as out, closing(self._estimates()) as parts:
            writer(out, self._plan, parts)

    def _estimates(self) -> Generator[Estimates, None, None]:
        if self._started:
            raise RuntimeError("the rows of a run can be taken only once; keep them with list()")
        self._started, has_interval = True, False
        try:
            for part in estimates(self._plan, watched(self._plan, self._batches)):
                has_interval |= not np.isnan(part.values[:, -1]).all()
                yield part
        finally:
            getattr(self._batches, "close", lambda: None)()  # stops the workers, if there are any
        if self._plan.layout.block_size and not has_interval:
            log.warning(f"no row has SNPs and {LEAST_BLOCKS} blocks of data: the intervals are NA; see --block-size")
        conclude(self._plan, self._totals)
        self._finished = True
