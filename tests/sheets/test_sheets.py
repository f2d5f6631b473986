"""Sample sheets, pedigrees, ploidy sheets and spectra, as people type and save them."""

import bz2
import gzip
import lzma
import math
import os
from dataclasses import replace

import pysam
import pytest

from wattcli.base.errors import InputError
from wattcli.design.sample import ContigPloidy, Sample
from wattcli.sheets import text
from wattcli.sheets.given_spectra import read_spectra
from wattcli.sheets.ped import read_ped
from wattcli.sheets.ploidy import read_contig_ploidy
from wattcli.sheets.samples import read_sheet

SHEET = "sample\tpopulation\tpool_size\tinbreeding\n0001\tNA\t4\t0.75\nNA\tSão Tomé\t20\t\n"
SAMPLES = [
    Sample("0001", population="NA", pool_size=4, inbreeding=0.75),
    Sample("NA", population="São Tomé", pool_size=20),
]
TRIO = [Sample("dad", sex="male"), Sample("mum"), Sample("kid", father="dad", mother="mum", sex="female")]


@pytest.fixture
def write(tmp_path):
    def write(content, name="file.txt"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return str(tmp_path / name)

    return write


def placeless(records):
    return [replace(record, place="") for record in records]


def refusal(reader, path):
    with pytest.raises(InputError) as caught:
        reader(path)
    message = str(caught.value)
    assert message.startswith(path) and "\n" not in message
    return message


@pytest.mark.parametrize(
    "content",
    [
        SHEET,
        SHEET.rstrip("\n"),
        SHEET.encode("utf-8-sig"),
        SHEET.encode("utf-16"),
        SHEET.encode("utf-16-be"),
        SHEET.encode("utf-32"),
        SHEET.replace("\n", "\r\n"),
        SHEET.replace("\n", "\r"),
        SHEET.replace(" ", "\u00a0").replace("\t", "\u00a0\t"),
        gzip.compress(SHEET.encode("utf-16"), mtime=0),
        gzip.compress(SHEET[:9].encode(), mtime=0) + gzip.compress(SHEET[9:].encode(), mtime=0),
        bz2.compress(SHEET.encode()),
        lzma.compress(SHEET.encode()),
        SHEET.replace("\t", ","),
        "#" + SHEET,
        "# sample, population\n" + SHEET.replace("0.75", "0.75 # selfed"),
        "Sample sheet;;;\n;;;\nSample;Population;Pool Size;INBREEDING\n0001;NA;4,0;0,75\nNA;São Tomé;20;NA\n",
        '"","sample","population","pool.size","inbreeding"\n"1","0001","NA",4.0,"0,75"\n2,NA,São Tomé,20,\n',
        "sample  population  pool size  inbreeding\n0001    NA          4          75%\nNA      São Tomé    20\n",
        'sample population pool_size inbreeding\n0001 NA 4 3/4\nNA "São Tomé" 20 .\n',
        "sample\t\tpopulation\tpool_size\tinbreeding\n0001\tNA\t\t4\t0.75\nNA\tSão Tomé\t20\t-\n",
    ],
)
def test_every_form_of_a_sheet_gives_the_same_samples(write, content):
    assert placeless(read_sheet(write(content))) == SAMPLES


def test_every_column(write, tmp_path):
    path = write(
        "sample,path,ploidy,kind,mother,father,sex,in_pool,haplotype_of,callable,depth\n\n"
        "a,d/a.bam,4,Pooled trio,0,b,F,p,c,/a.bed,inf\n"
    )
    assert read_sheet(path) == [
        Sample(
            "a",
            path=str(tmp_path / "d/a.bam"),
            ploidy=4,
            kind="pooled_trio",
            father="b",
            sex="female",
            in_pool="p",
            haplotype_of="c",
            callable="/a.bed",
            depth=math.inf,
            place=f"{path}, line 3",
        )
    ]


def test_a_sheet_from_a_pipe_has_paths_from_the_working_directory():
    reading, writing = os.pipe()
    os.write(writing, gzip.compress(b"sample\tpath\na\t1.bam\na\t2.bam\n"))
    os.close(writing)
    samples = read_sheet(f"/dev/fd/{reading}")
    os.close(reading)
    assert placeless(samples) == [Sample("a", path="1.bam"), Sample("a", path="2.bam")]


def test_titles_and_unknown_columns_get_a_notice(write, caplog):
    assert placeless(read_sheet(write("Our fish\nsample\tlatitude\tsample_date\na\t3\tMay\n"))) == [Sample("a")]
    assert "'Our fish'" in caplog.text and "'latitude', 'sample_date'" in caplog.text


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("a\tnorth\nb\tsouth\n", [("a", "north"), ("b", "south")]),
        ("a north\nb  south\n", [("a", "north"), ("b", "south")]),
        ("sample1\tpop1\nsample2\tpop1\n", [("sample1", "pop1"), ("sample2", "pop1")]),
        ("Sample A\tx\nSample B\tx\n", [("Sample A", "x"), ("Sample B", "x")]),
        ("mother\ttrio\nfather\ttrio\n", [("mother", "trio"), ("father", "trio")]),
        ("sample_A\nsample_B\n", [("sample_A", None), ("sample_B", None)]),
        ("sample\tpopulation\tsex\na\tx\n", [("a", "x")]),
        ("sample\tpopulation\na x\n", [("a", "x")]),
        ("sample\n007\n", [("007", None)]),
    ],
)
def test_names_and_populations(write, content, expected):
    assert [(sample.name, sample.population) for sample in read_sheet(write(content))] == expected


