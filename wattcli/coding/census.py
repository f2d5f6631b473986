"""The count of what an annotation gave, and of what was left out."""

from dataclasses import dataclass

# Why a CDS is left out, with the words for it. Only the first that applies is counted.
FAULTS = {
    "outside_reference": "not within the reference's contigs",
    "pseudogene": "marked as a pseudogene",
    "no_strand": "not on one known strand",
    "internal_stop": "with a stop codon before the end",
    "frameshift": "with lengths that contradict the phases or the final stop codon",
}


@dataclass(frozen=True)
class Census:
    """What became of an annotation.

    Attributes:
        cds: how many coding sequences it has.
        cds_left_out: how many of them have each of the `FAULTS`.
        first_lines: for each fault that occurs, the first line of a CDS that has it.
        sites: how many are in each class; or "stop_codon"; or "conflicting", if overlapping CDS disagree.
    """

    cds: int
    cds_left_out: dict[str, int]
    first_lines: dict[str, int]
    sites: dict[str, int]

    @property
    def left_out(self) -> str:
        """In words: how many CDS are left out, and why."""
        causes = [
            f"{self.cds_left_out[fault]:,} {FAULTS[fault]} (as on line {line})"
            for fault, line in self.first_lines.items()
        ]
        return f"{sum(self.cds_left_out.values()):,} of the {self.cds:,} CDS are left out: {', '.join(causes)}"

    @property
    def classed(self) -> str:
        """In words: how many sites are in each class."""
        counts = ", ".join(f"{count:,} {name}-fold" for name, count in self.sites.items() if name.isdecimal())
        return f"{counts} sites; {self.sites['conflicting']:,} are left out, as overlapping CDS class them differently"
