"""Depth tables: L and S for each depth vector of each cell, as text. docs/formats.md describes them."""

import json
import shutil
import tempfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np

from wattcli import __version__
from wattcli.counting.accumulate import Accumulator, Piece
from wattcli.counting.cells import UNIT_BITS, Cells, Sum, limbs
from wattcli.counting.plan import Batch, Plan, Totals
from wattcli.counting.sites import Calls, Masks, Status
from wattcli.errors import InputError
from wattcli.genome import POSITION, SHIFT, Keys
from wattcli.limits import MAX_DEPTH, MAX_POSITION
from wattcli.readers.files.streams import Stream, as_text
from wattcli.stored.checks import EXTENTS, fits, require
from wattcli.stored.header import DAMAGE, plan_from_json, plan_to_json, totals_from_json, totals_to_json
from wattcli.writers.output import Text, cell

FORMAT = 1
TITLES = "chrom\tstart\tend\tpopulation\tdepths\tn_sites\tn_snps\tdifferences"
MOST_HELD = 1 << 22  # depths of an unfinished cell; past this its lines are written, and may be repeated later
MOST_SITES = 1 << 31  # on one line
DEPTHS_AT_ONCE = 1 << 14
DECIMALS = 15  # of differences: enough to give back the very integer that was summed

Line = tuple[int, int, bytes, int, int, int]  # the cell's start, the last site, the depths, L, S and differences


def write_table(
    out: Text, plan: Plan, pieces: Iterable[Piece], finish: Callable[[], tuple[Totals, dict[int, int]]]
) -> None:
    """The header describes the whole run, so the lines wait until `finish` has given its totals and extents."""
    with tempfile.TemporaryFile() as body:
        checksum = 0
        for lines in _lines(plan, pieces):
            body.write(data := "".join(lines).encode("utf-8", "surrogateescape"))
            checksum = zlib.crc32(data, checksum)
        totals, extents = finish()
        header = json.dumps(
            {
                "wattcli": __version__,
                "frame": plan_to_json(plan),
                "totals": totals_to_json(totals),
                "extents": list(extents.items()),
            }
        )
        out.write(f"#wattcli-table\t{FORMAT}\t{zlib.crc32(header.encode()):08x}\n#{header}\n{TITLES}\n")
        body.seek(0)
        shutil.copyfileobj(body, out.file)
        out.write(f"#end\t{checksum:08x}\n")


class _OpenCell:
    def __init__(self) -> None:
        self.last = self.size = 0
        self.counts: dict[bytes, list[int]] = {}  # L, S and differences, by depth vector

    def add(self, last: int, vector: bytes, counts: list[int]) -> None:
        self.last = max(self.last, last)
        if before := self.counts.get(vector):
            counts = [old + new for old, new in zip(before, counts, strict=True)]
        else:
            self.size += len(vector) // 4 + 50
        self.counts[vector] = counts

    def lines(self, plan: Plan, start: int, population: int) -> Iterator[str]:
        contig, name = cell(plan.genome.names[start >> SHIFT]), cell(plan.populations[population].name)
        place = f"{contig}\t{start & POSITION}\t{(self.last & POSITION) + 1}\t{name}"
        for vector, (sites, snps, differences) in sorted(self.counts.items()):
            depths = ",".join(map(str, np.frombuffer(vector, ">u4").tolist()))
            yield f"{place}\t{depths}\t{sites}\t{snps}\t{_as_decimal(differences) if differences else 0}\n"


def _lines(plan: Plan, pieces: Iterable[Piece]) -> Iterator[list[str]]:
    cells: dict[tuple[int, int], _OpenCell] = {}  # by start and population
    open_from = [0] * len(plan.populations)
    sites = 0

    def written(keys: Iterable[tuple[int, int]]) -> list[str]:
        return [line for key in sorted(keys) for line in cells.pop(key).lines(plan, *key)]

    for piece in pieces:
        population = piece.population
        for start, last, vector, *counts in _classes(piece, plan.populations[population].sample_indexes):
            if (start, population) not in cells:
                cells[start, population] = _OpenCell()
            cells[start, population].add(last, vector, counts)
        open_from[population] = max(open_from[population], int(piece.keys[-1]) & ~POSITION, *piece.cuts[-1:].tolist())
        if population == len(open_from) - 1:
            yield written(key for key in cells if key[0] < open_from[key[1]])
            sites += len(piece.keys)
            if sum(own.size for own in cells.values()) > MOST_HELD or sites > MOST_SITES:
                yield written(cells)
                sites = 0
    yield written(cells)


