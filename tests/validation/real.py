"""Real human reads against their known genotypes, with default options. The files lie beside the project."""

import tempfile
from pathlib import Path

import numpy as np
import pysam

import wattcli
from tests.helpers.report import Checked
from tests.helpers.support import REAL_DATA

from .experiment import percent

NA12878, CEU = REAL_DATA / "na12878", REAL_DATA / "ceu"
NA12878_REGION, CEU_REGION = "chr20:10000001-10100000", "20:20000001-20100000"
SITES = 100_000
FULL_DEPTH = 50
THINNED_DEPTHS = 25, 10, 4
SEEDS = range(101, 111)
LEAST_KEPT = 0.9


def true_snps(vcf):
    """The share of pairs of copies that differ, by the position of each SNP that varies among the genotypes."""
    snps = {}
    pysam.set_verbosity(0)  # or it complains that there is no index
    for record in pysam.VariantFile(vcf):
        alleles = [allele for sample in record.samples.values() for allele in sample.alleles]
        if len(record.ref) == 1 and all(len(allele) == 1 for allele in alleles) and len(set(alleles)) > 1:
            unlike = sum(one != other for one in alleles for other in alleles)
            snps[record.pos] = unlike / (len(alleles) * (len(alleles) - 1))
    return snps


def compared(paths, region, truth, **options):
    """π ÷ that of the `truth`, θ_W, the sites, the share of counted SNPs that the truth lacks, and the warnings."""
    whole = wattcli.theta(paths, wattcli.Options(region=region, stats=True, **options))
    (row,) = whole
    by_site = wattcli.theta(paths, wattcli.Options(region=region, window=1, **options))
    absent = np.mean([site.end not in truth for site in by_site if site.n_snps])
    warnings = [warning["check"] for warning in whole.summary()["checks"]]
    return row.pi * SITES / sum(truth.values()), row.theta_w, row.n_sites, absent, warnings


def _kept(sites, unmasked_sites):
    return Checked(f"{sites / unmasked_sites:.1%}", sites >= LEAST_KEPT * unmasked_sites)


def _full_depth(label, paths, region, vcf, pi_target, theta_target=None, most_absent=1):
    truth = true_snps(vcf)
    copies = 2 * len(paths)
    true_theta = len(truth) / sum(1 / k for k in range(1, copies)) / SITES
    old_pi, old_theta, old_sites, old_absent, _ = compared(paths, region, truth, indel_flank=0)
    pi, theta, sites, absent, warnings = compared(paths, region, truth)
    return [
        label,
        percent(theta / true_theta - 1, theta_target),
        percent(pi - 1, pi_target),
        Checked(f"{absent:.1%}", absent <= most_absent),
        _kept(sites, old_sites),
        Checked(", ".join(warnings) or "none", not warnings),
        f"{percent(old_theta / true_theta - 1)}, {percent(old_pi - 1)}, {old_absent:.1%}",
    ]


def _thinned(depth, true_theta):
    """θ_W ÷ the truth for each seed, with the mask and without it."""
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "thinned.bam"))
        for seed in SEEDS:
            thinning = "--subsample", str(depth / FULL_DEPTH), "--subsample-seed", str(seed)
            pysam.view("-u", *thinning, "-o", path, str(NA12878 / "NA12878.bam"), catch_stdout=False)
            runs = (wattcli.Options(region=NA12878_REGION, indel_flank=flank) for flank in ("auto", 0))
            ratios.append([row.theta_w / true_theta for options in runs for row in wattcli.theta([path], options)])
    return np.transpose(ratios)


def real(report):
    if not (NA12878.is_dir() and CEU.is_dir()):
        print(f"\nReal reads: skipped, as {REAL_DATA} does not hold them")
        return
    giab, genotypes = NA12878 / "giab.vcf.gz", CEU / "genotypes.vcf.gz"
    columns = ["data", "θ_W", "π", "SNPs not in the truth", "sites kept", "warnings", "the first three, unmasked"]
    rows = [
        _full_depth("NA12878, 50×", [NA12878 / "NA12878.bam"], NA12878_REGION, giab, 0.07, theta_target=0.07),
        _full_depth("12 humans, 4×", sorted(CEU.glob("*.bam")), CEU_REGION, genotypes, 0.1, most_absent=0.05),
    ]
    report.table("Real reads", columns, rows)

    thinned = {f"{depth}×": _thinned(depth, len(true_snps(giab)) / SITES) for depth in THINNED_DEPTHS}
    thinned["all three"] = np.hstack(list(thinned.values()))
    rows = [
        [label, percent(masked.mean() - 1, 0.1), f"{masked.std(ddof=1):.1%}", percent(unmasked.mean() - 1)]
        for label, (masked, unmasked) in thinned.items()
    ]
    report.table("NA12878, thinned", ["depth", "mean θ_W", "SD", "mean θ_W, unmasked"], rows)
