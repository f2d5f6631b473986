"""The `plot` command."""

import os
from typing import Any

import click

from wattcli.base.errors import UsageError
from wattcli.cli.command import Command
from wattcli.cli.options import option, under
from wattcli.cli.types import FILE, LENGTH, NAME, NUMBER


def _statistics_starting_with(_context: click.Context, _option: click.Parameter, typed: str) -> list[str]:
    from wattcli.analyses import all_statistics

    names = (each.name for statistics in all_statistics().values() for each in statistics if each.axis_label)
    return [name for name in dict.fromkeys(names) if name.startswith(typed)]


_CHOICE = under(
    "What to draw",
    option(
        "--statistic",
        NAME,
        "A column, such as pi or dxy. Repeat it to stack several. Default: theta_w, or fst for a comparison.",
        "COLUMN[,...]",
        shell_complete=_statistics_starting_with,
        multiple=True,
    ),
    option("--population", NAME, "Only this population, or its pairs. Repeatable.", multiple=True),
    option("--pair", NAME, "Only this pair of populations. Repeatable.", "A B", nargs=2, multiple=True),
    option("-r --region", NAME, "Only this stretch, 1-based. Repeatable.", "CHR[:FROM-TO]", multiple=True),
    option("--min-sites", LENGTH, "Leave out the values of rows with fewer usable sites.", "N", default=0),
)
_LOOK = under(
    "How to draw it",
    option("--overlay", None, "Draw the populations in one panel, each in a colour."),
    option("--log", None, "Put the values on a logarithmic scale."),
    option(
        "--outliers",
        NUMBER,
        "Mark the first statistic's rows beyond this quantile: 0.99 for the highest 1%, 0.01 for the lowest. Give it "
        "twice for both.",
        "QUANTILE",
        multiple=True,
    ),
    option("--mask", FILE, "Show in a scan which sites were masked, from --write-mask.", "BED"),
    option("--samples", FILE, "A sample sheet, whose populations colour the figure of `samples --pairs`."),
)
_OUTPUT = under(
    "Output",
    option("-o --output", FILE, "The figure: .png, .svg or .pdf.", required=True),
    option("--write-peaks", FILE, "Write the --outliers, merged where they touch.", "BED"),
)


@click.command(
    cls=Command, params=[click.Argument(["results"], type=FILE, nargs=-1, required=True), *_CHOICE, *_LOOK, *_OUTPUT]
)
def plot(results: tuple[str, ...], output: str, write_peaks: str | None, **options: Any) -> None:
    """Draw scans, spectra, samples, or a run's --summary.

    The figure follows from the RESULTS. Rows along the genome share one axis, also if they come from several files.
    A comparison made with --by genome is drawn as a matrix.

    \b
    Examples:
      wattcli plot scan.tsv -o scan.pdf
      wattcli plot pairs.tsv scan.tsv --statistic fst,pi --outliers 0.99 -o scan.pdf
      wattcli plot samples.tsv kinship.tsv -o samples.pdf
      wattcli plot summary.json -o checks.png
    """
    from wattcli.base.outputs import Text, binary_outputs, refuse_overwriting

    try:
        from wattcli.writers.plot import IMAGE_FORMATS, draw, save
    except ImportError:
        raise UsageError("plotting needs matplotlib; install wattcli with its [plot] extra") from None
    image_format = os.path.splitext(output)[1][1:].lower()
    if image_format not in IMAGE_FORMATS:
        raise UsageError(f"the figure's name must end in .png, .svg or .pdf, not {output!r}")
    if write_peaks and os.path.realpath(write_peaks) == os.path.realpath(output):
        raise UsageError("--write-peaks and --output need a file each")
    options["statistic"] = [name.strip() for names in options["statistic"] for name in names.split(",")]
    paths = [output, write_peaks] if write_peaks else [output]
    for path in paths:
        refuse_overwriting(path, filter(None, [*results, options["mask"], options["samples"]]))
    with binary_outputs(*paths) as (image, *peaks):
        save(draw(*results, peaks=Text(peaks[0]) if peaks else None, **options), image, image_format)
