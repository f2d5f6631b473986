"""Tells from its attributes which coding sequence a line of GFF3, GTF or GFF2 is a part of."""

import re
from collections.abc import Sequence
from urllib.parse import unquote

from wattcli.sheets.gff import NO_TRANSCRIPT

Owner = tuple[object, ...]  # the lines of one contig that have the same are read together

_CONTIG, _START, _END, _STRAND, _ATTRIBUTES = 0, 3, 4, 6, 8
_GFF3_LINKS = re.compile(r"(?:^|;)\s*(Parent|ID|Derives_from)\s*=\s*([^;]*[^;\s])")
_GTF_IDS = re.compile(r'(?:^|;)\s*(gene_id|transcript_id|protein_id|locus_tag)\s+"?([^";]+)')
_GFF3_NAMES = re.compile(
    r"(?:^|;)\s*(?:name|gene|gene_?name|locus_tag|(?:gene|transcript|protein)_?id)\s*=\s*([^;]*[^;\s])", re.IGNORECASE
)


def owners_of(fields: Sequence[str], is_pseudo: bool) -> tuple[str, list[Owner], str]:
    """A feature's contig, what it is a part of, and what tells it from another CDS of the same owner (or "")."""
    contig, attributes = fields[_CONTIG], fields[_ATTRIBUTES]
    links = dict(_GFF3_LINKS.findall(attributes)) if "=" in attributes else {}
    if parents := links.get("Parent") or links.get("ID"):
        owners: list[Owner] = [(parent.strip(), links.get("Derives_from")) for parent in parents.split(",")]
        return unquote(contig), owners, links.get("ID", "")

    ids = dict(_GTF_IDS.findall(attributes))
    if not ids.get("transcript_id", NO_TRANSCRIPT).startswith(NO_TRANSCRIPT):
        return contig, [(ids["transcript_id"], ids.get("gene_id"))], ""
    if "transcript_id" in ids or "gene_id" in ids:
        return contig, [(ids.get("gene_id"), ids.get("locus_tag"), ids.get("protein_id"))], ""

    # A name may be that of several genes, so each line gets an ID by which they can be told apart again.
    first_attribute = attributes.partition(";")[0].strip()
    if "=" in first_attribute:
        contig, names = unquote(contig), _GFF3_NAMES.findall(attributes)
    else:  # in GFF2, the first names the group
        names = [] if first_attribute in ("", ".") else [first_attribute]
    owners = [(*names, fields[_STRAND], is_pseudo)] if names else []
    return contig, owners, f"{fields[_START]}-{fields[_END]}"
