"""`wattcli sfs --joint` from reads, against the true haplotypes; and the spread of `--bootstrap`."""

import tempfile
import zlib
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import wattcli
from tests import simulation as sim
from tests.helpers.report import Checked
from tests.helpers.spectra import diversities, in_bands, true_joint_spectrum

from .divergence import DIPLOIDS, POOL, SITE_SHAPE, Side, design_of, write_sides
from .experiment import each, percent

THETA, PAIR = 0.005, ("A", "B")


class Case(NamedTuple):
    label: str
    sides: tuple[Side, Side]
    time: float = 0.2  # of the split, in 2N generations
    site_shape: float | None = SITE_SHAPE
    lineages: int | None = None
    is_unfolded: bool = False
    length: int = 1_000_000

    @contextmanager
    def simulated(self):
        """Yields a function that gives the spectra of the data, and the true joint spectrum."""
        seed = zlib.crc32(repr(self).encode())
        genome = sim.Genome(self.length, seed=seed)
        design, subsets = design_of(genome, self.sides, seed)
        counts = [own.stop - own.start for own in subsets]
        haplotypes = sim.simulate_split(genome, counts, THETA, self.time, 0, None, 1000, seed)
        true = true_joint_spectrum(haplotypes, subsets, genome.reference if self.is_unfolded else None, self.lineages)
        with tempfile.TemporaryDirectory() as folder:
            paths, given = write_sides(folder, haplotypes, design, self.sides, self.site_shape, seed)
            wattcli.theta(paths, wattcli.Options(**given, save_model=f"{folder}/model.json"))
            outgroup = sim.write_reference(f"{folder}/outgroup.fa", genome) if self.is_unfolded else None
            given |= {"model": f"{folder}/model.json", "outgroup": outgroup, "lineages": self.lineages}
            yield (
                lambda **more: [np.array(own.sites) for own in wattcli.sfs(paths, wattcli.Options(**given, **more))],
                true,
            )


def _split_time(sites, is_unfolded):
    """That which moments fits, with both sizes free. NaN if moments is not installed."""
    try:
        import moments
    except ImportError:
        return float("nan")
    from scipy.optimize import minimize

    data = moments.Spectrum(sites) if is_unfolded else moments.Spectrum(sites).fold()

    def misfit(logs):
        model = moments.Demographics2D.split_mig([*np.exp(logs), 0], data.sample_sizes)
        return -moments.Inference.ll_multinom(model, data)

    return np.exp(
        minimize(misfit, np.log([1, 1, 0.1]), method="Nelder-Mead", options={"xatol": 0.003, "fatol": 0.1}).x[2]
    )


def _accuracy(case):
    with case.simulated() as (spectra, true):
        (found,), singles = spectra(joint=PAIR), spectra()
    margins = [found.sum(axis=1), found.sum(axis=0)]
    gaps = np.concatenate(
        [
            in_bands(_folded(margin), (1, 2, 4)) / in_bands(_folded(single), (1, 2, 4)) - 1
            for margin, single in zip(margins, singles, strict=True)
        ]
    )
    errors = [percent(gap, 0.03) for gap in diversities(found) / diversities(true) - 1]
    times = [f"{_split_time(sites, case.is_unfolded):.3f}" for sites in (true, found)]
    return [case.label, *errors, percent(max(gaps, key=abs), 0.03), case.time, *times]


def _folded(sites):
    k = np.arange(len(sites))
    return np.bincount(np.minimum(k, k[::-1]), sites, len(sites))


def joint_spectra(report):
    unlike = replace(DIPLOIDS, error_scale=1), replace(DIPLOIDS, error_scale=5)
    cases = [
        Case("10 + 10 diploids, 3×, uniform errors", (DIPLOIDS, DIPLOIDS), site_shape=None),
        Case("errors by site, 1× and 5×", unlike),
        Case("other error-prone sites on each side", (DIPLOIDS, replace(DIPLOIDS, site_seed=1))),
        Case("a recent split, unfolded", (DIPLOIDS, DIPLOIDS), time=0.02, is_unfolded=True),
        Case("two pools of 100 copies, 50×, for 20", (POOL, POOL), lineages=20),
        Case("such a pool, and called diploids", (POOL, replace(DIPLOIDS, depth=None)), lineages=20),
    ]
    columns = ["data", "d_xy", "π₁", "π₂", "margins", "split time", "from true genotypes", "from the data"]
    report.table("The joint spectrum against the true haplotypes'", columns, each(_accuracy, cases))


def _spread(case):
    """The genome is cut into 30 data sets, and each is bootstrapped."""
    length = case.length // 30
    row = [case.label]
    with case.simulated() as (spectra, _):
        for chosen, count in (({}, 2), ({"joint": PAIR}, 1)):
            found = np.array(
                [
                    spectra(**chosen, region=f"chr1:{start + 1}-{start + length}", bootstrap=6, block_size=1000)[
                        ::count
                    ]
                    for start in range(0, case.length, length)
                ]
            ).reshape(30, 7, -1)
            found = found[..., found[:, 0].mean(axis=0) > 3][..., 1:]  # the classes of SNPs that are not nearly empty
            ratios = np.sqrt(found[:, 1:].var(axis=1, ddof=1).mean(axis=0) / found[:, 0].var(axis=0, ddof=1))
            row.append(Checked(f"{np.median(ratios):.2f}", 0.85 < np.median(ratios) < 1.15))
    return row


def bootstrap_spread(report):
    diploids = Side(("individuals", 5), 3)
    cases = [
        Case("5 + 5 diploids, called", (replace(diploids, depth=None),) * 2, length=1_500_000),
        Case("5 + 5 diploids, 3×", (diploids, diploids), length=1_500_000),
    ]
    title = "The replicates' standard deviation over that between 30 data sets, in the median class"
    report.table(title, ["data", "single", "joint"], each(_spread, cases))
