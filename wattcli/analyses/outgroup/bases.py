"""The outgroup's bases, which are taken to be the ancestral ones."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from wattcli.base.errors import InputError, listed, log
from wattcli.base.genome import POSITION, SHIFT, UNKNOWN, Genome, Keys, other_spelling
from wattcli.base.regions import Stretch
from wattcli.readers.reference import Reference

NO_BASE = -1
_LONGEST_GAP = 1 << 14  # in bp; sites that lie further apart are fetched separately
_CONTIGS_SAMPLED, _BASES_SAMPLED = 8, 1 << 20
_ADVICE = "the outgroup must be in the coordinates of the data's reference"


class Outgroup:
    """The FASTA file at `path`, whose contigs have the names and coordinates of the data's.

    Raises:
        InputError: The file is missing or cannot be indexed.
    """

    def __init__(self, path: str) -> None:
        self._fasta = Reference(path)

    def bases(self, genome: Genome, keys: Keys) -> NDArray[np.int8]:
        """The base at each of these rising keys: 0 to 3 for A, C, G and T in either case, else `NO_BASE`."""
        bases = np.full(len(keys), NO_BASE, np.int8)
        starts = np.flatnonzero(np.diff(keys, prepend=-POSITION) > _LONGEST_GAP)  # a new contig is a long way off
        for start, stop in zip(starts.tolist(), np.append(starts, len(keys))[1:].tolist(), strict=True):
            contig = genome.names[keys[start] >> SHIFT]
            positions = keys[start:stop] & POSITION
            positions = positions[: np.searchsorted(positions, self._fasta.lengths.get(contig, 0))]
            if len(positions):
                first, last = int(positions[0]), int(positions[-1])
                codes = self._fasta.codes(contig, first, last + 1).view(np.int8)
                bases[start : start + len(positions)] = codes[positions - first] - 1
        return bases

    def fingerprint(self) -> str:
        """A digest of the contigs' names and lengths, and of some bases in the middle of the longest."""
        import hashlib

        lengths = self._fasta.lengths
        digest = hashlib.sha256(repr(sorted(lengths.items())).encode("utf-8", "replace"))
        for stretch in self._sampled_stretches():
            digest.update(self._fasta.codes(*stretch).tobytes())
        return digest.hexdigest()

    def has_the_bases_of(self, reference: Reference) -> bool:
        """Whether the two agree wherever both have a base, in the stretches that are sampled."""
        shared = [each for each in self._sampled_stretches() if reference.lengths.get(each[0], 0) >= each[2]]
        compared = 0
        for stretch in shared:
            own, others = self._fasta.codes(*stretch), reference.codes(*stretch)
            both_known = (own > 0) & (others > 0)
            if np.any(own[both_known] != others[both_known]):
                return False
            compared += int(both_known.sum())
        return compared > 0

    def _sampled_stretches(self) -> Iterator[Stretch]:
        """The middle of each of the longest contigs."""
        lengths = self._fasta.lengths
        for contig in sorted(lengths, key=lambda name: (-lengths[name], name))[:_CONTIGS_SAMPLED]:
            start = max(lengths[contig] - _BASES_SAMPLED, 0) // 2
            yield contig, start, min(start + _BASES_SAMPLED, lengths[contig])

    def check(self, contigs: Mapping[str, int], final: bool) -> None:
        """Holds the file against the data's `contigs`, with their lengths in bp. Until `final`, more may turn up.

        Raises:
            InputError: A contig has another length or spelling here, or none of them is here.
        """
        name, own = self._fasta.name, self._fasta.lengths
        for contig, length in contigs.items():
            if length != UNKNOWN and own.get(contig, length) != length:
                raise InputError(f"{name}: {contig!r} has {own[contig]:,} bp, but {length:,} in the data; {_ADVICE}")
        absent = [contig for contig in contigs if contig not in own]
        if pair := other_spelling((contig for contig in own if contig not in contigs), absent):
            raise InputError(f"{name}: it has the contig {pair[0]!r} where the data have {pair[1]!r}")
        has_all_contigs = final or UNKNOWN not in contigs.values()
        if has_all_contigs and absent and len(absent) == len(contigs):
            raise InputError(f"{name}: it has {listed(list(own))}, but the data have {listed(absent)}; {_ADVICE}")
        if final and absent:
            log.warning(f"{name}: it lacks the contig {listed(absent)}, so no site there has an ancestral base")


def open_outgroup(path: str | None) -> Outgroup | None:
    """That of --outgroup, if it is given."""
    return Outgroup(path) if path else None
