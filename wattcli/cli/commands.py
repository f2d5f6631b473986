"""The subcommands. Each imports what it needs only when it runs."""

import logging
from typing import Any

import click

import wattcli as api
from wattcli.base.errors import UsageError, log
from wattcli.cli.options import DATA, DESIGN, OUTPUT, ROWS, SNPS, STATISTICS, Command, only, option, under, without
from wattcli.cli.plot import plot
from wattcli.cli.types import DEPTHS, FILE, LENGTH, NAME, NUMBER, SHARD, WHOLE, WHOLE_OR_AUTO


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(api.__version__, "--version", message="%(prog)s %(version)s")
def wattcli() -> None:
    """Genetic diversity (Watterson's theta) along genomes, for any sequencing design.

    \b
    Examples:
      wattcli theta *.bam -w 10k -o scan.tsv
      wattcli theta pool.bam --pool-size 50 --by genome --ci
      wattcli compare *.bam --samples groups.tsv -w 10k
      wattcli sfs *.bam --format dadi -o spectrum.fs
      wattcli plot scan.tsv -o scan.png
    """


def _options(quiet: bool, given: dict[str, Any]) -> "api.Options":
    _set_quiet(quiet)
    typed = {name: value for name, value in given.items() if value is not False and value != ()}
    return api.Options(progress=not quiet, **typed)


def _set_quiet(quiet: bool) -> None:
    if quiet:
        log.setLevel(logging.WARNING)


INPUTS = click.Argument(["inputs"], nargs=-1, type=FILE, metavar="INPUT...")
SCALE = under(
    "Scale",
    option("-t --threads", WHOLE_OR_AUTO, "Processes to use; auto follows CPU affinity and Slurm. Default: 1."),
    option("--shard", SHARD, "Do only part I (from 1) of N, and store it in -o for wattcli merge."),
    option("--scheduler", str, "Run on the Dask cluster at this address.", "ADDRESS"),
)


@wattcli.command(cls=Command, params=[INPUTS, *DATA, *SCALE, *OUTPUT])
def theta(
    inputs: tuple[str, ...],
    shard: tuple[int, int] | None,
    output: str | None,
    format: str | None,
    summary: str | None,
    quiet: bool,
    **given: Any,
) -> None:
    """Estimate theta by window, region, contig or genome.

    INPUT is BAM, CRAM, SAM, mpileup, sync, VCF, BCF, gVCF, aligned FASTA or a depth table, told by its
    content; - is standard input.

    \b
    Examples:
      wattcli theta *.bam -w 10k                        individuals, in windows
      wattcli theta pool.bam --pool-size 50 -w 10k      a pool of 50 diploids
      wattcli theta *.bam --ploidy 4 --stats            tetraploids, with pi and Tajima's D
      wattcli theta all.vcf.gz --samples groups.tsv     several populations
      wattcli theta *.bam --ped trios.ped --by genome   relatives
    """
    options = _options(quiet, given)
    if shard is None:
        api.theta(inputs, options).write(output or "-", format, summary)
    else:
        api.write_shard(inputs, _shard_file(output, format, summary), *shard, options)


def _shard_file(output: str | None, format: str | None, summary: str | None) -> str:
    if output is None or format or summary:
        raise UsageError("--shard needs -o PART; give --format and --summary to wattcli merge")
    return output


PAIRS = under(
    "Pairs",
    option("--pair", NAME, "Compare these two populations. Repeatable. Default: all.", "A B", nargs=2, multiple=True),
    option("--stats", None, "Add pi_1 and pi_2, each population's pi over the pair's sites."),
    option("--ci", None, "Add 95% block jackknife intervals, for rows of at least five blocks."),
    option("--block-size", LENGTH, "Shortest jackknife block; make it longer than linkage reaches. Default: 10k."),
)
_COMPARED_DATA = without(DATA, "max_count", "lineages", *(str(each.name) for each in STATISTICS))


@wattcli.command(cls=Command, params=[INPUTS, *PAIRS, *_COMPARED_DATA, *SCALE, *OUTPUT])
def compare(
    inputs: tuple[str, ...],
    shard: tuple[int, int] | None,
    output: str | None,
    format: str | None,
    summary: str | None,
    quiet: bool,
    **given: Any,
) -> None:
    """Estimate d_xy, d_a and Hudson's F_ST between populations.

    INPUT is as for theta, but no depth table. The sheet of --samples says who is in which population. The two
    sides may differ in design and in format.

    \b
    Examples:
      wattcli compare *.bam --samples groups.tsv -w 10k             every pair, in windows
      wattcli compare all.vcf.gz --samples groups.tsv --pair A B    one pair
      wattcli compare --samples sheet.tsv --by genome --ci          a sheet with paths
    """
    options = _options(quiet, given)
    if shard is None:
        api.compare(inputs, options).write(output or "-", format, summary)
    else:
        api.write_shard(inputs, _shard_file(output, format, summary), *shard, options, compare=True)


