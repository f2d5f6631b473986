"""Makes a subcommand of each analysis's `Interface`."""

import logging
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import click

import wattcli as api
from wattcli import analyses
from wattcli.analyses.interface import Interface, OptionHelp
from wattcli.base.errors import UsageError, flag, log
from wattcli.cli import types
from wattcli.cli.command import Command
from wattcli.cli.options import DATA, OUTPUT, SCALE, Option, format_option, only, option, under, without

INPUTS = click.Argument(["inputs"], nargs=-1, type=types.FILE, metavar="INPUT...")
# The shared options that most runs need. -h shows these, and an analysis's own.
COMMON = (
    *("ploidy", "pool_size", "samples", "ped"),
    *("window", "step", "regions", "by"),
    *("callable", "stats", "ci"),
    *("threads", "output", "summary"),
)
_KINDS = {
    "flag": None,
    "whole": types.WHOLE,
    "wholes": types.WHOLES,
    "length": types.LENGTH,
    "name": types.NAME,
    "file": types.FILE,
}


def analysis_commands() -> Iterator[Command]:
    """The subcommands. Analyses that share one each add their options to it."""
    by_command: dict[str, list[Interface]] = {}
    for interface in analyses.interfaces().values():
        by_command.setdefault(interface.command, []).append(interface)
    for name, sharing in by_command.items():
        own = _own_options(sharing)
        own_names = [str(each.name) for each in own]
        main = sharing[0]
        output = only(OUTPUT, "output")
        if main.output_help:
            output = under("Output", option("-o --output", types.FILE, main.output_help))
        shared = without(DATA, *own_names, *main.refused, *main.hidden)
        parameters = [INPUTS, *own, *shared, *SCALE, *output, format_option(sharing), *without(OUTPUT, "output")]
        common = [*COMMON, *own_names, *(["format"] if main.output_help else [])]
        yield Command(name, callback=partial(_run, name), params=parameters, help=main.help, common=common)


def options_from(quiet: bool, given: dict[str, Any]) -> "api.Options":
    """The options that were typed."""
    set_quiet(quiet)
    typed = {name: value for name, value in given.items() if value is not False and value != ()}
    return api.Options(progress=not quiet, **typed)


def set_quiet(quiet: bool) -> None:
    if quiet:
        log.setLevel(logging.WARNING)


def _own_options(sharing: Sequence[Interface]) -> list[click.Parameter]:
    by_name: dict[str, click.Parameter] = {}
    for interface in sharing:
        for each in (*interface.options, *interface.reworded):
            by_name.setdefault(each.name, *under(interface.heading, _as_option(each)))
    return list(by_name.values())


def _as_option(own: OptionHelp) -> Option:
    several: dict[str, Any] = {"nargs": own.names_taken, "multiple": True} if own.names_taken > 1 else {}
    return option(flag(own.name), _KINDS[own.kind], own.help, own.metavar, **several)


def _run(
    command: str,
    inputs: tuple[str, ...],
    shard: tuple[int, int] | None,
    output: str | None,
    format: str | None,
    summary: str | None,
    quiet: bool,
    **given: Any,
) -> None:
    from wattcli.run import start

    options = options_from(quiet, given)
    if shard is None:
        start.analyse(command, inputs, options).write(output or "-", format, summary)
    elif output is None or format or summary:
        raise UsageError("--shard needs -o PART; give --format and --summary to wattcli merge")
    else:
        start.write_shard(command, inputs, output, *shard, options)
