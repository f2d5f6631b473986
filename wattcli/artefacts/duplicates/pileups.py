"""Finds duplicates in a pileup, which marks where each read starts. They cannot be dropped there, only warned of."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from wattcli.readers.source import Source
from wattcli.readers.text.pileup import Pileup

_WORTH_A_WARNING = 0.15  # of the starts. Real reads without duplicates reach 0.1 in collapsed repeats.
_STANDARD_ERRORS = 4


def duplicates_in_pileup(sources: Sequence[Source]) -> Iterator[str]:
    """By chance, a read's start is shared about as often as another read starts one base before it."""
    for source in sources:
        if not isinstance(source, Pileup):
            continue
        starts = Counter(source.first_read_starts())
        shared = sum(reads > 1 for reads in starts.values())
        near_misses = sum(start._replace(position=start.position - 1) in starts for start in starts)
        least_excess = max(_WORTH_A_WARNING * len(starts), _STANDARD_ERRORS * math.sqrt(shared + near_misses))
        if shared - near_misses > least_excess:
            yield (
                f"{source.name}: {1 - len(starts) / starts.total():.0%} of its first reads start just where another "
                "does. Unless they are RAD or amplicon reads, most are duplicates, which can lift θ severalfold and "
                "hide heterozygotes; give the BAM files, or mark the duplicates before samtools mpileup"
            )
