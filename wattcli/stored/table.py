"""Depth tables: L and S for each depth vector of each cell, as text. docs/formats.md describes them."""

import json
import shutil
import tempfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from wattcli.analyses.theta.analysis import Diversity
from wattcli.base.errors import InputError
from wattcli.base.fixed_point import UNIT_BITS
from wattcli.base.genome import POSITION, SHIFT
from wattcli.base.json_shapes import DAMAGE, fits, require
from wattcli.base.limits import MAX_DEPTH, MAX_POSITION
from wattcli.base.outputs import Text
from wattcli.base.tsv import escaped
from wattcli.base.version import __version__
from wattcli.counting.collector import Stored
from wattcli.counting.plan import Group, Plan
from wattcli.counting.schema import WITH_PI
from wattcli.counting.totals import Totals
from wattcli.readers.files.streams import Stream, as_text
from wattcli.stored.checks import EXTENTS
from wattcli.stored.header import plan_from_json, plan_to_json, totals_from_json, totals_to_json
from wattcli.stored.refusal import not_understood
from wattcli.stored.upgrades import upgraded

FORMAT = 3
MOST_SITES_ON_A_LINE = (1 << 32) - 1
_HEADER_LINES = 3
_SECOND_TITLE, _FIRST_WITH_SECOND = "second_count", 3  # the last column, and the format that brought it
_DECIMALS = 15  # of a sum over SNPs: enough to give back the very integer that was summed


class TableLine(NamedTuple):
    """The sites of one cell that have the same depths, and as many reads of their second base."""

    start: int  # the cell's key
    last: int  # the key of its last site
    group: int
    depths: list[int]  # of the population's samples
    sites: int
    snps: int
    observed: list[int]  # each sum over SNPs, in fixed-point units
    second: int | None  # the least count in the second base's class; None if the population has no baseline


