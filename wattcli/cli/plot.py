"""The `plot` command."""

import os
from collections.abc import Sequence
from typing import BinaryIO, cast

import click

from wattcli.base.errors import UsageError
from wattcli.cli.command import Command
from wattcli.cli.options import option
from wattcli.cli.types import FILE


class _Plotted(click.Choice):
    """The statistics that can be drawn. They are looked up late, so that most commands' --help needs no numpy."""

    def __init__(self) -> None:
        self.case_sensitive = True

    @property
    def choices(self) -> Sequence[str]:  # type: ignore[override]
        from wattcli import statistics

        return statistics.PLOTTED


@click.command(
    cls=Command,
    params=[
        click.Argument(["results"], type=FILE),
        option("-o --output", FILE, "The figure: .png, .svg or .pdf.", required=True),
        option("--statistic", _Plotted(), "Default: theta_w, or fst for a comparison."),
        option("--mask", FILE, "Show in a scan what was masked as repeats, from --write-mask.", "BED"),
    ],
)
def plot(results: str, output: str, statistic: str | None, mask: str | None) -> None:
    """Draw a scan, or from a run's --summary the diagnostic figure.

    A comparison made with --by genome is drawn as a matrix.

    \b
    Examples:
      wattcli plot scan.tsv -o scan.pdf
      wattcli plot summary.json -o checks.png
    """
    from wattcli.base.outputs import binary_output, refuse_overwriting

    try:
        from wattcli.writers.plot import IMAGE_FORMATS, draw, save
    except ImportError:
        raise UsageError("plotting needs matplotlib; install wattcli with its [plot] extra") from None
    image_format = os.path.splitext(output)[1][1:].lower()
    if image_format not in IMAGE_FORMATS:
        raise UsageError(f"the figure's name must end in .png, .svg or .pdf, not {output!r}")
    refuse_overwriting(output, filter(None, [results, mask]))
    with binary_output(output) as file:
        save(draw(results, statistic=statistic, mask=mask), cast(BinaryIO, file), image_format)