def test_a_list_of_files_is_tried_against_its_folder_then_the_working_directory(write, tmp_path, monkeypatch):
    (tmp_path / "lists").mkdir()
    monkeypatch.chdir(tmp_path)
    beside = write("", "lists/my a.bam")
    write("", "my a.bam")
    write("", "b.cram")
    samples = read_sheet(write("my a.bam\nb.cram\n", "lists/bams.txt"))
    assert placeless(samples) == [Sample("", path=beside), Sample("", path="b.cram")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("# nothing\n\n", "empty"),
        (SHEET.encode("cp1252"), "line 3: a character is not in UTF-8"),
        (b"PK\x03\x04\x14\x00", ".xlsx"),
        (gzip.compress(b"BAM\x01\x00\x00\x00\x00", mtime=0), "binary"),
        ("sample\tploidy\n", "no rows"),
        ("sample\tplodiy\na\t2\n", "did you mean 'ploidy'"),
        ("sample pop\na x\n", "did you mean 'population'"),
        ("smaple\tpopulation\na\tx\n", "did you mean 'sample'"),
        ("id\tpop\na\tx\n", "did you mean 'sample'"),
        ("sample,sex,Sex\na,m,m\n", "twice"),
        ("a\tx\nsample\tpopulation\nb\tx\n", "line 1: a row stands above the header"),
        ("sample,ploidy\na,0\n", "line 2: ploidy must be at least 1"),
        ("sample,ploidy\na,2.5\n", "line 2: ploidy must be a whole number"),
        ("sample;pool_size\na;1.500\n", "ambiguous"),
        ("sample,inbreeding\na,1.5\n", "line 2: inbreeding must be between 0 and 1"),
        ("sample,inbreeding\na,0,75\n", "line 2: 3 cells"),
        ("sample ploidy pool_size\na 2\n", "line 2: 2 cells"),
        ("sample\tpopulation\tploidy\na\tx 2\n", "line 2: 2 cells"),
        ("sample,depth\na,-1\n", "depth must be at least 0"),
        ("sample,kind\na,pol\n", "did you mean 'pool'"),
        ("sample,sex\na,x\n", "sex must be"),
        ("sample,population\na,#REF!\n", "spreadsheet error"),
        ('sample,population\n"a,x\n', "line 2: a quote is not closed"),
        ("sample,population\n,x\n", "line 2: sample is empty"),
        ("sample,population\na,x\nb,\n", "line 3: 'b' has no population"),
        ("sample,path,ploidy\na,1.bam,2\na,2.bam,4\n", "line 3: 'a' is described differently"),
        ("a\nb\na\n", "line 3: 'a' is listed twice"),
        ("a\tx\t2\n", "add a header"),
        ("a\ta.bam\n", "add a header"),
        ("gone.bam\n", "line 1: no file 'gone.bam'"),
    ],
)
def test_faulty_sheets(write, content, cause):
    assert cause in refusal(read_sheet, write(content))


