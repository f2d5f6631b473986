"""Depth tables: L and S for each depth vector of each cell, as text. docs/formats.md describes them."""

import json
import shutil
import tempfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

import numpy as np

from wattcli import __version__
from wattcli.errors import InputError
from wattcli.genome import POSITION, SHIFT, Keys
from wattcli.limits import MAX_DEPTH, MAX_POSITION
from wattcli.readers.streams import Stream, as_text
from wattcli.stored.header import DAMAGE, frame_from_json, frame_to_json, totals_from_json, totals_to_json
from wattcli.tables.accumulate import Accumulator, Piece
from wattcli.tables.cells import Cells, run_edges
from wattcli.tables.frame import Batch, Frame, Totals
from wattcli.tables.sites import Calls, Masks
from wattcli.writers.output import Text, cell

FORMAT = 1
TITLES = "chrom\tstart\tend\tpopulation\tdepths\tn_sites\tn_snps\tdifferences"
MOST_HELD = 1 << 22  # depths of an unfinished cell; past this its lines are written, and may be repeated later
MOST_SITES = 1 << 31  # on one line


def write_table(
    out: Text, frame: Frame, pieces: Iterable[Piece], finish: Callable[[], tuple[Totals, dict[int, int]]]
) -> None:
    """The header describes the whole run, so the lines wait until `finish` has given its totals and extents."""
    with tempfile.TemporaryFile() as body:
        count = 0
        for lines in _lines(frame, pieces):
            Text(body).write("".join(lines))
            count += len(lines)
        totals, extents = finish()
        header = json.dumps(
            {
                "wattcli": __version__,
                "frame": frame_to_json(frame),
                "totals": totals_to_json(totals),
                "extents": list(extents.items()),
            }
        )
        out.write(f"#wattcli-table\t{FORMAT}\t{zlib.crc32(header.encode()):08x}\n#{header}\n{TITLES}\n")
        body.seek(0)
        shutil.copyfileobj(body, out.file)
        out.write(f"#end\t{count}\n")


def _lines(frame: Frame, pieces: Iterable[Piece]) -> Iterator[list[str]]:
    # By (start, population): the cell's last site, and sites, SNPs and differences by depth vector.
    cells: dict[tuple[int, int], dict[bytes, list[float]]] = {}
    lasts: dict[tuple[int, int], int] = {}
    open_from = [0] * len(frame.populations)
    held = sites = 0

    def written(before: list[int] | None) -> list[str]:
        lines = []
        for start, population in sorted(key for key in cells if before is None or key[0] < before[key[1]]):
            end = (lasts.pop((start, population)) & POSITION) + 1
            contig, name = cell(frame.genome.names[start >> SHIFT]), cell(frame.populations[population].name)
            place = f"{contig}\t{start & POSITION}\t{end}\t{name}"
            for vector, (count, snps, differences) in sorted(cells.pop((start, population)).items()):
                depths = ",".join(map(str, np.frombuffer(vector, ">u4").tolist()))
                lines.append(f"{place}\t{depths}\t{count:.0f}\t{snps:.0f}\t{differences:.15g}\n")
        return lines

    for piece in pieces:
        for start, last, vector, *counts in _classes(piece, frame.populations[piece.population].rows):
            own = cells.setdefault((start, piece.population), {})
            lasts[start, piece.population] = max(last, lasts.get((start, piece.population), 0))
            held += 0 if vector in own else len(vector) // 4 + 50
            own[vector] = [a + b for a, b in zip(own.get(vector, (0, 0, 0)), counts, strict=True)]
        contig = int(piece.keys[-1]) & ~POSITION
        open_from[piece.population] = max(
            contig, int(piece.cuts[-1]) if len(piece.cuts) else open_from[piece.population]
        )
        if piece.population == len(open_from) - 1:
            sites += len(piece.keys)
            too_much = held > MOST_HELD or sites > MOST_SITES
            lines = written(None if too_much else open_from)
            held, sites = (0, 0) if too_much else (held * (not lines), sites)
            yield lines
    yield written(None)


