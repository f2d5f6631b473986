"""BED, GFF3 and GTF."""

import gzip

import numpy as np
import pytest

from wattcli.base.errors import InputError, UsageError
from wattcli.sheets.intervals import read_features

BED = "chr2\t1000\t100000\tb\n01\t5\t5\t.\nchr2\t0\t1\ta\n"
INTERVALS = [("chr2", 1000, 100000, "b"), ("01", 5, 5, None), ("chr2", 0, 1, "a")]


def annotation(*features):
    return "".join(f"c%3B1\t.\t{kind}\t{start}\t{end}\t.\t+\t.\t{rest}\n" for kind, start, end, rest in features)


GFF3 = "##gff-version 3\n" + annotation(
    ("exon", 1, 10, "ID=e1;Parent=t1,t2"),
    ("gene", 1, 90, "ID=g%2C1;Name=Adh"),
    ("mRNA", 1, 90, "ID=t1;Parent=g%2C1"),
    ("mRNA", 1, 50, "ID=t2;Parent=g%2C1"),
    ("exon", 41, 50, "Parent=t2"),
    ("gene", 100, 100, "Name=solo"),
)
GTF = annotation(
    ("transcript", 1, 90, 'gene_id "g1"; transcript_id "t1";'),
    ("exon", 1, 10, 'transcript_id "t1"; gene_id "g1"; note "a; b=c # d"; exon_number 1;'),
)


@pytest.fixture
def read(tmp_path):
    def read(content, *options):
        path = tmp_path / "features"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        features = read_features(str(path), *options)
        assert features.starts.dtype == features.ends.dtype == np.int64
        columns = features.contigs, features.starts.tolist(), features.ends.tolist(), features.names
        return list(zip(*columns, strict=True))

    return read


@pytest.mark.parametrize(
    "content",
    [
        BED,
        BED.rstrip(),
        gzip.compress(BED.encode(), mtime=0),
        BED.replace("\n", "\r\n").encode("utf-16"),
        BED.replace("\t", " "),
        BED.replace("\t", "   "),
        BED.replace("\t", ", "),
        BED.replace("\n", "\t0\t+\t0\t0\t0\t1\t1,\t0,\n"),
        BED.replace("\t.\n", "\n\n# a comment\ntrack name=second\n"),
        'browser position chr2:1-9\ntrack name="a 1 2"\n' + BED,
        "My regions\nchrom\tchromStart\tchromEnd\tname\n" + BED,
        BED.replace("\t", ";").replace("1000;100000", "1,000;1e+05").replace("5;5", "5,0;5.0"),
        BED.replace("chr2", '"chr2"'),
    ],
)
def test_every_form_of_a_bed_gives_the_same_intervals(read, content):
    assert read(content) == INTERVALS


def test_odd_contig_names_and_large_positions(read):
    assert read(f"a:1-2|b;c=d,e#1\t0\t{2**40}\tmy gene\ntrack\t1\t2\n") == [
        ("a:1-2|b;c=d,e#1", 0, 2**40, "my gene"),
        ("track", 1, 2, None),
    ]