def test_missing_file_and_folder(tmp_path):
    assert "No such file" in refusal(read_sheet, str(tmp_path / "gone"))
    assert "directory" in refusal(read_sheet, str(tmp_path))


def test_gzip_and_bgzip_cut_at_any_byte(write, tmp_path):
    pysam.tabix_compress(write(SHEET), str(tmp_path / "sheet.gz"))
    for whole in (gzip.compress(SHEET.encode()), (tmp_path / "sheet.gz").read_bytes()):
        assert placeless(read_sheet(write(whole))) == SAMPLES
        for size in range(2, len(whole)):
            assert "truncated" in refusal(read_sheet, write(whole[:size]))


def test_line_length_limit(write, monkeypatch):
    monkeypatch.setattr(text, "MAX_LINE_LENGTH", 200_000)
    assert "line 2: longer than the limit" in refusal(read_sheet, write("a\n" + "b" * 200_001 + "\n"))


@pytest.mark.parametrize(
    "content",
    [
        "f dad 0 0 1 -9\nf mum 0 0 0 -9\nf kid dad mum 2 -9\n",
        "f dad\t0 0 1\nf\tmum  0 0 -9\nf kid dad\tmum 2\nf kid dad mum 2\n",
        "f\tdad\t\t\t1\t0\tA A\nf\tmum\t\t\t\t0\tA C\nf\tkid\tdad\tmum\t2\t0\tC C\n",
        "f;dad;0;0;1,0\nf;mum;NA;NA;\nf;kid;dad;mum;2,0\n",
        "Family ID,Individual ID,Paternal ID,Maternal ID,Gender\nf,dad,0,0,1\nf,mum,0,0,0\nf,kid,dad,mum,2\n",
        "#IID\tMAT\tPAT\tSEX\ndad\t0\t0\t1\nmum\t0\t0\tNA\nkid\tmum\tdad\t2\n",
        "".join(f"f {row} 0{' A C' * 50_000}\n" for row in ("dad 0 0 1", "mum 0 0 0", "kid dad mum 2")),
    ],
    ids=["fam", "mixed", "tabs", "semicolons", "header", "psam", "genotypes"],
)
def test_pedigrees(write, content):
    assert placeless(read_ped(write(content))) == TRIO


@pytest.mark.parametrize(
    "content",
    [
        "dad 0 0\nmum 0 0\nkid dad mum\n",
        "dad\t\t\nmum\tNA\tNA\nkid\tdad\tmum\n",
        "Crosses of the year\ndad,0,0\nmum,,\nkid,dad,mum\n",
        "My crosses\t\t\ndad\t0\t0\nmum\t0\t0\nkid\tdad\tmum\n",
        "offspring mother father\ndad 0 0\nmum 0 0\nkid mum dad\n",
        "animal;sire;dam\ndad;0;0\nmum;0;0\nkid;dad;mum\n",
    ],
)
def test_pedigrees_of_three_columns(write, content):
    assert placeless(read_ped(write(content))) == [
        Sample("dad"),
        Sample("mum"),
        Sample("kid", father="dad", mother="mum"),
    ]


def test_a_first_line_like_a_header_is_a_record_if_its_names_recur(write):
    samples = read_ped(write("child father mother\nsister father mother\n"))
    assert [sample.name for sample in samples] == ["child", "sister"]


def test_a_parent_without_a_line_in_two_families_gets_a_notice(write, caplog):
    read_ped(write("f a dad 0 1 0\nf b dad 0 1 0\nc c dad 0 1 0\n"))
    assert not caplog.text
    read_ped(write("f a dad 0 1 0\ng b dad 0 1 0\n"))
    assert "line 2: the parent 'dad' is named in several families" in caplog.text


