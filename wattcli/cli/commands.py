"""The subcommands. Each imports what it needs only when it runs."""

from typing import Any

import click

import wattcli as api
from wattcli import analyses
from wattcli.base.errors import UsageError
from wattcli.cli.analyses import COMMON, INPUTS, analysis_commands, options_from, set_quiet
from wattcli.cli.command import Command
from wattcli.cli.options import DATA, DESIGN, OUTPUT, SNPS, format_option, only, option, under, without
from wattcli.cli.plot import plot
from wattcli.cli.types import DEPTHS, FILE, LENGTH, NUMBER, WHOLE


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(api.__version__, "--version", message="%(prog)s %(version)s")
def wattcli() -> None:
    """Genetic diversity (Watterson's theta) along genomes, for any sequencing design.

    \b
    Examples:
      wattcli samples *.bam
      wattcli theta *.bam -w 10k -o scan.tsv
      wattcli theta pool.bam --pool-size 50 --by genome --ci
      wattcli compare *.bam --samples groups.tsv -w 10k
      wattcli sfs *.bam --format dadi -o spectrum.fs
      wattcli plot scan.tsv -o scan.png
    """


for command in analysis_commands():
    wattcli.add_command(command)


@wattcli.command(cls=Command, params=[INPUTS, *DATA, *only(OUTPUT, "output", "quiet")], common=COMMON)
def table(inputs: tuple[str, ...], output: str | None, quiet: bool, **given: Any) -> None:
    """Write the depth tables, which theta can read in place of the data.

    \b
    Example:
      wattcli table pool.bam --pool-size 50 -w 10k -o pool.table.gz
      wattcli theta pool.table.gz -w 100k --step 10k
    """
    api.write_table(inputs, output or "-", options_from(quiet, given))


@wattcli.command(
    cls=Command,
    params=[
        click.Argument(["parts"], nargs=-1, type=FILE, metavar="PART..."),
        *only(OUTPUT, "output"),
        format_option(analyses.interfaces().values()),
        *without(OUTPUT, "output"),
        *only(DATA, "write_mask"),
    ],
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
    set_quiet(quiet)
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
    options = options_from(quiet, given)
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
