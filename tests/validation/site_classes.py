"""θ_W and π of 0-fold and 4-fold sites whose spectra differ, against those of the true haplotypes."""

import tempfile
import zlib
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import wattcli
from tests import simulation as sim
from tests.simulation.genes import degeneracy, gff_lines, plant_genes, purified

from .experiment import each, percent

CLASSES = (0, 4)


@dataclass(frozen=True)
class Selection:
    label: str
    samples: tuple  # a method of Design, and its arguments
    depth: float
    growth: float = 0
    site_shape: float | None = None  # of a gamma law of error rates
    length: int = 2_000_000

    def measured(self):
        """For each class: the relative errors of θ_W and π; and of θ_W with `--sfs neutral`."""
        seed = zlib.crc32(repr(self).encode())
        genome = sim.Genome(self.length, seed=seed)
        transcripts = plant_genes(genome, exon_length=300, seed=seed)
        classes = degeneracy(genome, transcripts)
        method, *arguments = self.samples
        design = getattr(sim.Design(genome, seed=seed), method)(*arguments)
        theta = 0.04 if self.growth else 0.01
        neutral = sim.simulate_haplotypes(genome, design.n_haplotypes, theta, 0, self.growth, 1000, seed)
        haplotypes = purified(neutral, classes == 0, seed=seed)
        sequencing = sim.Sequencing(self.depth, error_scale=3, site_shape=self.site_shape, seed=seed)
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            bams = sim.write_bams(folder, haplotypes, design.samples, sequencing, level=0)
            (folder / "genes.gff3").write_text("\n".join(gff_lines(transcripts)) + "\n")
            options = wattcli.Options(
                samples=sim.write_sheet(folder / "samples.tsv", design.samples, bams.paths),
                reference=sim.write_reference(folder / "genome.fa", genome),
                annotation=folder / "genes.gff3",
                site_classes=CLASSES,
                by="genome",
                stats=True,
            )
            learned, assumed = (list(wattcli.theta((), replace(options, sfs=sfs))) for sfs in ("auto", "neutral"))
        truths = [_truth(haplotypes, classes == site_class) for site_class in CLASSES]
        return [
            (row.theta_w / theta_w - 1, row.pi / pi - 1, plain.theta_w / theta_w - 1)
            for row, plain, (theta_w, pi) in zip(learned, assumed, truths, strict=True)
        ]


def _truth(haplotypes, is_in_class):
    """θ_W and π per site of the class."""
    kept = is_in_class[haplotypes.sites]
    whole = replace(haplotypes, sites=haplotypes.sites[kept], is_derived=haplotypes.is_derived[kept]).truth()
    return np.array([whole.theta_w, whole.pi]) / is_in_class.mean()


def _row(case):
    (theta_0, pi_0, neutral_0), (theta_4, pi_4, neutral_4) = case.measured()
    return [
        case.label,
        "growth" if case.growth else "constant",
        "by site" if case.site_shape else "uniform",
        percent(theta_0, 0.05),
        percent(theta_4, 0.05),
        percent((1 + pi_0) / (1 + pi_4) - 1, 0.03),
        percent(neutral_0),
        percent(neutral_4),
    ]


DESIGNS = [
    Selection("20 diploids, 4×", ("individuals", 20), 4),
    Selection("10 tetraploids, 6×", ("individuals", 10, 4), 6),
    Selection("pool of 100 copies, 100×", ("pool", 50), 100),
]


def site_classes(report):
    cases = [replace(one, **more) for one in DESIGNS for more in ({}, {"growth": 10}, {"site_shape": 0.2})]
    columns = ["design", "size", "errors", "θ_W, 0-fold", "θ_W, 4-fold", "π₀/π₄"]
    columns += [f"θ_W, {site_class}-fold, `--sfs neutral`" for site_class in CLASSES]
    report.table("Classes of coding sites", columns, each(_row, cases))
