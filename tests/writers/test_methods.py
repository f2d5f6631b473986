"""The summary's methods paragraph says what the run did, and no more."""

import wattcli
from tests.helpers.support import EXAMPLES

BAMS = sorted(EXAMPLES.glob("scan/ind?.bam"))[:2]


def summary_of(inputs, **options):
    return wattcli.theta(inputs, wattcli.Options(**options)).summary()


def test_the_plain_formula():
    text = summary_of(BAMS, min_count=2, window=5000, step=1000, max_depth=20, region="chr2")["methods"]
    for expected in (
        f"2 BAM files (2 individuals × ploidy 2 = 4 copies) with wattcli {wattcli.__version__}",
        "doi:10.1016/j.tpb.2015.01.001",
        "bases of quality 20 or more in reads of mapping quality 20 or more",
        "limited to chr2",
        "deeper than 20",
        "at least 2 times.",
        "windows of 5,000 bp, 1,000 bp apart",
    ):
        assert expected in text
    assert "errors" not in text and "masked" not in text


def test_what_was_learned_is_given_with_its_value():
    summary = summary_of(BAMS, region="chr2:1-5000")
    assert f"rate of {summary['error_rate']['value']:.2g} per base that was estimated" in summary["methods"]


def test_genotypes_are_not_passed_off_as_reads():
    summary = summary_of(EXAMPLES / "formats" / "variants.vcf.gz", assume_callable=True)
    assert "without a record was taken as invariant" in summary["methods"] and "quality" not in summary["methods"]
    for sample in summary["samples"]:
        assert sample["mean_depth"] is None
        assert 0.9 * sample["ploidy"] < sample["mean_called_copies"] <= sample["ploidy"]
