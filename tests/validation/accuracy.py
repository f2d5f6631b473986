"""θ_W, θ_MCLE and π with default options, against those of the true haplotypes."""

from dataclasses import replace
from itertools import product

from tests.simulation import expected_spectrum

from .experiment import Experiment, each, noise, percent

# The lengths keep the noise under 1% at θ = 0.001.
UNRELATED = [
    Experiment("pool of 100 copies, 50×", ("pool", 50), 50, 7_000_000),
    Experiment("pool of 100 copies, 200×", ("pool", 50), 200, 4_000_000),
    Experiment("1 diploid, 4×", ("individuals", 1), 4, 70_000_000, locus_length=20_000),
    Experiment("1 diploid, 30×", ("individuals", 1), 30, 4_000_000, locus_length=5000),
    Experiment("20 diploids, 2×", ("individuals", 20), 2, 7_000_000),
    Experiment("20 diploids, 4×", ("individuals", 20), 4, 5_000_000),
    Experiment("100 diploids, 5×", ("individuals", 100), 5, 2_500_000),
    Experiment("10 tetraploids, 6×", ("individuals", 10, 4), 6, 6_000_000),
]
ERRORS = {"none": (0, 1 / 3), "1×": (1, 1 / 3), "3×": (3, 1 / 3), "3×, 70% ts": (3, 0.7)}
RELATED = [
    (Experiment("2 trios", ("families", 2), 3, 8_000_000), {}),
    (Experiment("2 families of 4 sibs", ("families", 2, 4), 3, 5_000_000), {}),
    (Experiment("tetraploid parents, 4 offspring", ("families", 1, 4, 4), 3, 8_000_000), {}),
    (Experiment("6 pooled trios", ("pooled_trios", 6), 3, 5_000_000), {"pool_size": 3}),
    (Experiment("10 lines, F = 0.9", ("inbred_lines", 10, 0.9), 3, 5_000_000), {}),
    (Experiment("pool of 8 and 6 of its members", ("pool", 8, 2, 6), 3, 5_000_000), None),
]


def _at(experiment, theta, errors):
    scale, transitions = ERRORS[errors]
    length = experiment.length if theta == 0.001 else experiment.length // 5 * 2
    return replace(experiment, theta=theta, length=length, error_scales=(scale,), transitions=transitions)


def _with_errors(experiment):
    with experiment.simulated() as study:
        found, true_rate = study.compared(), study.bams.error_rate
    rate = percent(found["error_rate"] / true_rate - 1, 0.1) if true_rate else f"{found['error_rate']:.0e}"
    return [*(percent(found[name], 0.03) for name in ("theta_w", "theta_mcle", "pi")), noise(found), rate]


def errors(report):
    cells = list(product(UNRELATED, (0.001, 0.005), ERRORS))
    found = each(_with_errors, [_at(*cell) for cell in cells])
    report.table(
        "Sequencing errors",
        ["design", "θ", "errors", "θ_W", "θ_MCLE", "π", "noise", "error rate"],
        ([design.label, theta, kind, *row] for (design, theta, kind), row in zip(cells, found, strict=True)),
    )


def _error_free(experiment):
    with experiment.simulated() as study:
        plain, default = study.compared(min_count=1), study.compared()
    return [experiment.label, percent(plain["theta_w"], 0.02), percent(default["theta_w"], 0.02), noise(plain)]


def error_free(report):
    experiments = [
        Experiment("10 diploids, 2×", ("individuals", 10), 2, 3_000_000),
        Experiment("5 tetraploids, 3×", ("individuals", 5, 4), 3, 3_000_000),
        Experiment("pool of 100 copies, 4×", ("pool", 50), 4, 6_000_000),
    ]
    found = each(_error_free, [replace(experiment, error_scales=(0,)) for experiment in experiments])
    report.table("Error-free reads at low depth", ["design", "θ_W, `--min-count 1`", "θ_W, default", "noise"], found)


def _related(case):
    experiment, naive_options = case
    with experiment.simulated() as study:
        found = study.compared()
        if naive_options is None:  # the sheet without its last column, in_pool
            naive_sheet = study.sheet.with_name("naive.tsv")
            lines = study.sheet.read_text().splitlines()
            naive_sheet.write_text("".join(line.rpartition("\t")[0] + "\n" for line in lines))
            naive_options = {"samples": naive_sheet}
        naive = study.compared(study.bams.paths, **naive_options)
    checked = (percent(found[name], 0.03) for name in ("theta_w", "theta_mcle", "pi"))
    return [experiment.label, f"{experiment.depth}×", *checked, noise(found), percent(naive["theta_w"])]


def relatives(report):
    columns = ["design", "depth", "θ_W", "θ_MCLE", "π", "noise", "θ_W, taken as unrelated"]
    cases = [
        (replace(experiment, depth=depth, length=experiment.length * 3 // depth), naive)
        for experiment, naive in RELATED
        for depth in (3, 15)
    ]
    report.table("Relatives, with threefold errors", columns, each(_related, cases))


def _growing(experiment):
    with experiment.simulated() as study:
        spectrum = study.sheet.with_name("growth.sfs")
        spectrum.write_text("".join(f"{float(x)!r}\n" for x in expected_spectrum(120, experiment.growth)))
        neutral = study.compared(sfs="neutral")
        informed = study.compared(truth=experiment.theta, sfs=spectrum)
    return [
        experiment.label,
        *(percent(neutral[name]) for name in ("theta_w", "pi")),
        *(percent(informed[name], 0.03) for name in ("theta_w", "pi")),
        noise(informed),
    ]


def growth(report):
    experiments = [replace(UNRELATED[i], growth=10, theta=0.01, length=4_000_000) for i in (0, 5, 7)]
    columns = ["design", "θ_W if neutral", "π if neutral", "θ_W with `--sfs`", "π with `--sfs`", "noise"]
    report.table("A given spectrum, after growth", columns, each(_growing, experiments))


def _uneven(experiment):
    with experiment.simulated() as study:
        found = study.compared()
        rate = found["error_rate"] / study.bams.error_rate - 1
    return [experiment.label, percent(found["theta_w"]), percent(found["pi"]), noise(found), percent(rate)]


def uneven_errors(report):
    experiments = [replace(UNRELATED[i], theta=0.001, error_scales=(1, 5)) for i in (4, 5, 7)]
    columns = ["design", "θ_W", "π", "noise", "error rate"]
    report.table("Samples whose error rates differ fivefold", columns, each(_uneven, experiments))