def _classes(piece: Piece, rows: tuple[int, ...]) -> Iterator[tuple[int, int, bytes, int, int, float]]:
    """For each cell and depth vector: the cell's start, the last site, the vector, L, S and differences."""
    calls, sites = piece.calls, np.flatnonzero(piece.calls.sites)
    if not len(sites):
        return
    cells = np.searchsorted(piece.cuts, piece.keys[sites], "right") - 1
    labels = np.ascontiguousarray(np.vstack([cells[None], calls.depths[list(rows)][:, sites]]).T, ">u4")
    distinct, which = np.unique(labels.view(f"V{4 * labels.shape[1]}").ravel(), return_inverse=True)
    lasts = np.zeros(len(distinct), np.int64)
    np.maximum.at(lasts, which, sites)
    snps = calls.counts[3, sites]
    sums = (np.bincount(which, weights) for weights in (None, snps, np.where(snps, calls.differences[sites], 0)))
    starts = piece.cuts[cells[np.searchsorted(sites, lasts)]]
    vectors = (label[4:] for label in distinct.tolist())
    yield from zip(starts.tolist(), piece.keys[lasts].tolist(), vectors, *(s.tolist() for s in sums), strict=True)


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
            self.frame = frame_from_json(header["frame"])
            self.totals = totals_from_json(header["totals"], self.frame)
            self._extents = dict(header["extents"])
        except DAMAGE:
            raise InputError(f"{self.name}: the table's header is cut short or has been changed") from None
        self._contigs = {cell(name): number for name, number in self.frame.genome.numbers.items()}
        self._populations = {cell(population.name): number for number, population in enumerate(self.frame.populations)}

    def batches(self, frame: Frame, masks: Masks) -> Iterator[Batch]:
        """The cells of `frame`, which may have other rows than the table's own."""
        accumulator = Accumulator(frame, masks)
        records = self._records()
        extents = self._extents
        while chunk := list(islice(records, max(16, (1 << 20) // len(frame.samples) // 64))):
            karyotypes = [frame.karyotypes.get(frame.genome.names[record[0] >> SHIFT], 0) for record in chunk]
            edges = run_edges(np.array(karyotypes)).tolist()
            for first, stop in zip(edges, edges[1:], strict=False):
                run = chunk[first:stop]
                pieces = (self._piece(frame, masks, p, karyotypes[first], run) for p in range(len(frame.populations)))
                yield Batch([accumulator.tally(piece) for piece in pieces], run[-1][0], extents)
                extents = {}
        if extents:
            yield Batch([Cells.chain([]) for _ in frame.populations], 0, extents)
        self.totals.by_depth[:] = accumulator.totals.by_depth

    def _records(self) -> Iterator[tuple[int, int, int, list[int], int, int, float]]:
        """Start key, last key, population, depths, L, S and differences."""
        previous = [(0, 0)] * len(self.frame.populations)
        frontier = count = 0
        for count, line in enumerate(self._lines):
            fields = as_text(line).split("\t")
            if fields == ["#end", str(count)] and next(self._lines, None) is None:
                return
            try:
                contig, population = self._contigs[fields[0]] << SHIFT, self._populations[fields[3]]
                start, end, sites, snps = (int(fields[i]) for i in (1, 2, 5, 6))
                depths, differences = list(map(int, fields[4].split(","))), float(fields[7])
                place = contig + start, contig + end - 1
                in_order = place[0] >= max(previous[population][0], frontier) and place[1] >= previous[population][1]
                sound = 0 <= start < end <= MAX_POSITION and 0 <= differences <= snps <= sites <= min(
                    end - start, 2 * MOST_SITES - 1
                )
                fits = (
                    len(depths) == len(self.frame.populations[population].rows)
                    and min(depths) >= 0
                    and 0 < sum(depths) <= MAX_DEPTH
                )
                if not (in_order and sound and fits):
                    raise ValueError
            except (ValueError, LookupError):
                raise InputError(
                    f"{self.name}, line {count + 4}: not a line of this table, or out of its place"
                ) from None
            previous[population], frontier = place, contig if self.frame.layout.by == "sites" else place[0]
            yield *place, population, depths, sites, snps, differences
        raise InputError(f"{self.name}: the table is truncated: it lacks its #end line")

    def _piece(self, frame: Frame, masks: Masks, population: int, karyotype: int, records: list) -> Piece:
        records = [record for record in records if record[2] == population]
        starts, lasts, sites, snps = (np.array([record[i] for record in records], np.int64) for i in (0, 1, 4, 5))
        depths = np.zeros((len(frame.samples), len(records)), np.uint32)
        rows = list(frame.populations[population].rows)
        depths[rows] = np.array([record[3] for record in records], np.uint32).reshape(-1, len(rows)).T
        counts = np.zeros((4, len(records)), np.uint32)
        for unit in frame.populations[population].designs[karyotype]:
            if unit.row is not None:
                counts[int(unit.called)] += depths[unit.row]
        counts[2:] = sites, snps
        cuts = np.unique(starts)
        if len(records) and frame.layout is not self.frame.layout:
            cuts = self._new_cuts(frame, starts, lasts)
            counts[:, masks.status(frame.genome, lasts) == 0] = 0
        return Piece(
            population,
            karyotype,
            lasts,
            Calls(depths, counts, np.array([record[6] for record in records])),
            cuts,
        )

    def _new_cuts(self, frame: Frame, starts: Keys, lasts: Keys) -> Keys:
        cuts = frame.layout.cuts(frame.genome, np.union1d(starts, lasts))
        for i in np.flatnonzero(np.searchsorted(cuts, starts, "right") != np.searchsorted(cuts, lasts, "right"))[:1]:
            place = f"{frame.genome.names[starts[i] >> SHIFT]}:{(starts[i] & POSITION) + 1}-{(lasts[i] & POSITION) + 1}"
            raise InputError(
                f"{self.name}: these rows would cut the table's cell {place}; make the table with the same rows"
            )
        return cuts