def _classes(piece: Piece, rows: tuple[int, ...]) -> Iterator[Line]:
    """The piece's sites, summed by cell and depth vector."""
    calls, sites = piece.calls, np.flatnonzero(piece.calls.sites)
    if not len(sites):
        return
    cells = np.searchsorted(piece.cuts, piece.keys[sites], "right") - 1
    labels = np.ascontiguousarray(np.vstack([cells[None], calls.depths[list(rows)][:, sites]]).T, ">u4")
    distinct, which = np.unique(labels.view(f"V{4 * labels.shape[1]}").ravel(), return_inverse=True)
    lasts, differences = np.zeros((2, len(distinct)), np.int64)
    np.maximum.at(lasts, which, sites)
    is_snp = calls.counts[3, sites] > 0
    np.add.at(differences, which[is_snp], (calls.differences[sites[is_snp]] * 2.0**UNIT_BITS + 0.5).astype(np.int64))
    sums = np.bincount(which), np.bincount(which[is_snp], minlength=len(distinct)), differences
    starts = piece.cuts[cells[np.searchsorted(sites, lasts)]]
    vectors = (label[4:] for label in distinct.tolist())
    yield from zip(starts.tolist(), piece.keys[lasts].tolist(), vectors, *(s.tolist() for s in sums), strict=True)


def _as_decimal(units: int) -> str:
    whole, part = divmod((units * 10**DECIMALS + (1 << UNIT_BITS - 1)) >> UNIT_BITS, 10**DECIMALS)
    return f"{whole}.{part:0{DECIMALS}}".rstrip("0").rstrip(".")


