"""The functions behind the commands."""

import os
from collections.abc import Sequence
from typing import Any

from wattcli.analyses.samples.columns import SampleRow
from wattcli.analyses.samples.pairs import SamplePair
from wattcli.analyses.theta.columns import Row
from wattcli.options import Options
from wattcli.run import start
from wattcli.run.results import Path, Results

Paths = Path | Sequence[Path]

_DEFAULTS = Options()


def theta(inputs: Paths = (), options: Options = _DEFAULTS) -> Results[Row]:
    """Estimates θ, as `wattcli theta` does.

    The inputs are opened and the pilot is run at once. The rows are computed as they are taken from the results.

    Args:
        inputs: data files, or one depth table; "-" is standard input. May be empty if the sample sheet has paths.
        options: all else about the run.

    Raises:
        InputError: if a file is missing, damaged or contradicts another.
        UsageError: if the options do not suit the inputs.

    Example:
        rows = list(theta(["a.bam", "b.bam"], Options(window=10_000)))
    """
    return start.analyse("theta", _as_list(inputs), options)


def compare(inputs: Paths = (), options: Options = _DEFAULTS) -> Results[Any]:
    """Estimates d_xy, d_a and F_ST between populations, as `wattcli compare` does.

    Args:
        inputs: data files, as for `theta`. A depth table will not do.
        options: `samples` says who is in which population. `pair` names the pairs, if not all are wanted.
            The rows are `PairRow`s; with `triple`, `TripleRow`s; and with `quartet`, `QuartetRow`s.

    Raises:
        InputError: if a file is missing, damaged or contradicts another.
        UsageError: if there are not two populations, or the options do not suit the inputs.

    Example:
        rows = list(compare("all.vcf.gz", Options(samples="groups.tsv", pair=[("north", "south")])))
    """
    return start.analyse("compare", _as_list(inputs), options)


def sfs(
    inputs: Paths = (), options: Options = _DEFAULTS, *, output: Path | None = None, format: str = "tsv"
) -> list[Any]:
    """Estimates each population's site frequency spectrum over all the selected sites, as `wattcli sfs` does.

    Args:
        inputs: data files, as for `theta`. A depth table will not do.
        options: `outgroup` unfolds the spectrum, and `lineages` projects it down. Those for rows do not apply.
            The results are `Spectrum`s; with `joint`, `JointSpectrum`s. Those of `bootstrap` follow the data's.
        output: a file to write the spectra to as well; "-" is standard output. With {population} in its name, each
            gets its own.
        format: of that file: "tsv", "dadi", "fastsimcoal" or "stairway".

    Raises:
        WattError: as `theta` does, or if the output cannot be written.

    Example:
        (spectrum,) = sfs(["a.bam", "b.bam"], Options(outgroup="sister.fa"))
    """
    results = start.analyse("sfs", _as_list(inputs), options)
    if output is not None:
        results.write(output, format)
    return list(results)


def samples(inputs: Paths = (), options: Options = _DEFAULTS) -> Results[SampleRow | SamplePair]:
    """Gives each sample's depth, errors, heterozygosity and flags, as `wattcli samples` does.

    Args:
        inputs: data files, as for `theta`. A depth table will not do.
        options: with `pairs`, the rows are each pair's d_xy and kinship instead.

    Raises:
        WattError: as `theta` does.

    Example:
        suspects = [row.sample for row in samples(["a.bam", "b.bam", "c.bam"]) if row.flags]
    """
    return start.analyse("samples", _as_list(inputs), options)


def write_table(inputs: Paths, output: Path, options: Options = _DEFAULTS) -> None:
    """Writes a depth table, as `wattcli table` does. It uses one process.

    Args:
        inputs, options: as for `theta`.
        output: gzipped if the name ends in .gz; "-" is standard output.

    Raises:
        WattError: as `theta` does, or if the output cannot be written.
    """
    start.write_table(_as_list(inputs), os.fspath(output), options)


def write_shard(
    inputs: Paths,
    output: Path,
    shard: int,
    shards: int,
    options: Options = _DEFAULTS,
    *,
    compare: bool = False,
    command: str = "theta",
) -> None:
    """Does one part of a run, and stores it for `merge`, as `wattcli theta --shard` does.

    Args:
        inputs, options: as for `theta`, and the same for all shards. The inputs must be files.
        output: the shard file.
        shard: which part, from 1.
        shards: the number of parts.
        compare: the same as `command="compare"`.
        command: whose run it is, such as "theta", "compare" or "sfs".

    Raises:
        WattError: as `theta` does, or if the output cannot be written.
    """
    start.write_shard("compare" if compare else command, _as_list(inputs), os.fspath(output), shard, shards, options)


def merge(parts: Sequence[Path], *, write_mask: Path | None = None) -> Results:
    """Joins the shards of a run into the results of the unsharded run, as `wattcli merge` does.

    Args:
        parts: all its shard files, in any order.
        write_mask: where to write the stretches that were masked as repeats or as misaligned, as BED.

    Raises:
        InputError: if one is damaged, missing, given twice or of another run.
        UsageError: if there is none.
    """
    return start.merge(_as_list(parts), os.fspath(write_mask) if write_mask else None)


def _as_list(paths: Paths) -> list[str]:
    if isinstance(paths, str | os.PathLike):
        return [os.fspath(paths)]
    return [os.fspath(path) for path in paths]
