"""The mask of collapsed repeats as BED."""

from wattcli.artefacts.repeats.totals import RepeatTotals
from wattcli.base.genome import POSITION, SHIFT, Genome
from wattcli.base.outputs import Text


def write_mask(out: Text, genome: Genome, repeats: RepeatTotals) -> None:
    """Writes a line for each masked stretch, in the genome's order."""
    from wattcli.sheets.intervals import MASK_HEADING

    out.write(MASK_HEADING + "\n")
    starts, ends = repeats.stretches(genome)
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        out.write(f"{genome.names[start >> SHIFT]}\t{start & POSITION}\t{end & POSITION}\n")
