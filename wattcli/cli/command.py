"""What every subcommand does: it shows a short or a full help, and guards its options and its outputs."""

import os
import signal
from collections import Counter
from collections.abc import Collection
from typing import Any

import click

from wattcli.base.errors import UsageError, flag, log
from wattcli.base.outputs import outputs_together

_SHORT_HELP = "wattcli.short_help"  # a key of the context's `meta`
_WIDEST_FLAGS = 34


class Command(click.Command):
    """A subcommand. If it is told which options are `common`, by name, -h shows only those."""

    def __init__(self, *arguments: Any, common: Collection[str] | None = None, **named: Any) -> None:
        super().__init__(*arguments, **named)
        self._common = common

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[_SHORT_HELP] = "-h" in args and "--help" not in args
        args = _with_lineages_joined(args)
        if not ctx.resilient_parsing:
            self._warn_of_repeated_options(ctx, args)
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        _refuse_shared_files(ctx.params)
        try:
            with outputs_together():
                return super().invoke(ctx)
        except BrokenPipeError:  # as other tools end under `| head`; click's own status, 1, here means bad data
            ctx.exit(128 + signal.SIGPIPE)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        is_short = self._common is not None and ctx.meta.get(_SHORT_HELP)
        sections = {"Common options": self._common_records(ctx)} if is_short else self.sections(ctx)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records, col_max=_WIDEST_FLAGS)
        if is_short:
            formatter.write_paragraph()
            formatter.write_text(f"{ctx.command_path} --help lists all the options.")

    def sections(self, ctx: click.Context) -> dict[str, list[tuple[str, str]]]:
        """The flags and help text of each option, by heading."""
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "heading", "Options"), []).append(record)
        return sections

    def _common_records(self, ctx: click.Context) -> list[tuple[str, str]]:
        common = (parameter for parameter in self.params if parameter.name in (self._common or ()))
        return [record for parameter in common if (record := parameter.get_help_record(ctx))]

    def _warn_of_repeated_options(self, ctx: click.Context, args: list[str]) -> None:
        _, _, in_order = self.make_parser(ctx).parse_args(list(args))
        for parameter, times in Counter(in_order).items():
            if times > 1 and isinstance(parameter, click.Option) and not (parameter.multiple or parameter.is_flag):
                log.warning(f"{flag(str(parameter.name))} is given {times} times, and only the last is used")


def _with_lineages_joined(args: list[str]) -> list[str]:
    """Makes `--lineages 10 12` into `--lineages 10,12`, since click gives each option a fixed number of values."""
    if "--lineages" not in args:
        return args
    first = args.index("--lineages") + 1
    sizes = args[first : first + 2]
    if len(sizes) < 2 or not all(size.isdecimal() for size in sizes) or os.path.exists(sizes[1]):
        return args
    return [*args[:first], ",".join(sizes), *args[first + 2 :]]


def _refuse_shared_files(given: dict[str, Any]) -> None:
    """Raises UsageError if a mask or a model would go to the same place as another output."""
    places = {name: given.get(name) for name in ("summary", "save_model", "write_mask")}
    places["output"] = given.get("output") or "-"
    for name in ("write_mask", "save_model"):
        if own := places.pop(name):
            for other, place in places.items():
                if place and os.path.realpath(place) == os.path.realpath(own):
                    raise UsageError(f"{flag(name)} and {flag(other)} need a file each")
