"""Rows of estimates as TSV, JSON or bedGraph."""

import json
import math
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from typing import Any

from wattcli.counting.plan import Plan
from wattcli.estimators.rows import ESTIMATES, PLACE, WHOLE_GENOME, Estimates, columns
from wattcli.writers.output import Text, cell

FORMATS = ("tsv", "json", "bedgraph")


def as_columns(plan: Plan, estimates: Estimates) -> list[list[Any]]:
    """Plain Python values, a list for each output column."""
    contigs, starts, ends, places, populations = estimates.places.T.tolist()
    contig_names, region_names = plan.genome.names, plan.layout.names or []
    population_names = [population.name for population in plan.populations]
    return [
        ["genome" if contig == WHOLE_GENOME else contig_names[contig] for contig in contigs],
        starts,
        ends,
        [None if place < 0 else region_names[place] for place in places],
        [population_names[population] for population in populations],
        *estimates.values[:, :2].astype(int).T.tolist(),
        *estimates.values[:, 2:].T.tolist(),
    ]


def write_tsv(out: Text, plan: Plan, parts: Iterable[Estimates]) -> None:
    names = columns(plan)
    out.write("\t".join(names) + "\n")
    numbers = "\t%d\t%d" + "\t%.10g" * (len(names) - len(PLACE) - 2) + "\n"
    for part in parts:
        contigs, starts, ends, regions, populations, *values = as_columns(plan, part)
        tails = "".join(map(numbers.__mod__, zip(*values, strict=True))).replace("nan", "NA").splitlines(keepends=True)
        regions = ["NA" if name is None else name for name in regions]
        lines = zip(_cells(contigs), starts, ends, _cells(regions), _cells(populations), tails, strict=True)
        out.write("".join(map("%s\t%d\t%d\t%s\t%s%s".__mod__, lines)))


def _cells(names: list[str]) -> Iterable[str]:
    return names if "".join(names).isprintable() else map(cell, names)


def _rows(plan: Plan, parts: Iterable[Estimates]) -> Iterator[tuple[Any, ...]]:
    for part in parts:
        yield from zip(*as_columns(plan, part), strict=True)


def write_json(out: Text, plan: Plan, parts: Iterable[Estimates]) -> None:
    names, before = columns(plan), "\n"
    out.write("[")
    for row in _rows(plan, parts):
        values = [(None if math.isnan(v) else float(f"{v:.10g}")) if isinstance(v, float) else v for v in row]
        out.write(before + json.dumps(dict(zip(names, values, strict=True))))
        before = ",\n"
    out.write("\n]\n")


def write_bedgraph(out: Text, plan: Plan, parts: Iterable[Estimates]) -> None:
    """θ_W where it is defined. Several populations make a track each."""
    theta = len(PLACE) + ESTIMATES.index("theta_w")
    tracks = {population.name: tempfile.SpooledTemporaryFile(1 << 20) for population in plan.populations}  # noqa: SIM115
    for row in _rows(plan, parts):
        if not math.isnan(row[theta]):
            Text(tracks[row[4]]).write(f"{cell(row[0])}\t{row[1]}\t{row[2]}\t{row[theta]:.10g}\n")
    for name, track in tracks.items():
        if len(tracks) > 1:
            quoted = cell(name).replace('"', "%22")
            out.write(f'track type=bedGraph name="{quoted}" description="theta_w of {quoted}"\n')
        with track:
            track.seek(0)
            shutil.copyfileobj(track, out.file)
