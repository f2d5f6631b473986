"""A slow, plain reading of VCF text, position by position, to hold the compiled readers against."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from os.path import commonprefix

ANY_OTHER = {"<NON_REF>", "<*>", "<X>", "X"}
REFERENCE = "="


@dataclass
class Line:
    start: int
    alleles: list[str]
    passed: bool
    end: int | None
    keys: list[str]
    calls: list[dict[str, str]]  # without the missing values

    @property
    def variant(self):
        return not ANY_OTHER.issuperset(self.alleles[1:])

    @property
    def block(self):
        return self.end is not None and not self.variant

    @property
    def identity(self):
        return self.start, self.end, self.alleles

    def base(self, allele, position):
        """A, C, G or T, REFERENCE, or None where the allele shows no base."""
        ref, text, offset = self.alleles[0], self.alleles[allele], position - self.start
        if allele == 0:
            return REFERENCE if not self.variant or ref[offset] in "ACGT" else None
        if text == "<DEL>" and offset == 0:
            return self.base(0, position)
        if text in ANY_OTHER or not text.isalpha():
            return None
        if len(text) == len(ref):
            return None if text[offset] not in "ACGT" else REFERENCE if text[offset] == ref[offset] else text[offset]
        head = len(commonprefix([ref, text]))
        tail = len(commonprefix([ref[head:][::-1], text[head:][::-1]]))
        return None if head <= offset < len(ref) - tail else self.base(0, position)

    def rank(self, position):
        """3 for a line about this base, 2 for a reference block or an indel's first base, 1 for the rest of REF."""
        if self.block:
            return 2
        ref, *alts = self.alleles
        same_length = [number for number, alt in enumerate(alts, 1) if len(alt) == len(ref)]
        if len(ref) == 1 and (same_length or not self.variant):
            return 3
        if any(self.base(number, position) not in (None, REFERENCE) for number in same_length):
            return 3
        return 2 if position == self.start else 1


def parse(text):
    for line in text.splitlines():
        if not line.startswith("#"):
            contig, start, _, ref, alts, _, filters, info, keys, *cells = line.split("\t")
            end = dict(item.partition("=")[::2] for item in info.split(";")).get("END")
            pairs = [zip(keys.split(":"), cell.split(":"), strict=False) for cell in cells]
            calls = [{key: value for key, value in own if value.strip(".,")} for own in pairs]
            alleles = [ref.upper()] + ([] if alts == "." else alts.upper().split(","))
            yield contig, Line(int(start), alleles, filters in (".", "PASS"), end and int(end), keys.split(":"), calls)


def first(call, *keys):
    return next((int(float(call[key])) for key in keys if key in call), None)


def usable(line, call, as_reads, min_dp=0, max_dp=10**9, min_gq=0, keep_zero_depth=False):
    depths = [depth for depth in (first(call, "MIN_DP", "MinDP"), first(call, "DP", "DPI")) if depth is not None]
    if not depths and (by_allele := allele_depths(line, call)):
        depths = [by_allele.total()]
    quality = first(call, "GQ", "RGQ", "GQX")
    return (
        call.get("FT", "PASS") == "PASS"
        and (keep_zero_depth or (0 not in depths and (as_reads or depths or quality != 0)))
        and all(min_dp <= depth <= max_dp for depth in depths)
        and (quality is None or quality >= min_gq)
    )


def called(call):
    return [int(allele) for allele in call.get("GT", ".").replace("|", "/").split("/") if allele != "."]


def copies(line, call, ploidy):
    if "GT" not in line.keys:
        return Counter({0: ploidy})
    return Counter(called(call))


def allele_depths(line, call):
    def numbers(key):
        return [0 if item == "." else int(item) for item in call[key].split(",")] if key in call else []

    if "AD" in call and "RD" not in line.keys:
        return Counter(dict(enumerate(numbers("AD"))))
    if "LAD" in call:
        return Counter(dict(zip([0, *numbers("LAA")], numbers("LAD"), strict=True)))
    if "RO" in call or "RD" in call:
        depths = [first(call, "RO", "RD"), *numbers("AO"), *numbers("AD")]
        return Counter(dict(enumerate(depths[: len(line.alleles)])))
    return None


def reads(line, call):
    if by_allele := allele_depths(line, call):
        return by_allele
    if not line.variant or set(called(call)) == {0}:
        return Counter({0: first(call, "DP", "MIN_DP", "MinDP") or 0})
    return Counter()


def sample_bases(lines, position, sample, ploidy, as_reads, filters):
    """The lines are one site. Each counts the reference again; in a genotype, 0 may stand for another line's ALT."""
    bases, totals = Counter(), [0]
    for line in lines:
        call = line.calls[sample]
        if usable(line, call, as_reads, **filters):
            own = Counter()
            for allele, count in (reads(line, call) if as_reads else copies(line, call, ploidy)).items():
                own[line.base(allele, position)] += count
            totals.append(own.total())
            bases[REFERENCE] = max(bases[REFERENCE], own.pop(REFERENCE, 0))
            is_repeat = line is not next(other for other in lines if other.identity == line.identity)
            bases = bases | own if is_repeat else bases + own
    unseen = bases.pop(None, 0)
    if not as_reads:
        del bases[REFERENCE]
        genotypes = [line.calls[sample]["GT"] for line in lines if called(line.calls[sample])]
        if bases.total() > max((len(re.split("[/|]", genotype)) for genotype in genotypes), default=0):
            return Counter()
        bases[REFERENCE] = max(totals) - bases.total() - unseen
    return +bases


def twin_sites(text, ploidies, as_reads=False, **filters):
    """The same as `vcf_files.sites`."""
    covering = defaultdict(list)
    for contig, line in parse(text):
        for position in range(line.start, line.end + 1 if line.block else line.start + len(line.alleles[0])):
            if line.passed or line.rank(position) > 1:
                covering[contig, position].append(line)
    found = {}
    for (contig, position), lines in covering.items():
        ranks = [line.rank(position) for line in lines]
        speakers = [line for line, rank in zip(lines, ranks, strict=True) if rank == max(ranks)]
        if all(line.passed for line in lines):
            own = [sample_bases(speakers, position, *each, as_reads, filters) for each in enumerate(ploidies)]
            if bases := sum(own, Counter()):
                found[contig, position] = [one.total() for one in own], sorted(bases.values(), reverse=True)
    return found