def test_many_passages_keep_order_line_numbers_and_one_string_per_contig(read):
    expected = [(f"chr{i % 3}", i, i + 7, None) for i in range(40_000)]
    lines = [f"{contig}\t{start}\t{end}\n" for contig, start, end, _ in expected]
    lines.insert(20_000, "# a passage that is not clean\n")
    intervals = read("".join(lines))
    assert intervals == expected
    assert len({id(contig) for contig, *_ in intervals}) == 3
    with pytest.raises(InputError, match="line 40002: start 9 is after end 8"):
        read("".join(lines) + "chr1\t9\t8\n")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("track name=x\n# nothing\n", "no intervals"),
        ("c\t-1\t5\n", "line 1: start must be at least 0"),
        (f"c\t0\t{2**40 + 1}\n", "end must be at most"),
        (f"c\t0\t{2**64 + 5}\n", "end must be at most"),
        ("c\t0\t1.5\n", "whole number"),
        ("c\t0\t1.23457E+08\n", "rounded by a spreadsheet"),
        ("c\t1O\t20\nc\t0\t5\n", "line 1: expected BED"),
        ("c\t0\t5\nc\t7\n", "line 2: expected a contig, a start and an end"),
        ("c\t0\t5\nc\t\t7\n", "line 2: start must be a whole number"),
        ("name\tstart\tend\tchrom\na\t0\t5\tc\n", "in the order"),
        ("##fileformat=VCFv4.2\nc\t5\t7\tA\tC\n", "a VCF"),
        ("@HD\tVN:1.6\nc\t5\t7\t+\ta\n", "Picard"),
        (annotation(("gene", 0, 5, "ID=a")), "line 1: start must be at least 1"),
        (annotation(("gene", 1, 5, "ID=a")) + "c\t.\tgene\t7\n", "line 2: expected the nine columns"),
        (GTF, "no features of type 'gene'.* 'exon', 'transcript'"),
    ],
)
def test_faulty_files(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize("options", [("exon", None), (None, "Name")])
def test_annotation_options_on_a_bed(read, options):
    with pytest.raises(UsageError, match="is a BED file"):
        read(BED, *options)


@pytest.mark.parametrize("content", [GFF3, GFF3 + "##FASTA\n>c\nACGT\n", GFF3.replace("\t", " ")])
def test_gff3(read, content):
    assert read(content) == [("c;1", 0, 90, "g,1"), ("c;1", 99, 100, "solo")]
    assert read(content, "exon") == [("c;1", 0, 10, "g,1"), ("c;1", 40, 50, "g,1")]
    assert [name for *_, name in read(content, "mRNA")] == ["t1", "t2"]
    assert [name for *_, name in read(content, None, "Name")] == ["Adh", "solo"]


def test_gtf(read):
    assert read(GTF, "exon") == [("c%3B1", 0, 10, "g1")]
    assert read(GTF, "transcript")[0][3] == "t1"
    assert read(GTF, "exon", "note")[0][3] == "a; b=c # d"
    assert read(GTF, "exon", "exon_number")[0][3] == "1"
    assert read('c,.,gene,1,5,.,+,.,"gene_id ""g1"";"\n') == [("c", 0, 5, "g1")]


def test_name_attribute_that_few_or_no_features_have(read, caplog):
    assert [name for *_, name in read(GFF3, "exon", "ID")] == ["e1", None]
    assert "1 of 2 features have no ID" in caplog.text
    with pytest.raises(InputError, match="did you mean 'Name'"):
        read(GFF3, None, "name")


def test_a_cycle_of_parents(read):
    with pytest.raises(InputError, match="line 1: .* cycle"):
        read(annotation(("exon", 1, 5, "ID=a;Parent=b"), ("mRNA", 1, 5, "ID=b;Parent=a")), "exon")


@pytest.mark.parametrize(
    "text",
    [
        '"V1" "V2" "V3" "V4"\n"1" 7 0 10 "repeat"\n"2" 7 20 30 "repeat"\n',
        "V1\tV2\tV3\n1\t7\t0\t10\n2\t7\t20\t30\n",
        '"chrom" "start" "end"\n"1" "7" 0 10\n"2" "7" 20 30\n',
        '"","V1","V2","V3"\n"1",7,0,10\n"2",7,20,30\n',
        "\t0\t1\t2\t3\n0\t7\t0\t10\trepeat\n1\t7\t20\t30\trepeat\n",
        ",chrom,start,end\n0,7,0,10\n1,7,20,30\n",
        "chrom\tstart\tend\n7\t0\t10\t55\n7\t20\t30\t66\n",  # no row numbers, only a title too few
    ],
)
def test_a_bed_file_that_r_or_pandas_have_saved(tmp_path, text):
    (tmp_path / "a").write_text(text)
    found = read_features(str(tmp_path / "a"))
    assert (found.contigs, found.starts.tolist(), found.ends.tolist()) == (["7", "7"], [0, 20], [10, 30])