def test_a_pedigree_whose_members_are_named_like_columns(write):
    samples = read_ped(write("fam child father mother\n"))
    assert placeless(samples) == [Sample("child", father="father", mother="mother")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("f a 0 0 1\ng a 0 0 1\n", "line 2: 'a' is also on line 1"),
        ("f a 0\nf b 0 0\n", "line 1: expected FID, IID"),
        ("f a 0 0 1\nf b a 1\n", "line 2: not as many columns"),
        ("a 0 0 1\n", "FID column missing"),
        ("kid1 dad1 mum1 1\nkid2 dad2 mum2 2\n", "FID column missing"),
    ],
)
def test_faulty_pedigrees(write, content, cause):
    assert cause in refusal(read_ped, write(content))


def test_contig_ploidy(write):
    rules = read_contig_ploidy(write("Chrom;Ploidy;Sample;Sex\nX;1;*;M\nY;0;;female\n01;3,0;NA;*\n"))
    assert placeless(rules) == [
        ContigPloidy("X", 1, sex="male"),
        ContigPloidy("Y", 0, sex="female"),
        ContigPloidy("01", 3, sample="NA"),
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("X\t1\n", "expected a header"),
        ("contig\tploidy\nX\t-1\n", "line 2: ploidy must be at least 0"),
        ("contig\tploidy\nX\t1\nX\t2\n", "line 3: ploidy 2 on 'X' contradicts 1"),
        ("contig\tploidy\tsex\nX\t1\tunknown\n", "line 2: sex must be"),
    ],
)
def test_faulty_contig_ploidy(write, content, cause):
    assert cause in refusal(read_contig_ploidy, write(content))


@pytest.mark.parametrize(
    "content",
    [
        "1\n0.5\n0.25\n",
        "Growth model\n# n = 4\n1,000\n0,500\n0,250\n",
        "1 1/2 1/4",
        "1,0.5,2.5e-1",
        "1, 1/2, 1/4",
        "1;0,5;0,25",
        "1 0,5 0,25",
        "1\t1\n2\t0,5\n3\t0,25\n",
        "1,1\n2,0.5\n3,0.25\n",
        "1,1\n2,1/2\n3,1/4\n",
        'k,value\n1,1\n2,"0,5"\n3,"0,25"\n',
        "0 0\n1 1\n2 0.5\n3 0.25\n",
    ],
)
def test_spectra(write, content):
    assert read_spectra(write(content)).of("any") == [1, 0.5, 0.25]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("1\n-0.5\n", "line 2: the spectrum has the negative value"),
        ("nan\n0.5\n", "line 1: a value of the spectrum must be a finite number"),
        ("l.0\n0.5\n", "line 1"),
        ("1\n1e999\n", "line 2"),
        ("1\n1/0\n", "line 2"),
        ("0\n0\n", "every value"),
        ("1e-320\n0\n", "every value"),
        ("1\n1e308\n", "line 2: the spectrum has the value 1e+308, over the limit"),
        ("population\tk\tsites\tshare\na\t0\t1\t0\na\t1\t1e308\t1\n", "over the limit of 1e+100"),
        ("1\n2\n3\n", "only the classes' numbers"),
        ("k\n0\n1\n2\n", "only the classes' numbers"),
        ("1;\n2;\n3;\n", "only the classes' numbers"),
        ("1 2 3 4\n", "only the classes' numbers"),
        ("1 1\n3 0.3\n", "line 2: expected k = 2"),
        ("0 1\n1 0.5\n2 0.3\n", "k starts at 0"),
        ("0 0\n1 1\n2 0.5\n3 0\n", "k starts at 0"),
        ("1,5\n2,3\n", "decimal marks"),
        ("1,250\n625\n", "ambiguous"),
        ("1 2 3\n4 5 6\n", "one value per line"),
        ("k\tvalue\n1\t\n2\t\n", "expected k and a value"),
    ],
)
def test_faulty_spectra(write, content, cause):
    assert cause in refusal(read_spectra, write(content))
