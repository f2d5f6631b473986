"""A reference genome whose index is stale or cannot be written."""

import gzip
import os

import numpy as np
import pysam
import pytest

from wattcli import InputError
from wattcli.readers.reference import Reference

RNG = np.random.default_rng(1)
BASES = {"c": "".join(RNG.choice(list("ACGT"), 70_000)), "d": "".join(RNG.choice(list("ACGT"), 210))}


def fasta(path, contigs=BASES, width=70, title="", line_end="\n", packed=False):
    lines = []
    for name, bases in contigs.items():
        lines += [f">{name}{title}", *(bases[at : at + width] for at in range(0, len(bases), width))]
    path.write_bytes("".join(line + line_end for line in lines).encode())
    if packed:
        pysam.tabix_compress(str(path), f"{path}.packed")
        os.replace(f"{path}.packed", path)
    return path


def contigs_in(path):
    reference = Reference(str(path))
    codes = {name: reference.codes(name, 0, length) for name, length in reference.lengths.items()}
    return {name: "".join(np.array(list("NACGT"))[own]) for name, own in codes.items()}


CHANGES = {
    "a longer title": {"title": " a species"},
    "another width": {"width": 60},
    "CRLF": {"line_end": "\r\n"},
    "renamed": {"contigs": {"x": BASES["c"], "y": BASES["d"]}},
    "a base less": {"contigs": BASES | {"d": BASES["d"][1:]}},
    "a base more": {"contigs": BASES | {"d": BASES["d"] + "A"}},
    "a contig more": {"contigs": BASES | {"e": "ACGT"}},
}


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_a_stale_index_is_named_and_not_used(tmp_path, caplog, change, packed):
    path = fasta(tmp_path / "a.fa", packed=packed)
    assert contigs_in(path) == contigs_in(path) == BASES and not caplog.text
    index = (tmp_path / "a.fa.fai").read_bytes()
    assert contigs_in(fasta(path, packed=packed, **change)) == change.get("contigs", BASES)
    assert "a.fa.fai does not fit" in caplog.text and (tmp_path / "a.fa.fai").read_bytes() == index


@pytest.mark.parametrize("text", [">c x\r\nACG\r\nT\r\n\r\n>d\r\nAC", f">c {'x' * 9000}\nACGT\n> d\nAC\n\n\n"])
def test_a_fitting_index_is_used_however_the_file_is_laid_out(tmp_path, caplog, text):
    (tmp_path / "a.fa").write_bytes(text.encode())
    pysam.faidx(str(tmp_path / "a.fa"))
    assert contigs_in(tmp_path / "a.fa") == {"c": "ACGT", "d": "AC"} and not caplog.text


def test_a_fasta_is_read_where_no_index_can_be_written(tmp_path):
    (tmp_path / "a.fa.fai").symlink_to(tmp_path / "no" / "such" / "folder")  # not even root can write there
    assert contigs_in(fasta(tmp_path / "a.fa")) == BASES


def test_plain_gzip_is_told_to_be_bgzip(tmp_path):
    (tmp_path / "a.fa.gz").write_bytes(gzip.compress(b">c\nACGT\n"))
    with pytest.raises(InputError, match="compress it with bgzip"):
        Reference(str(tmp_path / "a.fa.gz"))
