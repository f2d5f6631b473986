"""One simulated study, and how far wattcli's estimates lie from its truth."""

import logging
import multiprocessing
import os
import tempfile
import zlib
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import wattcli
from tests.helpers.report import Checked
from tests.simulation import (
    Design,
    Genome,
    Sequencing,
    simulate_haplotypes,
    simulate_population,
    write_bams,
    write_sheet,
)

logging.getLogger("wattcli").setLevel(logging.ERROR)
BLOCKS = 100  # independent stretches, whose scatter shows the noise


@dataclass(frozen=True)
class Experiment:
    label: str
    samples: tuple  # a method of Design, and its arguments
    depth: float
    length: int
    theta: float = 0.005
    error_scales: tuple = (3,)  # taken in turn by the samples
    transitions: float = 1 / 3
    locus_length: int = 1000
    rho: float = 0
    growth: float = 0
    history: str | None = None  # one of HISTORIES, in place of `growth`
    sequencing: tuple = ()  # further (name, value) of Sequencing
    replicate: int = 1  # changes only the seed; the fit was tuned on 0

    @contextmanager
    def simulated(self):
        seed = zlib.crc32(repr(self).encode())
        genome = Genome(self.length, seed=seed)
        method, *arguments = self.samples
        design = getattr(Design(genome, seed=seed), method)(*arguments)
        n = design.n_haplotypes
        if self.history:
            haplotypes = simulate_population(genome, n, self.history, self.theta, self.rho, self.locus_length, seed)
        else:
            haplotypes = simulate_haplotypes(genome, n, self.theta, self.rho, self.growth, self.locus_length, seed)
        scales = np.resize(self.error_scales, len(design.samples))
        sequencing = [
            Sequencing(self.depth, 150, scale, self.transitions, seed=seed, **dict(self.sequencing)) for scale in scales
        ]
        with tempfile.TemporaryDirectory() as folder:
            bams = write_bams(folder, haplotypes, design.samples, sequencing, level=0)
            sheet = write_sheet(Path(folder, "samples.tsv"), design.samples, bams.paths)
            yield Study(self, haplotypes, bams, sheet)


@dataclass(frozen=True)
class Study:
    experiment: Experiment
    haplotypes: object
    bams: object
    sheet: Path

    def rows(self, **options):
        return list(wattcli.theta((), wattcli.Options(samples=self.sheet, **options)))

    def truths(self, rows):
        return [self.haplotypes.truth(row.chrom, row.start, row.end) for row in rows]

    def compared(self, inputs=(), truth=None, **options):
        """Relative errors of the whole genome's estimates, the noise in θ_W's, and the error rate found."""
        options = {"stats": True} | ({} if inputs else {"samples": self.sheet}) | options
        model = self.sheet.with_name("model.json")
        results = wattcli.theta(inputs, wattcli.Options(by="genome", save_model=model, **options))
        (whole,) = results
        blocks = list(
            wattcli.theta(inputs, wattcli.Options(window=self.experiment.length // BLOCKS, model=model, **options))
        )
        true = self.haplotypes.truth()
        theta = truth or true.theta_w
        gaps = [row.theta_w - (truth or own.theta_w) for row, own in zip(blocks, self.truths(blocks), strict=True)]
        return {
            "theta_w": whole.theta_w / theta - 1,
            "theta_mcle": whole.theta_mcle / theta - 1,
            "pi": whole.pi / true.pi - 1,
            "noise": np.std(gaps, ddof=1) / np.sqrt(len(gaps)) / theta,
            "error_rate": results.summary()["error_rate"]["value"],
        }


@contextmanager
def logged():
    """Collects all that wattcli says, as a list of messages."""
    messages, logger, handler = [], logging.getLogger("wattcli"), logging.Handler()
    handler.emit = lambda record: messages.append(record.getMessage())
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield messages
    finally:
        logger.removeHandler(handler)
        logger.setLevel(logging.ERROR)


def percent(error, limit=None):
    text = f"{error:+.1%}".replace("-", "−")
    return text if limit is None else Checked(text, abs(error) <= limit)


def noise(found):
    return Checked(f"{found['noise']:.1%}", found["noise"] < 0.01)


def each(function, experiments):
    cores = int(os.environ.get("PROCESSES", min(os.cpu_count() or 1, 8)))
    with ProcessPoolExecutor(cores, multiprocessing.get_context("spawn")) as pool:
        yield from pool.map(function, experiments)
