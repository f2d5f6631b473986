"""Speed and memory as ratios: `make bench`, or `python -m tests.benchmarks [SECTION...]`."""

import compileall
import sys
from functools import partial

from tests.helpers.report import main
from tests.helpers.support import REAL_DATA, ROOT

from . import data
from .measure import COLUMNS, WATTCLI, compared, further, grown, mpileup, theta, threaded, view_each

BY_GENOME = ("--by", "genome")
ONE_SPECTRUM = ("--sfs", "genome")
NO_FILTERS = ("--indel-flank", 0, "--duplicates", "keep")


def _run(folder, *more, **rows):
    """The default run on a folder's BAM files. A lone one is a pool."""
    bams = data.bams(folder)
    return theta(*bams, *(["--pool-size", 50] if len(bams) == 1 else []), *more, **rows)


def _on_cram(megabases):
    """The default run on a pool's CRAM file, and the command that decodes it."""
    arguments = data.cram(megabases) / "pool.cram", "-T", data.pool(megabases) / "reference.fa"
    return theta(*arguments, "--pool-size", 50), ["samtools", "view", "-u", *arguments]


def _shallow_runs():
    """The label, the files and the default run of each small study at low depth."""
    study, scan = data.shallow_study(), ("-w", "20k", "--stats")
    bams = data.bams(study)
    yield "30 simulated diploids at 1×", bams, theta(*bams, "--samples", study / "samples.tsv", rows=scan)
    if REAL_DATA.is_dir():
        bams = data.bams(REAL_DATA / "silverside")
        yield "9 silversides, 200 kb", bams, theta(*bams, rows=scan)
        bams = data.bams(REAL_DATA / "ceu")
        yield "12 humans at 4×, 100 kb", bams, theta(*bams, "--skip-empty", rows=scan)


def shallow(report):
    rows = (compared(label, run, "mpileup", mpileup(*bams), at_most=0.6) for label, bams, run in _shallow_runs())
    report.table("A whole run on a small study", COLUMNS, rows)


def reads(report):
    def row(label, folder, *more, at_most=0.4, memory=300):
        return compared(label, _run(folder, *more), "mpileup", mpileup(*data.bams(folder)), at_most, memory)

    def rows():
        yield row("pool at 50×", data.pool(200))
        yield row("20 diploids at 4×", data.diploids(20, 4, 200))
        yield row("100 diploids at 5×", data.diploids(100, 5, 200), memory=200)
        yield row("pool, messy", data.pool(200, "messy"))
        yield row("20 diploids, messy", data.diploids(20, 4, 200, "messy"))
        yield row("100 diploids, messy", data.diploids(100, 5, 200, "messy"), memory=200)
        yield row("pool, `--min-count 2`", data.pool(200), "--min-count", 2, at_most=0.143)
        yield row("20 diploids, `--min-count 2`", data.diploids(20, 4, 200), "--min-count", 2, at_most=0.25)
        yield row("100 diploids, `--min-count 2`", data.diploids(100, 5, 200), "--min-count", 2, at_most=0.25)

    report.table("A whole run on BAM files", COLUMNS, rows())


def gigabase(report):
    def row(label, make, *more, at_most, memory=300):
        folders = make(200), make(2000)
        baselines = [view_each(data.bams(folder)) for folder in folders]
        return further(label, [_run(each, *more) for each in folders], "`view -c`", baselines, 1.8, at_most, memory)

    def rows():
        twenty, hundred = partial(data.diploids, 20, 4), partial(data.diploids, 100, 5)
        for label, make, at_most, at_most_without, memory in [
            ("pool at 50×", data.pool, 1.4, 1.3, 300),
            ("20 diploids at 4×", twenty, 1.8, 1.5, 300),
            ("100 diploids at 5×", hundred, 1.6, 1.5, 200),
        ]:
            yield row(label, make, at_most=at_most, memory=memory)
            yield row("the same, plain", make, *ONE_SPECTRUM, *NO_FILTERS, at_most=at_most_without, memory=memory)
        commands, baselines = zip(_on_cram(200), _on_cram(600), strict=True)
        yield further("pool at 50×, as CRAM", commands, "`view -u`", baselines, 0.4, at_most=1.3)

    report.table("Each further gigabase", COLUMNS, rows())


