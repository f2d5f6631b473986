"""Results read the same after R, pandas or a spreadsheet has saved them, and any name makes a valid figure."""

import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from tests.helpers.figures import drawn, image, row, summary, tsv
from wattcli.writers.plot.reading import read_file

CLEAN = """chrom\tstart\tend\tname\tpopulation\tn_sites\ttheta_w\ttajima_d
1\t0\t2000\tNA\tNA\t1500\t0.0125\t1.234
1\t100000\t102000\tgene\tlake_2\t0\tNA\tNA
"""


def each_field(change, delimiter="\t"):
    return "".join(delimiter.join(map(change, line.split("\t"))) + "\n" for line in CLEAN.splitlines())


def quoted_by_r(delimiter, corner):
    """write.csv has an empty heading over the row names, and write.table has none."""
    header, *lines = each_field(lambda x: f'"{x}"' if x[0].islower() else x, delimiter).splitlines()
    lines = [f'"{number}"{delimiter}{line}' for number, line in enumerate(lines, 1)]
    return "\n".join([corner + header, *lines]).replace("100000", "1e+05")


RECORDS = [
    {"chrom": 1, "start": 0, "end": 2000, "n_sites": 1500, "theta_w": 0.0125, "tajima_d": 1.234},
    {"chrom": 1, "start": 1e5, "end": 102000, "name": "gene", "population": "lake_2", "n_sites": 0},
]
SAVED = {
    "R's write.csv": quoted_by_r(",", '"",'),
    "R's write.table": quoted_by_r(" ", ""),
    "R's write.table with tabs": quoted_by_r("\t", ""),
    "R's write.csv2": quoted_by_r(";", '"";').replace(".", ","),
    "R's jsonlite": json.dumps(RECORDS),
    "pandas": "".join(
        f"{i}\t{line}\n" for i, line in zip(["", 0, 1], CLEAN.replace("NA", "").splitlines(), strict=True)
    ),
    "counts as floats": re.sub(r"\t(\d+)(?=\t)", r"\t\1.0", CLEAN),
    "a decimal comma": CLEAN.replace(".", ","),
    "thousands": each_field(lambda x: f"{int(x):,}" if x.isdigit() else x),
    "per cent": CLEAN.replace("0.0125", "1.25%"),
    "Excel's Unicode text": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "Excel's CSV": "\ufeff" + each_field(str, ",").replace("\n", ",,\r\n") + ",,,,,,,,,\r\n",
    "capitals": CLEAN.replace("theta_w", "Theta W").replace("chrom", "CHROM"),
    "padding": each_field(lambda x: f" {x} "),
    "a title and a comment": "Diversity by sample and population\n\n" + CLEAN + "# checked\n",
    "a row of totals": CLEAN + "Total\t100000\t104000\t\t\t1500\t\t\n",
    "joined files": CLEAN.replace("1\t100000", CLEAN.splitlines()[0] + "\n1\t100000"),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, how):
    content = SAVED[how]
    (tmp_path / "saved").write_bytes(content.encode() if isinstance(content, str) else content)
    table = read_file(str(tmp_path / "saved"), ["theta_w", "tajima_d"])
    assert table.texts == {"chrom": ["1", "1"], "name": ["NA", "gene"], "population": ["NA", "lake_2"]}
    expected = {"start": [0, 100_000], "end": [2000, 102_000], "n_sites": [1500, 0]}
    np.testing.assert_equal(table.numbers, expected | {"theta_w": [0.0125, np.nan], "tajima_d": [1.234, np.nan]})


@pytest.mark.parametrize(
    "content",
    [
        tsv([row(0, name="a\x01\x0b<b"), row(500)]),
        json.dumps([row(population="a\x01\x0b<b", chrom="\0\udce9\uffff")]),
        summary([]).replace("$0$", r"a\u0001\u000b<b"),
    ],
    ids=["TSV", "JSON", "summary"],
)
def test_control_characters_in_names_stay_encoded_in_svg(tmp_path, content):
    svg = ElementTree.fromstring(image(drawn(tmp_path, content), "svg"))
    assert "a%01%0B<b" in svg.itertext()
