"""Writes spectra as TSV, or as the input of dadi and moments, fastsimcoal2 or Stairway Plot 2."""

import math
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import product

import numpy as np

from wattcli.analyses.sfs.evidence import Sides
from wattcli.analyses.sfs.result import AnySpectrum, Spectrum
from wattcli.base.errors import UsageError, listed, log
from wattcli.base.tsv import NameFields

NAME_MARK = "{population}"  # in the output's name
_FEWEST_STAIRWAY_LINEAGES = 4


def texts(spectra: Sequence[AnySpectrum], file_count: int, format: str) -> Iterator[Iterable[str]]:
    """The text of each file of `paths_for`, in pieces. The spectra come replicate by replicate."""
    for number in range(file_count):
        own = spectra[number::file_count]
        yield _tsv(own) if format == "tsv" else map(_OF_ONE[format], own)
    if format == "stairway":
        log.info("fill in mu and year_per_generation before you run Stairway Plot")


def paths_for(output: str, format: str, spectra: Sequence[Sides], replicates: int) -> list[str]:
    """The one file for all these `spectra`, or a file for each. But for TSV, each replicate has such files too.

    Raises:
        UsageError: if several spectra would go to one file of a format that holds one.
    """
    populations = [[side.population.name for side in sides] for sides in spectra]
    names = [_plain_name(*own, sides[0].site_class) for own, sides in zip(populations, spectra, strict=True)]
    paths = [output.replace(NAME_MARK, name) for name in names] if NAME_MARK in output else [output]
    if format != "tsv" and len(paths) < len(names):
        raise UsageError(
            f"a {format} file holds one spectrum, and there is one for each of {listed(names)}; "
            f"put {NAME_MARK} in the name of -o"
        )
    owner_of: dict[str, str] = {}
    for path, name in zip(paths, map(" ".join, populations), strict=False):
        if (other := owner_of.setdefault(path.casefold(), name)) != name:
            raise UsageError(f"{other!r} and {name!r} are too alike to name a file each; rename one in the sheet")
    if format == "tsv" or not replicates:
        return paths
    if output == "-" or output.startswith("/dev/"):
        raise UsageError(f"a {format} file holds one spectrum, so --bootstrap needs -o FILE to name the others after")
    # The number goes first, as fastsimcoal2 prescribes how a name ends.
    prefixes = [f"boot{replicate:0{len(str(replicates))}}_" for replicate in range(1, replicates + 1)]
    places = [os.path.split(path) for path in paths]
    return paths + [os.path.join(folder, prefix + name) for prefix in prefixes for folder, name in places]


def _plain_name(*labels: str | int | None) -> str:
    """A name that is safe in a path, and in the shell script that Stairway Plot makes of its blueprint."""
    return re.sub(r"^[.-]|[^\w.-]", "_", ".".join(str(label) for label in labels if label is not None))


def _numbers(values: Iterable[float], between: str) -> str:
    return between.join(f"{value:.12g}" for value in values)


def _populations(spectrum: AnySpectrum) -> list[str]:
    return [spectrum.population] if isinstance(spectrum, Spectrum) else [spectrum.population_1, spectrum.population_2]


def _tsv(spectra: Sequence[AnySpectrum]) -> Iterator[str]:
    titles = ["population", "k"] if isinstance(spectra[0], Spectrum) else ["population_1", "population_2", "k_1", "k_2"]
    last_titles = ["site_class"] * (spectra[0].site_class is not None) + ["replicate"] * (spectra[-1].replicate > 0)
    yield "\t".join([*titles, "sites", "share", *last_titles]) + "\n"
    fields = NameFields()
    for spectrum in spectra:
        names = "\t".join(map(fields.of, _populations(spectrum)))
        ending = "".join(f"\t{getattr(spectrum, title)}" for title in last_titles)
        table = np.array(spectrum.sites)
        classes = map("\t".join, product(*(map(str, range(length)) for length in table.shape)))
        total, lines = math.fsum(table.flat), []
        for copies, sites in zip(classes, table.ravel().tolist(), strict=True):
            share = f"{sites / total:.12g}" if total else "NA"
            lines.append(f"{names}\t{copies}\t{sites:.12g}\t{share}{ending}\n")
        yield "".join(lines)


def _dadi(spectrum: AnySpectrum) -> str:
    """The shape, the values, and a mask of the classes that a model is not fitted to."""
    sites = np.array(spectrum.sites)
    copies = np.indices(sites.shape).sum(axis=0)
    last_used = copies.max() // 2 if spectrum.folded else copies.max() - 1
    is_masked = (copies == 0) | (copies > last_used)
    names = " ".join(f'"{_plain_name(name, spectrum.site_class)}"' for name in _populations(spectrum))
    shape = f"{_numbers(sites.shape, ' ')} {'folded' if spectrum.folded else 'unfolded'} {names}"
    return f"{shape}\n{_numbers(sites.flat, ' ')}\n{_numbers(is_masked.astype(int).flat, ' ')}\n"


def _fastsimcoal(spectrum: AnySpectrum) -> str:
    """The first population is its deme 0, and has the columns. The second, if there is one, has the rows."""
    titles = "\t".join(f"d0_{k}" for k in range(len(spectrum.sites)))
    if isinstance(spectrum, Spectrum):
        lines = [titles, _numbers(spectrum.sites, "\t")]
    else:
        rows = (_numbers(row, "\t") for row in zip(*spectrum.sites, strict=True))
        lines = [f"\t{titles}", *(f"d1_{k}\t{row}" for k, row in enumerate(rows))]
    return "\n".join(["1 observations", *lines, ""])


def _stairway(spectrum: Spectrum) -> str:
    """A blueprint. Its reader needs whether_folded before SFS."""
    lineages, name = spectrum.lineages, _plain_name(spectrum.population, spectrum.site_class)
    if lineages < _FEWEST_STAIRWAY_LINEAGES:
        raise UsageError(f"Stairway Plot needs {_FEWEST_STAIRWAY_LINEAGES} lineages or more; {name} has {lineages}")
    break_points = sorted({math.ceil((lineages - 2) * quarters / 4) for quarters in (1, 2, 3, 4)})
    settings = {
        "popid": name,
        "nseq": lineages,
        "L": f"{math.fsum(spectrum.sites):.0f}",
        "whether_folded": str(spectrum.folded).lower(),
        "SFS": _numbers(spectrum.sites[1 : lineages // 2 + 1 if spectrum.folded else lineages], " "),
        "pct_training": 0.67,
        "nrand": _numbers(break_points, " "),
        "project_dir": f"{name}_stairway",
        "stairway_plot_dir": "stairway_plot_es",
        "ninput": 200,
        "mu": "FILL_IN # mutations per site and generation",
        "year_per_generation": "FILL_IN",
        "plot_title": name,
        "xrange": "0,0",
        "yrange": "0,0",
        "xspacing": 2,
        "yspacing": 2,
        "fontsize": 12,
    }
    return "".join(f"{key}: {value}\n" for key, value in settings.items())


_OF_ONE: dict[str, Callable[..., str]] = {"dadi": _dadi, "fastsimcoal": _fastsimcoal, "stairway": _stairway}