def defaults(report):
    def row(label, folders, without, at_most, gigabases):
        baselines = [_run(each, *without) for each in folders]
        return further(label, map(_run, folders), "without", baselines, gigabases, at_most)

    def rows():
        for label, make in [("pool", data.pool), ("20 diploids", partial(data.diploids, 20, 4))]:
            yield row(f"each row's own spectrum, {label}", (make(200), make(2000)), ONE_SPECTRUM, 1.25, 1.8)
        messy = [data.diploids(20, 4, megabases, "messy") for megabases in (200, 1000)]
        yield row("misalignment and duplicates, 20 diploids, messy", messy, NO_FILTERS, 1.15, 0.8)

    report.table("What the defaults add to a gigabase", COLUMNS, rows())


def samples(report):
    def row(label, folder, *more, at_most):
        command = [WATTCLI, "samples", *data.bams(folder), *more]
        return compared(label, command, "`theta`", _run(folder), at_most)

    def rows():
        yield row("20 diploids at 4×", data.diploids(20, 4, 200), at_most=1.5)
        yield row("`--pairs`, 200 diploids at 2×", data.diploids(200, 2, 200), "--pairs", at_most=3)

    report.table("Checking samples", COLUMNS, rows())


def sparse(report):
    def rows():
        for label, folder in [
            ("27,000 reads over 800 Mb", data.loci(1, 20_000, 1)),
            ("RAD: 20 diploids, 5,000 loci at 8×", data.loci(20, 5000, 8)),
        ]:
            bams = data.bams(folder)
            yield compared(label, theta(*bams, rows=BY_GENOME), "mpileup", mpileup(*bams), at_most=3)
        for label, name, more in [
            ("gVCF, 200 records over 1 Gb", "one.g.vcf", []),
            ("`--assume-callable`, 200 samples, the same", "snps.vcf", ["--assume-callable"]),
        ]:
            long, short = (theta(data.few_records(size) / name, *more, rows=BY_GENOME) for size in (1000, 1))
            yield compared(label, long, "over 1 Mb", short, at_most=2)

    report.table("Sparse data", COLUMNS, rows())


def formats(report):
    def rows():
        cram, decoding = _on_cram(200)
        yield compared("CRAM, pool", cram, "`view -u`", decoding, at_most=1.8)
        yield compared("the same, `--min-count 2`", [*cram, "--min-count", 2], "`view -u`", decoding, at_most=1.3)
        text = theta(data.conversions() / "pool.mpileup", "--pool-size", 50)
        writing = mpileup(*data.bams(data.pool(200)))
        yield compared("mpileup text, pool", text, "writing it", writing)
        yield compared("the same, `--min-count 2`", [*text, "--min-count", 2], "writing it", writing, at_most=0.25)
        vcf, bcf = data.genotypes() / "all.vcf.gz", data.genotypes() / "all.bcf"
        yield compared("all-sites VCF.gz, 20 samples", theta(vcf), "`bgzip -dc`", ["bgzip", "-dc", vcf], at_most=3.5)
        parsing = ["bcftools", "view", "-Ou", vcf]
        yield compared("the same as BCF", theta(bcf), "`bcftools view -Ou` of the VCF", parsing, at_most=0.5)

    report.table("Other formats", COLUMNS, rows())


def relatives(report):
    def row(label, folder, at_most=None):
        return compared(label, theta("--samples", folder / "samples.tsv"), "as unrelated", _run(folder), at_most)

    def rows():
        yield row("6 trios at 4×", data.families(6, 1))
        yield row("3 families of 4 sibs at 4×", data.families(3, 4), 2.5)
        yield row("2 parents and 100 offspring at 4×", data.families(1, 100), 5)

    report.table("Relatives", COLUMNS, rows())