class TableWriter:
    """Collects the lines of the table of `plan`. They wait on disk, since the header describes the whole run."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._body = tempfile.TemporaryFile()  # noqa: SIM115
        self._checksum = 0
        self._labels = ["\t".join(_label_fields(group)) for group in plan.groups]

    def __enter__(self) -> "TableWriter":
        return self

    def __exit__(self, *exception: object) -> None:
        self._body.close()

    def add(self, lines: Iterable[TableLine]) -> None:
        """Takes the next lines, in genome order."""
        data = "".join(map(self._formatted, lines)).encode("utf-8", "surrogateescape")
        self._body.write(data)
        self._checksum = zlib.crc32(data, self._checksum)

    def write(self, out: Text, totals: Totals, extents: dict[int, int]) -> None:
        """Writes the whole table, given how far the data reach on the contigs of undeclared length."""
        header = json.dumps(
            {
                "wattcli": __version__,
                "frame": plan_to_json(Diversity(), self._plan),
                "totals": totals_to_json(totals).data,
                "extents": list(extents.items()),
            }
        )
        titles = "\t".join([*_first_titles(self._plan), *self._plan.groups[0].schema.observed, _SECOND_TITLE])
        out.write(f"#wattcli-table\t{FORMAT}\t{zlib.crc32(header.encode()):08x}\n#{header}\n{titles}\n")
        self._body.seek(0)
        shutil.copyfileobj(self._body, out.file)
        out.write(f"#end\t{self._checksum:08x}\n")

    def _formatted(self, line: TableLine) -> str:
        contig = escaped(self._plan.genome.names[line.start >> SHIFT])
        start, end = line.start & POSITION, (line.last & POSITION) + 1
        depths, observed = ",".join(map(str, line.depths)), "\t".join(map(_as_decimal, line.observed))
        counts = f"{line.sites}\t{line.snps}\t{observed}\t{'NA' if line.second is None else line.second}"
        return f"{contig}\t{start}\t{end}\t{self._labels[line.group]}\t{depths}\t{counts}\n"


class Table:
    """A table whose header has been read from `stream`.

    Attributes:
        name: for messages.
        plan, totals: of the run that made it.
        extents: how far its data reach on the contigs of undeclared length.
        observed: the names of the sums over SNPs on its lines.

    Raises:
        InputError: if the header is damaged, is not understood, or is of a later format.
    """

    def __init__(self, stream: Stream) -> None:
        self.name = stream.name
        self._text = stream.lines()
        version, text, titles = self._checked_header()
        try:
            self._interpret(upgraded(json.loads(text), version))
        except DAMAGE:
            raise not_understood(self.name, "table's header") from None
        self.observed = WITH_PI.observed
        self._has_seconds = version >= _FIRST_WITH_SECOND
        if titles != [*_first_titles(self.plan), *self.observed, *[_SECOND_TITLE] * self._has_seconds]:
            raise InputError(f"{self.name}, line {_HEADER_LINES}: the column titles are cut short or have been changed")
        self._contigs = {escaped(name): number for name, number in self.plan.genome.numbers.items()}
        self._groups = {_label_fields(group): number for number, group in enumerate(self.plan.groups)}
        self._label_count = len(self.plan.groups[0].labels)

    def _checked_header(self) -> tuple[int, bytes, list[str]]:
        """The format's version, the JSON text, which has passed its checksum, and the column titles."""
        try:
            _, version, checksum = next(self._text, b"").split(b"\t")[:3]
            if int(version) > FORMAT:
                raise InputError(f"{self.name}: table format {int(version)} needs a newer wattcli than {__version__}")
            text = next(self._text, b"").removeprefix(b"#")
            require(int(version) >= 1, zlib.crc32(text) == int(checksum, 16))
        except ValueError:
            raise InputError(f"{self.name}: the table's header is cut short or has been changed") from None
        return int(version), text, as_text(next(self._text, b"")).split("\t")

    def _interpret(self, header: dict[str, Any]) -> None:
        analysis, self.plan = plan_from_json(header["frame"])
        require(analysis.name == Diversity.name, "outgroup" not in self.plan.column_options)
        self.totals = totals_from_json(Stored(header["totals"]), analysis, self.plan)
        require(fits(header["extents"], EXTENTS))
        self.extents: dict[int, int] = dict(header["extents"])

    def lines(self) -> Iterator[TableLine]:
        """Reads the lines. Raises InputError at one that is damaged or out of order, or at the end if any changed."""
        previous = [(0, 0)] * len(self.plan.groups)
        frontier = checksum = 0
        for number, text in enumerate(self._text, start=_HEADER_LINES + 1):
            if text.startswith(b"#end\t") and text.count(b"\t") == 1:
                if text != b"#end\t%08x" % checksum or next(self._text, None) is not None:
                    raise InputError(f"{self.name}: the table has been changed since it was written; make it again")
                return
            checksum = zlib.crc32(text + b"\n", checksum)
            try:
                line = self._parsed(as_text(text).split("\t"))
            except (ValueError, LookupError):
                raise InputError(f"{self.name}, line {number}: not a line of this table") from None
            start, last = previous[line.group]
            if line.start < max(start, frontier) or line.last < last:
                raise InputError(f"{self.name}, line {number}: out of order; a table must stay as it was written")
            previous[line.group] = line.start, line.last
            # Each group has its own windows of sites, so only their contigs are in step.
            frontier = line.start & ~POSITION if self.plan.layout.by == "sites" else line.start
            yield line
        raise InputError(f"{self.name}: the table is truncated: it lacks its #end line")

    def _parsed(self, fields: Sequence[str]) -> TableLine:
        """The checksum comes last, so what the kernels take on trust is checked here."""
        contig, first, stop, *rest = fields
        second = None if not self._has_seconds or (text := rest.pop()) == "NA" else int(text)
        labels, (vector, n_sites, n_snps, *decimals) = rest[: self._label_count], rest[self._label_count :]
        origin, group = self._contigs[escaped(contig)] << SHIFT, self._groups[tuple(map(escaped, labels))]
        start, end, sites, snps = int(first), int(stop), int(n_sites), int(n_snps)
        depths, observed = list(map(int, vector.split(","))), list(map(_as_units, decimals))
        if not 0 <= start < end <= MAX_POSITION:
            raise ValueError("no stretch of a contig")
        if not 0 <= snps <= sites <= min(end - start, MOST_SITES_ON_A_LINE):
            raise ValueError("counts that contradict each other")
        if len(observed) != len(self.observed) or min(observed) < 0 or max(observed) > snps << UNIT_BITS:
            raise ValueError("sums that its SNPs cannot give")
        if len(depths) != len(self.plan.groups[group].population.sample_indexes):
            raise ValueError("depths of other samples")
        if min(depths) < 0 or not 0 < sum(depths) <= MAX_DEPTH:
            raise ValueError("impossible depths")
        if second is not None and not 0 <= 2 * second <= sum(depths):
            raise ValueError("a second base that its depths cannot give")
        return TableLine(origin + start, origin + end - 1, group, depths, sites, snps, observed, second)


def _first_titles(plan: Plan) -> list[str]:
    """The titles of a table's columns, up to the sums over SNPs."""
    return ["chrom", "start", "end", *plan.groups[0].labels, "depths", "n_sites", "n_snps"]


def _label_fields(group: Group) -> tuple[str, ...]:
    return tuple(escaped(str(label)) for label in group.labels.values())


def _as_decimal(units: int) -> str:
    if not units:
        return "0"
    half_a_unit = 1 << (UNIT_BITS - 1)
    digits = (units * 10**_DECIMALS + half_a_unit) >> UNIT_BITS
    whole, fraction = divmod(digits, 10**_DECIMALS)
    return f"{whole}.{fraction:0{_DECIMALS}}".rstrip("0").rstrip(".")


def _as_units(decimal: str) -> int:
    if decimal == "0":
        return 0
    whole, _, fraction = decimal.partition(".")
    digits = int(whole + fraction.ljust(_DECIMALS, "0"))
    half_a_digit = 10**_DECIMALS // 2
    return ((digits << UNIT_BITS) + half_a_digit) // 10**_DECIMALS
