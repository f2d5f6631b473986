"""Slow, plain readers, written from the SAM specification and the manuals of samtools and PoPoolation.

Each gives what `reads.counted` gives.
"""

import re
import struct
from collections import Counter, defaultdict

import pysam


def tallied(observations):
    bases, depths = Counter(), Counter()
    for contig, position, sample, letter, count in observations:
        if letter in "ACGT" and count:
            bases[contig, position, letter] += count
            depths[contig, position, sample] += count
    return bases, depths


def count_alignments(*paths, **filters):
    """One sample in each file."""
    return tallied(
        (contig, position + 1, sample, letter, 1)
        for sample, path in enumerate(paths)
        for contig, position, letter in _passing_bases(path, **filters)
    )


def _passing_bases(path, min_base_quality=20, min_mapping_quality=20, skip_flags=0xF04, keep_improper_pairs=False):
    molecules = defaultdict(list)
    with pysam.AlignmentFile(path) as file:
        lengths = dict(zip(file.references, file.lengths, strict=True))
        for number, read in enumerate(file):
            if read.is_unmapped or read.flag & skip_flags or read.mapping_quality < min_mapping_quality:
                continue
            if (read.is_paired and not read.is_proper_pair and not keep_improper_pairs) or not read.query_sequence:
                continue
            has_mate = read.is_paired and not (read.mate_is_unmapped or read.is_secondary or read.is_supplementary)
            molecules[read.reference_name, read.query_name if has_mate else number].append(read)
    for (contig, _), reads in molecules.items():
        calls = _calls(reads[0]) if len(reads) == 1 else _merged(*reads)
        for position, (letter, quality) in calls.items():
            if quality >= min_base_quality and position < lengths[contig]:
                yield contig, position, letter


def _calls(read):
    sequence, qualities = read.query_sequence, read.query_qualities or [255] * read.query_length
    calls, offset, position = {}, 0, read.reference_start
    for length, operation in re.findall(r"(\d+)(.)", read.cigarstring):
        if operation in "M=X":
            calls |= {position + i: (sequence[offset + i], qualities[offset + i]) for i in range(int(length))}
        offset += int(length) * (operation in "MIS=X")
        position += int(length) * (operation in "MDN=X")
    return calls


def _deleted(read):
    """The positions in those gaps of the alignment that end with a deletion."""
    deleted, position = set(), read.reference_start
    for gap, aligned in re.findall(r"((?:\d+[IDNSHP])*)(\d+)[M=X]", read.cigarstring):
        length = sum(map(int, re.findall(r"(\d+)[DN]", gap)))
        if gap.endswith("D"):
            deleted.update(range(position, position + length))
        position += length + int(aligned)
    return deleted


def _merged(first, second):
    favoured, other = (first, second) if _coin(first.query_name) else (second, first)
    ours, theirs, we_lack, they_lack = _calls(favoured), _calls(other), _deleted(favoured), _deleted(other)
    merged = {position: call for position, call in theirs.items() if position not in we_lack}
    for position, (letter, quality) in ours.items():
        their_letter, their_quality = theirs.get(position, (None, 0))
        if letter == their_letter:
            merged[position] = letter, min(200, quality + their_quality)
        elif their_letter or position in they_lack:
            merged[position] = (
                letter if quality >= their_quality else their_letter,
                int(0.8 * max(quality, their_quality)),
            )
        else:
            merged[position] = letter, quality
    return merged


def _coin(name):
    """The last bit of Thomas Wang's 32-bit hash of the name's base-31 hash."""
    key = sum(ord(letter) * 31**power for power, letter in enumerate(reversed(name))) % 2**32
    for added, shift in ((lambda k: ~(k << 15), 10), (lambda k: k << 3, 6), (lambda k: ~(k << 11), 16)):
        key = (key + added(key)) % 2**32
        key ^= key >> shift
    return key % 2


def count_pileup(path, min_base_quality=20):
    def observations():
        for line in path.read_text().splitlines():
            contig, position, reference, *fields = line.split("\t")
            for sample, (depth, text, qualities) in enumerate(zip(*[iter(fields)] * 3, strict=True)):
                for letter, quality in zip(_letters(text), qualities, strict=True) if int(depth) else ():
                    letter = (reference if letter in ".," else letter).upper()
                    yield contig, int(position), sample, letter, ord(quality) - 33 >= min_base_quality

    return tallied(observations())


def _letters(text):
    text = re.sub(r"\^.|\$|\[.*?\]", "", text)
    while indel := re.search(r"[+-](\d+)", text):
        text = text[: indel.start()] + text[indel.end() + int(indel[1]) :]
    return text


def count_sync(path):
    return tallied(
        (contig, int(position), sample, letter, int(count.replace(".", "0")))
        for contig, position, _, *cells in map(str.split, path.read_text().splitlines())
        for sample, cell in enumerate(cells)
        for letter, count in zip("ATCGN*", cell.split(":"), strict=True)
    )


def bai_checkpoints(data):
    """A BAI's {(contig, position): address}: each contig's first chunk, and the later entries of its linear index."""
    at = 4

    def take(layout):
        nonlocal at
        at += struct.calcsize("<" + layout)
        return struct.unpack_from("<" + layout, data, at - struct.calcsize("<" + layout))

    found = {}
    for contig in range(*take("i")):
        starts = []
        for _ in range(*take("i")):
            number, chunks = take("Ii")
            starts += take(f"{2 * chunks}Q")[::2] * (number != 37450)
        windows = take(f"{take('i')[0]}Q")
        if starts:
            found |= {(contig, 16384 * i): address for i, address in enumerate(windows) if address > min(starts)}
            found[contig, 0] = min(starts)
    return found
