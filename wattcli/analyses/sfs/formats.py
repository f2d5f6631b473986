"""Writes spectra as TSV, or as the input of dadi and moments, fastsimcoal2 or Stairway Plot 2."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from wattcli.analyses.sfs.result import Spectrum
from wattcli.base.errors import UsageError, listed, log
from wattcli.base.outputs import Text
from wattcli.base.tsv import NameFields

NAME_MARK = "{population}"  # in the output's name
_FEWEST_STAIRWAY_LINEAGES = 4

Labels = Mapping[str, str | int]


def write_spectra(files: Sequence[Text], spectra: Sequence[Spectrum], format: str) -> None:
    """Writes all the spectra to the one file, or each to its own."""
    by_file = [spectra] if len(files) == 1 else [[spectrum] for spectrum in spectra]
    for file, own in zip(files, by_file, strict=True):
        file.write(_tsv(own) if format == "tsv" else _OF_ONE[format](own[0]))
    if format == "stairway":
        log.info("fill in mu and year_per_generation before you run Stairway Plot")


def paths_for(output: str, format: str, labels: Sequence[Labels]) -> list[str]:
    """The one file for all the groups with these `labels`, or a file for each.

    Raises:
        UsageError: if several spectra would go to one file of a format that holds one.
    """
    names = [_plain_name(*each.values()) for each in labels]
    paths = [output.replace(NAME_MARK, name) for name in names] if NAME_MARK in output else [output]
    if format != "tsv" and len(paths) < len(names):
        raise UsageError(
            f"a {format} file holds one spectrum, and there is one for each of {listed(names)}; "
            f"put {NAME_MARK} in the name of -o"
        )
    owner_of: dict[str, str] = {}
    for path, own in zip(paths, labels, strict=False):
        name = str(own["population"])
        if (other := owner_of.setdefault(path.casefold(), name)) != name:
            raise UsageError(f"{other!r} and {name!r} are too alike to name a file each; rename one in the sheet")
    return paths


def _plain_name(*labels: str | int | None) -> str:
    """A name that is safe in a path, and in the shell script that Stairway Plot makes of its blueprint."""
    return re.sub(r"^[.-]|[^\w.-]", "_", ".".join(str(label) for label in labels if label is not None))


def _numbers(values: Iterable[float], between: str) -> str:
    return between.join(f"{value:.12g}" for value in values)


def _tsv(spectra: Sequence[Spectrum]) -> str:
    fields, has_classes = NameFields(), any(spectrum.site_class is not None for spectrum in spectra)
    lines = ["population\tk\tsites\tshare" + "\tsite_class" * has_classes]
    for spectrum in spectra:
        name, total = fields.of(spectrum.population), math.fsum(spectrum.sites)
        ending = f"\t{spectrum.site_class}" * has_classes
        for k, sites in enumerate(spectrum.sites):
            share = f"{sites / total:.12g}" if total else "NA"
            lines.append(f"{name}\t{k}\t{sites:.12g}\t{share}{ending}")
    return "\n".join(lines) + "\n"


def _dadi(spectrum: Spectrum) -> str:
    """The shape, the values, and a mask of the classes that a model is not fitted to."""
    last_used = spectrum.lineages // 2 if spectrum.folded else spectrum.lineages - 1
    mask = [not 0 < k <= last_used for k in range(spectrum.lineages + 1)]
    name = _plain_name(spectrum.population, spectrum.site_class)
    shape = f'{spectrum.lineages + 1} {"folded" if spectrum.folded else "unfolded"} "{name}"'
    return f"{shape}\n{_numbers(spectrum.sites, ' ')}\n{_numbers(mask, ' ')}\n"


def _fastsimcoal(spectrum: Spectrum) -> str:
    """The contents of a _MAFpop0.obs file if it is folded, and else of a _DAFpop0.obs file."""
    titles = "\t".join(f"d0_{k}" for k in range(spectrum.lineages + 1))
    values = _numbers(spectrum.sites, "\t")
    return f"1 observations\n{titles}\n{values}\n"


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


_OF_ONE: dict[str, Callable[[Spectrum], str]] = {"dadi": _dadi, "fastsimcoal": _fastsimcoal, "stairway": _stairway}
