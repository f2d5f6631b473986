"""Each kind of table that the commands write can be drawn."""

import pytest

from tests.helpers.support import run
from tests.helpers.vcf_files import write
from wattcli.writers.plot import draw

GENOTYPES = ["0/1 0/0 0/0 0/0 1/1 0/1 0/0 0/0", "0/0 0/1 0/1 1/1 0/0 0/0 0/1 0/0", "1/1 0/1 0/0 0/1 0/1 0/0 0/0 0/1"]
LABELS = {
    "compare --triple a b c -w 50": "PBS of the first population",
    "compare --quartet a b c d --by genome --format json": "Patterson's $D$",
    "sfs --bootstrap 3 --block-size 10": "Share of SNPs",
    "sfs --joint b a": "Copies in b",
    "samples": "Heterozygosity per site",
    "samples --pairs": "Principal coordinate 2",
}


@pytest.mark.parametrize("command", LABELS)
def test_the_figure_is_of_the_commands_main_result(tmp_path, command):
    records = [f"c:{5 + 15 * i} A C . . GT {genotypes}" for i, genotypes in enumerate(GENOTYPES * 2)]
    vcf = write(tmp_path / "a.vcf", records, contigs={"c": 100})
    (tmp_path / "sheet").write_text("".join(f"s{i}\t{name}\n" for i, name in enumerate("aabbccdd", 1)))
    done = run(*command.split(), vcf, "--assume-callable", "--samples", tmp_path / "sheet", "-o", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    panel = draw(str(tmp_path / "out")).axes[0]
    assert panel.get_ylabel().startswith(LABELS[command])
    assert "no data" not in [text.get_text() for text in panel.texts]
