import compileall
import sys

from tests.helpers.report import Checked, main
from tests.helpers.support import ROOT

from . import data
from .measure import COLUMNS, WATTCLI, compared, costs, mpileup, theta


def _pool(folder, *more, **rows):
    return theta(*data.bams(folder), "--pool-size", 50, *more, **rows)


def _against_mpileup(label, folder, faster):
    return compared(label, theta("--samples", folder / "samples.tsv"), "mpileup", mpileup(*data.bams(folder)), faster)


def reads(report):
    def rows():
        yield _against_mpileup("pool at 50×", data.pool(200), 7)
        large = data.pool(1000)
        count = ["samtools", "view", "-c", *data.bams(large)]
        yield compared("the same, 1 gigabase", _pool(large), "`view -c`", count, at_most=2)
        yield _against_mpileup("20 diploids at 4×", data.diploids(20, 4, 200), 4)
        yield _against_mpileup("100 diploids at 5×", data.diploids(100, 5, 200), 4)
        yield _against_mpileup("pool, messy", data.pool(200, "messy"), 4)
        yield _against_mpileup("20 diploids, messy", data.diploids(20, 4, 200, "messy"), 4)
        yield _against_mpileup("100 diploids, messy", data.diploids(100, 5, 200, "messy"), 4)
        yield _against_mpileup("6 trios at 4×", data.families(6, 1), None)
        yield _against_mpileup("3 families of 4 sibs at 4×", data.families(3, 4), None)

    report.table("BAM", COLUMNS, rows())


def formats(report):
    def rows():
        folder, reference = data.conversions(), data.pool(200) / "reference.fa"
        cram = theta(folder / "pool.cram", "-T", reference, "--pool-size", 50)
        yield compared("CRAM, pool", cram, "mpileup", mpileup("--reference", reference, folder / "pool.cram"), 2)
        text, writing = theta(folder / "pool.mpileup", "--pool-size", 50), mpileup(*data.bams(data.pool(200)))
        yield compared("mpileup text, pool", text, "writing it", writing, at_most=0.25)
        vcf, bcf = data.genotypes() / "all.vcf.gz", data.genotypes() / "all.bcf"
        view = ["bcftools", "view", "-Ou", vcf]
        yield compared("VCF.gz, 20 samples", theta(vcf), "`bcftools view -Ou`", view, at_most=0.5)
        yield compared("BCF", theta(bcf), "VCF.gz", theta(vcf), at_most=1)

    report.table("Other formats", COLUMNS, rows())


def options(report):
    def rows():
        pool, diploids = data.pool(200), data.bams(data.diploids(20, 4, 200))
        for label, command in [
            ("pool", _pool(pool)),
            ("20 diploids", theta(*diploids)),
            ("100 diploids", theta(*data.bams(data.diploids(100, 5, 200)))),
        ]:
            yield compared(f"defaults, {label}", command, "`--min-count 2`", [*command, "--min-count", 2], at_most=1.3)
        for label, command in [("pool", _pool(pool, rows=())), ("20 diploids", theta(*diploids, rows=()))]:
            fine, coarse = ([*command, "-w", "100k", "--step", step] for step in ("1k", "100k"))
            yield compared(f"100 kb, step 1 kb, {label}", fine, "step 100 kb", coarse, at_most=1.2)
        pieces, whole = _pool(data.scaffolds(50_000)), _pool(data.scaffolds(1))
        yield compared("50,000 scaffolds", pieces, "one contig", whole, at_most=2)
        regions = _pool(pool, rows=("--regions", data.conversions() / "regions.bed"))
        yield compared("50,000 BED regions", regions, "windows", _pool(pool), at_most=2)
        yield compared("`--stats --ci`, 20 diploids", theta(*diploids, "--stats", "--ci"), "without", theta(*diploids))
        spectrum = ("--sfs", ROOT / "examples" / "designs" / "growing.sfs")
        yield compared("`--sfs`, 20 diploids", theta(*diploids, *spectrum), "without", theta(*diploids))
        click = [sys.executable, "-c", "import click"]
        yield compared("`wattcli --help`", [WATTCLI, "--help"], "`import click`", click, at_most=3)

    report.table("Options", COLUMNS, rows())


def threads(report):
    def rows():
        for label, command in [
            ("pool", _pool(data.pool(2000))),
            ("20 diploids", theta(*data.bams(data.diploids(20, 4, 2000)))),
        ]:
            yield compared(f"2 threads, {label}, 2 gigabases", [*command, "-t", 2], "1 thread", command, 1.7)

    report.table("Threads, on a single contig", COLUMNS, rows())


def scaling(report):
    def row(label, large, small, growth, memory):
        own, base = costs(large, small)
        # Linear, with a tenth to spare.
        time = Checked(f"{own.seconds / base.seconds:.1f}×", own.seconds / base.seconds <= 1.1 * growth)
        peak = Checked(f"{own.megabytes:.0f}", own.megabytes < (memory or 1.2 * base.megabytes))
        return [label, f"{base.seconds:.2f}", f"{own.seconds:.2f}", time, f"{base.megabytes:.0f}", peak]

    def rows():
        long, short = (data.bams(data.diploids(20, 4, megabases)) for megabases in (2000, 200))
        for label, layout in [("windows", ("-w", "10k")), ("`--by genome --ci`", ("--by", "genome", "--ci"))]:
            yield row(f"10× the genome, {label}", theta(*long, rows=layout), theta(*short, rows=layout), 10, None)
        many = data.bams(data.diploids(1000, 5, 2000))
        limited = ["sh", "-c", 'ulimit -n 1024 && exec "$@"', "sh", *theta(*many)]
        yield row(
            "1,000 BAMs against 100 of them, 400 kb at 5×, `ulimit -n 1024`", limited, theta(*many[:100]), 10, 1500
        )

    report.table("Scaling", ["run", "s before", "s after", "time", "MB before", "MB after"], rows())


compileall.compile_dir(ROOT / "wattcli", quiet=1)  # as pip does for an installed package
main([reads, formats, options, threads, scaling])
