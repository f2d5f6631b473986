"""Draws docs/scan.png, from reads that it simulates. From the project's root: python -m examples.scan.figure"""

import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import wattcli
from tests import simulation as sim
from tests.simulation.selection import WINDOW, simulate_selection

WINDOWS, SHOWN = 200, 60
UNUSUAL = {"sweep": range(9, 15), "balancing": range(27, 33), "low rate": range(45, 51)}
TITLES = {"sweep": "sweeps", "balancing": "balancing selection", "low rate": "low mutation rate"}

kinds = [next((kind for kind, own in UNUSUAL.items() if number in own), "neutral") for number in range(WINDOWS)]
genome = sim.Genome(WINDOWS * WINDOW, seed=1)
design = sim.Design(genome).individuals(20)
haplotypes = simulate_selection(genome, design.n_haplotypes, kinds, theta=0.005, seed=1)
with tempfile.TemporaryDirectory() as folder:
    bams = sim.write_bams(folder, haplotypes, design.samples, sim.Sequencing(depth=2, seed=1), level=0).paths
    own, under_genome = (
        list(wattcli.theta(bams, wattcli.Options(window=WINDOW, stats=True, sfs=sfs)))[:SHOWN]
        for sfs in ("auto", "genome")
    )
truths = [haplotypes.truth(row.chrom, row.start, row.end) for row in own]

edges = np.arange(SHOWN + 1) * WINDOW / 1000
middles = (edges[:-1] + edges[1:]) / 2
figure, panels = plt.subplots(2, sharex=True, figsize=(8, 4.6), height_ratios=(3, 2), layout="constrained")
labels = {"theta_w": r"$\theta_\mathrm{W}$ per site", "tajima_d": "Tajima's $D$"}
for panel, (name, label) in zip(panels, labels.items(), strict=True):
    true, usual, found = ([getattr(row, name) for row in rows] for rows in (truths, under_genome, own))
    panel.stairs(true, edges, baseline=None, color="0.25", linewidth=1, label="the true haplotypes")
    panel.plot(middles, found, "o", color="#0072B2", markersize=4, label="wattcli", zorder=3)
    panel.plot(middles, usual, "x", color="#D55E00", markersize=4, label="with one spectrum for all windows")
    for windows in UNUSUAL.values():
        panel.axvspan(edges[windows.start], edges[windows.stop], color="0.94", zorder=0)
    panel.set_ylabel(label)
    panel.spines[["top", "right"]].set_visible(False)
for kind, windows in UNUSUAL.items():
    panels[0].text(middles[windows].mean(), 1.02, TITLES[kind], ha="center", transform=panels[0].get_xaxis_transform())
panels[0].set_yscale("log")
panels[1].set(xlim=(0, edges[-1]), xlabel="position (kb); 20 diploids at 2×, in windows of 10 kb")
figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
figure.savefig(Path(__file__).parents[2] / "docs" / "scan.png", dpi=120)