SPECTRUM = under(
    "Spectrum",
    option("--outgroup", FILE, "Ancestral bases, in the data's coordinates. Default: a folded spectrum.", "FASTA"),
    option("--format", ("tsv", "dadi", "fastsimcoal", "stairway"), "Default: tsv.", default="tsv"),
    option("-o --output", FILE, "With {population} in its name, a file for each. Default: standard output."),
)
_SPECTRUM_DATA = without(DATA, "max_count", *(str(each.name) for each in (*ROWS, *STATISTICS)))


@wattcli.command(
    cls=Command, params=[INPUTS, *SPECTRUM, *_SPECTRUM_DATA, *without(SCALE, "shard"), *only(OUTPUT, "quiet")]
)
def sfs(inputs: tuple[str, ...], output: str | None, format: str, quiet: bool, **given: Any) -> None:
    """Estimate the site frequency spectrum of each population.

    INPUT is as for theta, but no depth table. Each class of the spectrum is estimated freely, from all the
    selected sites.

    \b
    Examples:
      wattcli sfs *.bam -o spectrum.tsv                         folded
      wattcli sfs pool.bam --pool-size 50 --lineages 20         for 20 of a pool's copies
      wattcli sfs all.vcf.gz --outgroup out.fa --format dadi    unfolded, for dadi or moments
    """
    api.sfs(inputs, _options(quiet, given), output=output or "-", format=format)


@wattcli.command(cls=Command, params=[INPUTS, *DATA, *only(OUTPUT, "output", "quiet")])
def table(inputs: tuple[str, ...], output: str | None, quiet: bool, **given: Any) -> None:
    """Write the depth tables, which theta can read in place of the data.

    \b
    Example:
      wattcli table pool.bam --pool-size 50 -w 10k -o pool.table.gz
      wattcli theta pool.table.gz -w 100k --step 10k
    """
    api.write_table(inputs, output or "-", _options(quiet, given))


@wattcli.command(
    cls=Command,
    params=[click.Argument(["parts"], nargs=-1, type=FILE, metavar="PART..."), *OUTPUT, *only(DATA, "write_mask")],
)
def merge(
    parts: tuple[str, ...],
    output: str | None,
    format: str | None,
    summary: str | None,
    quiet: bool,
    write_mask: str | None,
) -> None:
    """Join the shards of a run into its result.

    \b
    Example:
      wattcli theta *.bam -w 10k --shard 1/2 -o 1.part
      wattcli theta *.bam -w 10k --shard 2/2 -o 2.part
      wattcli merge *.part -o scan.tsv
    """
    _set_quiet(quiet)
    api.merge(parts, write_mask=write_mask).write(output or "-", format, summary)


PLAN = under(
    "Plan",
    option("--units", WHOLE, "Number of like samples, where there is no sheet. Default: one for each depth."),
    option(
        "--mean-depth",
        DEPTHS,
        "Poisson mean depth, for all samples or for each; inf for called genotypes. Default: the sheet's depth column.",
    ),
    option("--depth", DEPTHS, "The same, but exactly this depth at every site."),
    option("--theta", NUMBER, "Per site. Default: 0.001.", default=0.001),
    option("--length", LENGTH, "Sites. Default: 1Mb.", default=1_000_000),
    option("--error-rate", NUMBER, "Errors per base. Default: 0.", "E"),
)
_PLANNED_DESIGN = only(DESIGN, "ploidy", "pool_size", "inbreeding", "samples", "ped")


@wattcli.command(
    cls=Command,
    params=[*PLAN, *_PLANNED_DESIGN, *only(SNPS, "min_count", "max_count", "sfs"), *only(OUTPUT, "quiet")],
)
def expect(
    units: int | None,
    mean_depth: list[float] | None,
    depth: list[float] | None,
    theta: float,
    length: int,
    quiet: bool,
    **given: Any,
) -> None:
    """Print what a design will yield: Z, SNPs, standard error and sequenced lineages.

    \b
    Examples:
      wattcli expect --units 20 --mean-depth 4 --error-rate 0.001 --theta 0.005 --length 10k
      wattcli expect --pool-size 50 --mean-depth 80 --error-rate 0.001 --theta 0.005 --length 10k
      wattcli expect --ped trio.ped --depth 2,3,4
    """
    from wattcli.writers.expectation import write_expectations

    if depth and mean_depth:
        raise UsageError("--depth and --mean-depth cannot be combined")
    options = _options(quiet, given)
    write_expectations(
        api.expect(options, depths=depth or mean_depth, poisson=not depth, units=units, theta=theta, length=length)
    )


wattcli.add_command(plot)


@wattcli.command(cls=Command, params=[click.Argument(["shell"], type=click.Choice(["bash", "zsh", "fish"]))])
def completion(shell: str) -> None:
    """Print the script for tab completion.

    \b
    Example:
      wattcli completion bash > ~/.wattcli.bash && echo '. ~/.wattcli.bash' >> ~/.bashrc
    """
    from click.shell_completion import get_completion_class

    if kind := get_completion_class(shell):
        click.echo(kind(wattcli, {}, "wattcli", "_WATTCLI_COMPLETE").source())
