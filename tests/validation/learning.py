"""What the defaults give where the spectrum is not neutral and errors are not uniform."""

from dataclasses import replace
from itertools import product

import numpy as np

import wattcli
from tests.helpers.report import Checked
from tests.simulation import HISTORIES, expected_spectrum

from .experiment import Experiment, each, logged, percent

WINDOW = 5000
INDIVIDUALS = [
    Experiment("20 diploids, 4×", ("individuals", 20), 4, 1_000_000),
    Experiment("10 tetraploids, 6×", ("individuals", 10, 4), 6, 1_000_000),
    Experiment("6 trios, 4×", ("families", 6), 4, 1_000_000),
]
POOLS = [
    Experiment("pool of 100 copies, 80×", ("pool", 50), 80, 1_000_000),
    Experiment("pool of 100 copies, 200×", ("pool", 50), 200, 600_000),
]
SITE_ERRORS = {
    "gamma": (("site_shape", 0.1), ("favours_a_base", True)),
    "log-normal": (("site_sigma", 1.7), ("favours_a_base", True)),
    "gamma, any quality": (("site_shape", 0.1), ("favours_a_base", True), ("ignores_quality", True)),
}


def _measured(experiment):
    """The errors of θ_W, π and the windows' mean D, what the run said, and θ_W's if nothing is learned."""
    with experiment.simulated() as study:
        model = study.sheet.with_name("model.json")
        with logged() as said:
            (whole,) = study.rows(by="genome", stats=True, save_model=model)
        windows = study.rows(window=WINDOW, stats=True, model=model)
        (assumed,) = study.rows(by="genome", sfs="neutral", error_rate=study.bams.error_rate, repeats="keep")
        true = study.haplotypes.truth()
        gaps = [row.tajima_d - own.tajima_d for row, own in zip(windows, study.truths(windows), strict=True)]
    return {
        "theta_w": whole.theta_w / true.theta_w - 1,
        "pi": whole.pi / true.pi - 1,
        "d": np.nanmean(gaps),
        "assumed": assumed.theta_w / true.theta_w - 1,
        "said": "\n".join(said),
    }


def _is_pool(experiment):
    return experiment.samples[0] == "pool"


def _remarks(found):
    marks = {"leans on the assumed": "leans", "rare bases in excess": "warns", "--inbreeding": "inbreeding"}
    return [remark for words, remark in marks.items() if words in found["said"]]


def _cells(found, theta_limit=None, pi_limit=None, d_limit=None):
    gap = f"{found['d']:+.2f}".replace("-", "−")
    return [
        percent(found["theta_w"], theta_limit),
        percent(found["pi"], pi_limit),
        gap if d_limit is None else Checked(gap, abs(found["d"]) <= d_limit),
        percent(found["assumed"]),
    ]


_COLUMNS = ["θ_W", "π", "mean D", "θ_W if neutral and uniform", "the run"]


def histories(report):
    experiments = [
        replace(design, history=history) for history, design in product(list(HISTORIES)[1:], [*INDIVIDUALS, *POOLS])
    ]
    experiments.append(Experiment("20 diploids, 1×", ("individuals", 20), 1, 2_000_000, history="growth"))

    def row(experiment, found):
        is_unseen = experiment.depth == 1 or (experiment.history == "recent growth" and experiment.depth == 80)
        remarks = ", ".join(_remarks(found))
        if is_unseen:
            return [experiment.history, experiment.label, *_cells(found), Checked(remarks, "leans" in remarks)]
        limit = 0.08 if _is_pool(experiment) else 0.04
        return [experiment.history, experiment.label, *_cells(found, limit, 0.02, 0.15), remarks]

    report.table("Histories", ["history", "design", *_COLUMNS], map(row, experiments, each(_measured, experiments)))


def site_errors(report):
    cases = [
        (kind, replace(design, history=history, theta=0.003, sequencing=SITE_ERRORS[kind]))
        for kind, history, design in product(SITE_ERRORS, ("constant", "growth"), [*INDIVIDUALS, *POOLS])
    ]
    cases += [
        (f"unequal DNA, CV {cv}", replace(design, history=history, sequencing=(("dna_variation", cv),)))
        for cv, history, design in product((0.5, 1.0), ("constant", "growth"), POOLS)
    ]

    def row(case, found):
        kind, experiment = case
        limit = 0.1 if _is_pool(experiment) else 0.05
        cells = _cells(found, limit)
        is_beyond_one_pool = _is_pool(experiment) and kind not in ("gamma", "log-normal")
        if is_beyond_one_pool and ("warns" in _remarks(found) or abs(found["theta_w"]) <= abs(found["assumed"])):
            cells = _cells(found)
        return [kind, experiment.history, experiment.label, *cells, ", ".join(_remarks(found))]

    found = each(_measured, [experiment for _, experiment in cases])
    report.table("Errors that vary by site", ["errors", "history", "design", *_COLUMNS], map(row, cases, found))


def _undeclared(experiment):
    with experiment.simulated() as study, logged() as said:
        true = study.haplotypes.truth().theta_w
        (default,) = wattcli.theta(study.bams.paths, wattcli.Options(by="genome"))
        options = wattcli.Options(by="genome", sfs="neutral", error_rate=study.bams.error_rate, repeats="keep")
        (assumed,) = wattcli.theta(study.bams.paths, options)
    error, assumed_error = default.theta_w / true - 1, assumed.theta_w / true - 1
    is_named = any("--inbreeding" in message for message in said)
    noise = 0.01
    return [
        experiment.label,
        percent(error, abs(assumed_error) + noise),
        percent(assumed_error),
        Checked("yes" if is_named else "no", is_named),
    ]


def undeclared_inbreeding(report):
    experiments = [
        Experiment(f"{count} lines, F = {inbreeding}, {depth}×", ("inbred_lines", count, inbreeding), depth, 700_000)
        for count, inbreeding, depth in ((10, 0.9, 3), (10, 0.9, 15), (20, 0.5, 4), (20, 0.25, 4))
    ]
    columns = ["design", "θ_W", "θ_W if neutral and uniform", "notice"]
    report.table("Inbreeding that the run is not told of", columns, each(_undeclared, experiments))


def _genome_covers(experiment):
    with experiment.simulated() as study:
        (whole,) = study.rows(by="genome", ci=True)
        lineages = study.haplotypes.is_derived.shape[1]
    relative = expected_spectrum(lineages, experiment.growth).sum() / expected_spectrum(lineages).sum()
    return whole.theta_w_low <= experiment.theta * relative <= whole.theta_w_high


def genome_coverage(report):
    """Each replicate is a run of its own, so the fit's own error varies among them."""
    replicates = 200
    designs = [
        Experiment("8 diploids, 3×", ("individuals", 8), 3, 200_000, theta=0.02, growth=10, locus_length=2000),
        Experiment("pool of 40 copies, 40×", ("pool", 20), 40, 150_000, theta=0.02, growth=10, locus_length=2000),
    ]

    def row(design):
        share = np.mean(
            list(each(_genome_covers, [replace(design, replicate=number) for number in range(1, replicates + 1)]))
        )
        return [design.label, Checked(f"{share:.1%}", 0.92 <= share <= 0.98)]

    title = f"95% intervals that hold the expected θ_W after growth, of {replicates} genomes"
    report.table(title, ["design", "θ_W"], map(row, designs))