def options(report):
    def rows():
        pool, diploids = data.pool(200), data.diploids(20, 4, 200)
        for label, folder in [("pool", pool), ("20 diploids", diploids)]:
            fine, coarse = (_run(folder, rows=("-w", "100k", "--step", step)) for step in ("1k", "100k"))
            yield compared(f"100 kb, step 1 kb, {label}", fine, "step 100 kb", coarse, at_most=1.2)
        pieces, whole = _run(data.scaffolds(50_000)), _run(data.scaffolds(1))
        yield compared("50,000 scaffolds", pieces, "one contig", whole, at_most=2)
        regions = _run(pool, rows=("--regions", data.conversions() / "regions.bed"))
        yield compared("50,000 BED regions", regions, "windows", _run(pool), at_most=2)
        yield compared("`--stats --ci`, 20 diploids", _run(diploids, "--stats", "--ci"), "without", _run(diploids))
        spectrum = ("--sfs", ROOT / "examples" / "designs" / "growing.sfs")
        yield compared("`--sfs FILE`, 20 diploids", _run(diploids, *spectrum), "without", _run(diploids))
        click = [sys.executable, "-c", "import click"]
        yield compared("`wattcli --help`", [WATTCLI, "--help"], "`import click`", click, at_most=3)

    report.table("Options", COLUMNS, rows())


def comparison(report):
    folder = data.ten_populations()

    def row(label, sheet, *arguments):
        baseline = theta(*arguments, "--samples", folder / sheet)
        return compared(label, [WATTCLI, "compare", *baseline[2:]], "`theta`", baseline, at_most=2)

    def rows():
        yield row("BAM, 20 diploids at 4×", "diploids.tsv", *data.bams(folder))
        yield row("the same, `--min-count 2`", "diploids.tsv", *data.bams(folder), "--min-count", 2)
        yield row("sync, 10 pools at 20×", "pools.tsv", folder / "pools.sync")
        yield row("all-sites VCF.gz, 20 diploids", "diploids.tsv", folder / "all.vcf.gz")
        yield row("variant-only VCF.gz", "diploids.tsv", folder / "variants.vcf.gz", "--assume-callable")

    report.table("Comparing populations", COLUMNS, rows())


def threads(report):
    def rows():
        for label, _, run in _shallow_runs():
            yield threaded(f"2 threads, {label}", run, at_least=1.7)
        yield threaded("2 threads, pool", _run(data.pool(2000)), at_least=1.7)
        diploids = data.diploids(20, 4, 2000)
        yield threaded("2 threads, 20 diploids", _run(diploids), at_least=1.7)
        yield threaded("the same, `--min-count 2`", _run(diploids, "--min-count", 2), at_least=1.7)

    report.table("Threads", [*COLUMNS[:-2], "times sooner", "target"], rows())


def scaling(report):
    def rows():
        long, short = data.diploids(20, 4, 2000), data.diploids(20, 4, 200)
        for label, layout in [("windows", ("-w", "10k")), ("`--by genome --ci`", (*BY_GENOME, "--ci"))]:
            yield grown(f"10× the genome, {label}", _run(long, rows=layout), _run(short, rows=layout))
        many = data.bams(data.diploids(1000, 5, 2000))
        limited = ["sh", "-c", 'ulimit -n 1024 && exec "$@"', "sh", *theta(*many)]
        label = "1,000 BAMs against 100 of them, 400 kb at 5×, `ulimit -n 1024`"
        yield grown(label, limited, theta(*many[:100]), memory=1500)

    report.table("Scaling", ["run", "s before", "s after", "ratio", "MB before", "MB after"], rows())


compileall.compile_dir(ROOT / "wattcli", quiet=1)  # as pip does for an installed package
main([shallow, reads, gigabase, defaults, sparse, formats, relatives, options, comparison, samples, threads, scaling])
