"""Tajima's D, the confidence intervals and the linked variance, over many replicate loci."""

from dataclasses import replace

import numpy as np

from tests.helpers.report import Checked

from .experiment import Experiment, each, percent

DESIGNS = [
    Experiment("pool of 100 copies, 50×", ("pool", 50), 50, 0),
    Experiment("10 diploids, 4×", ("individuals", 10), 4, 0),
    Experiment("10 tetraploids, 6×", ("individuals", 10, 4), 6, 0),
]


def _replicates(experiment, count, length, **changes):
    return replace(experiment, length=count * length, locus_length=length, **changes)


def _tajima_d(experiment):
    with experiment.simulated() as study:
        rows = study.rows(window=experiment.locus_length, stats=True)
        found, true = np.array([(r.tajima_d, t.tajima_d) for r, t in zip(rows, study.truths(rows), strict=True)]).T
    has_d = ~np.isnan(found)  # a row with too little to go on has none
    found, true = found[has_d], true[has_d]
    gap = found.mean() - true.mean()
    spread = f"{found.std():.2f}"
    means = (f"{mean:+.3f}".replace("-", "−") for mean in (true.mean(), found.mean(), gap))
    return [
        experiment.label,
        next(means),
        next(means),
        Checked(next(means), abs(gap) <= 0.1),
        f"{true.std():.2f}",
        # Under 1× a row's D is drawn towards the genome's, so its spread has no target.
        Checked(spread, abs(found.std() / true.std() - 1) < 0.2) if experiment.depth >= 1 else spread,
        f"{1 - has_d.mean():.1%}",
    ]


def tajima_d(report):
    designs = [*DESIGNS, Experiment("9 diploids, 0.7×", ("individuals", 9), 0.7, 0, theta=0.02)]
    columns = ["design", "true mean", "mean", "difference", "true SD", "SD", "NA"]
    found = each(_tajima_d, [_replicates(design, 1000, 5000) for design in designs])
    report.table("Tajima's D in 1,000 windows of 5 kb", columns, found)


def _coverage(experiment):
    with experiment.simulated() as study:
        rows = study.rows(window=experiment.locus_length, ci=True)
    shares = (
        np.mean([getattr(row, f"{name}_low") <= experiment.theta <= getattr(row, f"{name}_high") for row in rows])
        for name in ("theta_w", "theta_mcle")
    )
    return [experiment.label, experiment.rho, *(Checked(f"{share:.1%}", 0.92 <= share <= 0.98) for share in shares)]


def coverage(report):
    designs = [
        Experiment("pool of 20 copies, 15×", ("pool", 10), 15, 0),
        Experiment("4 diploids, 4×", ("individuals", 4), 4, 0),
    ]
    found = each(
        _coverage, [_replicates(design, 600, 150_000, rho=rho) for design in designs for rho in (0.002, 0.005)]
    )
    report.table(
        "95% intervals that hold the true θ, of 600 recombining 150 kb loci", ["design", "4Nr", "θ_W", "θ_MCLE"], found
    )


def _linked_variance(experiment):
    with experiment.simulated() as study:
        rows = study.rows(window=experiment.locus_length, ci=True)
    thetas, linked, unlinked = np.array([(row.theta_w, row.se_linked, row.se) for row in rows]).T
    simulated = thetas.var(ddof=1)
    return [
        experiment.label,
        percent(np.mean(linked**2) / simulated - 1, 0.15),
        percent(np.mean(unlinked**2) / simulated - 1),
    ]


def linked_variance(report):
    designs = [
        *DESIGNS,
        Experiment("2 trios, 4×", ("families", 2), 4, 0),
        Experiment("10 lines, F = 0.9, 4×", ("inbred_lines", 10, 0.9), 4, 0),
    ]
    found = each(_linked_variance, [_replicates(design, 5000, 2000, theta=0.01) for design in designs])
    report.table(
        "Variance of θ_W against that of 5,000 loci without recombination", ["design", "`se_linked`²", "`se`²"], found
    )