def _as_units(decimal: str) -> int:
    whole, _, part = decimal.partition(".")
    return ((int(whole + part.ljust(DECIMALS, "0")) << UNIT_BITS) + 10**DECIMALS // 2) // 10**DECIMALS


class _Record(NamedTuple):
    start: int  # key of the cell
    last: int  # key of its last site
    population: int
    depths: list[int]
    sites: int
    snps: int
    differences: int  # in the units of `Cells.sums`


class Table:
    def __init__(self, stream: Stream) -> None:
        self.name = stream.name
        self._lines = stream.lines()
        try:
            _, version, checksum = next(self._lines, b"").split(b"\t")[:3]
            if int(version) > FORMAT:
                raise InputError(f"{self.name}: table format {int(version)} needs a newer wattcli than {__version__}")
            text = next(self._lines, b"")[1:]
            if zlib.crc32(text) != int(checksum, 16) or next(self._lines, b"") != TITLES.encode():
                raise ValueError
            header = json.loads(text)
            self.plan = plan_from_json(header["frame"])
            self.totals = totals_from_json(header["totals"], self.plan)
            require(fits(header["extents"], EXTENTS))
            self._extents = dict(header["extents"])
        except DAMAGE:
            raise InputError(f"{self.name}: the table's header is cut short or has been changed") from None
        self._contigs = {cell(name): number for name, number in self.plan.genome.numbers.items()}
        self._populations = {cell(population.name): number for number, population in enumerate(self.plan.populations)}

    def batches(self, plan: Plan, masks: Masks) -> Iterator[Batch]:
        """The cells of `plan`, which may have other rows than the table's own."""
        accumulator, extents = Accumulator(plan, masks), self._extents
        names, populations = plan.genome.names, range(len(plan.populations))
        for karyotype, records in groupby(self._records(), lambda r: plan.karyotypes.get(names[r.start >> SHIFT], 0)):
            while chunk := list(islice(records, max(16, DEPTHS_AT_ONCE // len(plan.samples)))):
                cells = [
                    self._cells(accumulator, masks, p, karyotype, [r for r in chunk if r.population == p])
                    for p in populations
                ]
                yield Batch(cells, chunk[-1].start, extents)
                extents = {}
        if extents:
            yield Batch([Cells.chain([]) for _ in populations], 0, extents)
        # -r and --regions may have left sites out.
        self.totals.by_depth, self.totals.depths = accumulator.totals.by_depth, accumulator.totals.depths

    def _records(self) -> Iterator[_Record]:
        previous = [(0, 0)] * len(self.plan.populations)
        frontier = checksum = 0
        for number, line in enumerate(self._lines, start=4):
            if line.startswith(b"#end\t") and line.count(b"\t") == 1:
                if line != b"#end\t%08x" % checksum or next(self._lines, None) is not None:
                    raise InputError(f"{self.name}: the table has been changed since it was written; make it again")
                return
            checksum = zlib.crc32(line + b"\n", checksum)
            try:
                record = self._parse(as_text(line))
            except (ValueError, KeyError):
                raise InputError(f"{self.name}, line {number}: not a line of this table") from None
            start, last = previous[record.population]
            if record.start < max(start, frontier) or record.last < last:
                raise InputError(f"{self.name}, line {number}: out of order; a table must stay as it was written")
            previous[record.population] = record.start, record.last
            # Each population has its own windows of sites, so only their contigs are in step.
            frontier = record.start & ~POSITION if self.plan.layout.by == "sites" else record.start
            yield record
        raise InputError(f"{self.name}: the table is truncated: it lacks its #end line")

    def _parse(self, line: str) -> _Record:
        """The checksum comes last, so what the kernels take on trust is checked here."""
        contig, first, stop, name, vector, n_sites, n_snps, decimal = line.split("\t")
        origin, population = self._contigs[contig] << SHIFT, self._populations[name]
        start, end, sites, snps = int(first), int(stop), int(n_sites), int(n_snps)
        depths, differences = list(map(int, vector.split(","))), 0 if decimal == "0" else _as_units(decimal)
        if not 0 <= start < end <= MAX_POSITION:
            raise ValueError("no stretch of a contig")
        if not (0 <= differences <= snps << UNIT_BITS and snps <= sites <= min(end - start, 2 * MOST_SITES - 1)):
            raise ValueError("counts that contradict each other")
        if len(depths) != len(self.plan.populations[population].sample_indexes):
            raise ValueError("depths of other samples")
        if min(depths) < 0 or not 0 < sum(depths) <= MAX_DEPTH:
            raise ValueError("impossible depths")
        return _Record(origin + start, origin + end - 1, population, depths, sites, snps, differences)

    def _cells(
        self, accumulator: Accumulator, masks: Masks, population: int, karyotype: int, records: list[_Record]
    ) -> Cells:
        if not records:
            return Cells.chain([])
        plan = accumulator.plan
        starts, lasts, sites, snps = np.array([(r.start, r.last, r.sites, r.snps) for r in records], np.int64).T
        depths = np.zeros((len(plan.samples), len(records)), np.uint32)
        depths[list(plan.populations[population].sample_indexes)] = np.array([r.depths for r in records], np.uint32).T
        counts = np.zeros((4, len(records)), np.uint32)
        for unit in plan.populations[population].designs[karyotype]:
            if unit.sample_index is not None:
                counts[int(unit.called)] += depths[unit.sample_index]
        counts[2:] = sites, snps
        counts[:, masks.status(plan.genome, lasts) == Status.OUTSIDE] = 0
        cuts = np.unique(starts) if plan.layout is self.plan.layout else self._new_cuts(plan, starts, lasts)
        calls = Calls(depths, counts, np.zeros(len(records)))
        cells = accumulator.tally(Piece(population, karyotype, lasts, calls, cuts))
        accumulator.totals.depths += depths @ calls.sites.astype(np.int64)
        # Differences are added as integers, since a rounded mean over a line's SNPs would change the last digits.
        for i in np.flatnonzero(counts[3]).tolist() if plan.stats else ():
            own = np.searchsorted(cells.keys, lasts[i], "right") - 1
            cells.sums[own, Sum.DIFFERENCES : Sum.DIFFERENCES + 2] += limbs(records[i].differences)
        return cells

    def _new_cuts(self, plan: Plan, starts: Keys, lasts: Keys) -> Keys:
        cuts = plan.layout.cuts(plan.genome, np.union1d(starts, lasts))
        for i in np.flatnonzero(np.searchsorted(cuts, starts, "right") != np.searchsorted(cuts, lasts, "right"))[:1]:
            place = f"{plan.genome.names[starts[i] >> SHIFT]}:{(starts[i] & POSITION) + 1}-{(lasts[i] & POSITION) + 1}"
            raise InputError(
                f"{self.name}: these rows would cut the table's cell {place}; make the table with the same rows"
            )
        return cuts
