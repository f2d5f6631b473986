"""Rows of estimates as TSV, JSON or bedGraph."""

import json
import math
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from typing import Any

from wattcli.base.outputs import Text
from wattcli.base.tsv import NameFields, escaped
from wattcli.estimators.columns import RowTable
from wattcli.estimators.estimates import NO_REGION, WHOLE_GENOME, Estimates

_PLACE = ("chrom", "start", "end", "name")
_TRACK_BYTES_IN_MEMORY = 1 << 20


def column_names(table: RowTable) -> tuple[str, ...]:
    """The titles of a run's columns."""
    return (
        *(_PLACE if table.has_places else ()),
        *table.owners[0].labels,
        *(statistic.name for statistic in table.statistics),
    )


def as_columns(table: RowTable, estimates: Estimates) -> dict[str, list[Any]]:
    """Plain Python values, in a list for each output column."""
    contig_names, region_names = table.plan.genome.names, table.plan.layout.names or []
    columns: dict[str, list[Any]] = {
        "chrom": ["genome" if each == WHOLE_GENOME else contig_names[each] for each in estimates.contigs.tolist()],
        "start": estimates.starts.tolist(),
        "end": estimates.ends.tolist(),
        "name": [None if each == NO_REGION else region_names[each] for each in estimates.regions.tolist()],
    }
    for title in table.owners[0].labels:
        by_group = [group.labels[title] for group in table.owners]
        columns[title] = [by_group[number] for number in estimates.groups.tolist()]
    for statistic, values in zip(table.statistics, estimates.values.T, strict=True):
        if statistic.as_text:
            columns[statistic.name] = list(map(statistic.as_text, values.astype(int).tolist()))
        else:
            columns[statistic.name] = (values.astype(int) if statistic.is_count else values).tolist()
    return {title: columns[title] for title in column_names(table)}


def as_dicts(table: RowTable, parts: Iterable[Estimates]) -> Iterator[dict[str, Any]]:
    """Each row's values, by the columns' titles."""
    for part in parts:
        columns = as_columns(table, part)
        for values in zip(*columns.values(), strict=True):
            yield dict(zip(columns, values, strict=True))


def write_tsv(out: Text, table: RowTable, parts: Iterable[Estimates]) -> None:
    """Writes a line of titles and a line for each row, with ten significant digits, and NA where undefined."""
    out.write("\t".join(column_names(table)) + "\n")
    statistics, label_titles = table.statistics, list(table.owners[0].labels)
    number_format = "".join("\t%s" if each.is_count or each.as_text else "\t%.10g" for each in statistics) + "\n"
    place_formats = ["%s", "%d", "%d", "%s"] if table.has_places else []
    line_format = "\t".join(place_formats + ["%s"] * len(label_titles)) + "%s"
    as_fields = NameFields().of_all
    for part in parts:
        columns = as_columns(table, part)
        numbers = zip(*(columns[statistic.name] for statistic in statistics), strict=True)
        # Numbers are formatted apart from names, so that a name may hold "nan".
        text = "".join(map(number_format.__mod__, numbers)).replace("nan", "NA").replace("None", "NA")
        line_ends = text.splitlines(keepends=True)
        labels = [as_fields(list(map(str, columns[title]))) for title in label_titles]
        places = []
        if table.has_places:
            names = ["NA" if name is None else name for name in columns["name"]]
            places = [as_fields(columns["chrom"]), columns["start"], columns["end"], as_fields(names)]
        out.write("".join(map(line_format.__mod__, zip(*places, *labels, line_ends, strict=True))))


def write_json(out: Text, table: RowTable, parts: Iterable[Estimates]) -> None:
    """Writes an array with an object for each row, with ten significant digits, and null where undefined."""
    separator = "\n"
    out.write("[")
    for row in as_dicts(table, parts):
        out.write(separator + json.dumps({title: _rounded(value) for title, value in row.items()}))
        separator = ",\n"
    out.write("\n]\n")


def _rounded(value: Any) -> Any:
    if not isinstance(value, float):
        return value
    return None if math.isnan(value) else float(f"{value:.10g}")


def write_bedgraph(out: Text, table: RowTable, parts: Iterable[Estimates]) -> None:
    """Writes the table's main statistic where it is defined. Several groups or pairs make a track each."""
    column = table.track
    tracks = {
        tuple(group.labels.values()): tempfile.SpooledTemporaryFile(_TRACK_BYTES_IN_MEMORY)  # noqa: SIM115
        for group in table.owners
    }
    label_titles = list(table.owners[0].labels)
    for row in as_dicts(table, parts):
        if not math.isnan(row[column]):
            track = tracks[tuple(row[title] for title in label_titles)]
            Text(track).write(f"{escaped(row['chrom'])}\t{row['start']}\t{row['end']}\t{row[column]:.10g}\n")
    for labels, track in tracks.items():
        if len(tracks) > 1:
            name = escaped(" ".join(map(str, labels))).replace('"', "%22")
            out.write(f'track type=bedGraph name="{name}" description="{column} of {name}"\n')
        with track:
            track.seek(0)
            shutil.copyfileobj(track, out.file)


WRITERS = {"tsv": write_tsv, "json": write_json, "bedgraph": write_bedgraph}
