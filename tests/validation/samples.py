"""Each sample's heterozygosity, each pair's kinship, and the checks that name a bad sample."""

import tempfile
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

import wattcli
from tests.helpers.report import Checked
from tests.samples import studies
from tests.samples.studies import MIGRANT, OTHER_SPECIES, demes, one_population, unrelated

from .experiment import each, percent

FIRST_SEED = 101  # the methods were tuned on seeds under 10
HOT_SPOTS = {"site_shape": 0.2, "favours_a_base": True}


def _rows(cohort, depths, seed, sequencing=None, **options):
    with tempfile.TemporaryDirectory() as folder:
        sheet = cohort.write_bams(folder, depths, seed, **sequencing or {})
        return list(wattcli.samples((), wattcli.Options(samples=sheet, **options)))


def _unequal_errors(length, seed):
    cohort = unrelated(length, seed)
    scales = np.linspace(2, 4.5, len(cohort.samples))
    by_name = {sample.name: {"error_scale": scale} for sample, scale in zip(cohort.samples, scales, strict=True)}
    return replace(cohort, sequencing=by_name)


def _of(method, *arguments):
    return partial(one_population, make_design=lambda design: getattr(design, method)(*arguments))


HETEROZYGOSITY = {  # the cohort, its depth, how it is sequenced, and the most RMS error
    "20 diploids, 0.5×": (unrelated, 0.5, {}, None),
    "20 diploids, 1×": (unrelated, 1, {}, 0.08),
    "20 diploids, 4×": (unrelated, 4, {}, 0.04),
    "5 diploids, 15×": (partial(unrelated, count=5), 15, {}, 0.04),
    "10 diploids, 1×": (partial(unrelated, count=10), 1, {}, 0.08),
    "1 diploid, 1×": (partial(unrelated, count=1), 1, {}, None),
    "1 diploid, 4×": (partial(unrelated, count=1), 4, {}, None),
    "20 after growth, 1×": (partial(unrelated, growth=20, theta=0.04), 1, {}, None),
    "20 with unequal errors and hot spots, 1×": (_unequal_errors, 1, HOT_SPOTS, None),
    "5 tetraploids, 4×": (_of("individuals", 5, 4), 4, {}, None),
    "a pool of 50 copies, 30×": (_of("pool", 25), 30, {}, None),
}


def _errors_of_heterozygosity(case):
    label, seed = case
    make, depth, sequencing, _ = HETEROZYGOSITY[label]
    cohort = make(1_000_000, seed)
    return (
        np.array([row.heterozygosity for row in _rows(cohort, depth, seed, sequencing)]) / cohort.heterozygosities() - 1
    )


def heterozygosity(report):
    found = iter(each(_errors_of_heterozygosity, list(product(HETEROZYGOSITY, range(FIRST_SEED, FIRST_SEED + 3)))))
    rows = []
    for label, (*_, limit) in HETEROZYGOSITY.items():
        errors = np.concatenate([next(found) for _ in range(3)])
        rms = np.sqrt(np.mean(errors**2))
        rows.append([label, percent(errors.mean(), limit and 0.03), Checked(f"{rms:.1%}", rms <= (limit or np.inf))])
    report.table("Heterozygosity on 1 Mb", ["samples", "mean error", "RMS error"], rows)


def kinship(report):
    cohort = one_population(5_000_000, FIRST_SEED, lambda design: design.families(2, children=2))
    cohort = replace(cohort, samples=[*cohort.samples, replace(cohort.samples[0], name="again")])
    families = [{"mother1", "father1", "child1", "child2", "again"}, {"mother2", "father2", "child3", "child4"}]
    by_truth = {0.5: [], 0.25: [], 0: []}
    for pair in _rows(cohort, 2, FIRST_SEED, pairs=True):
        names = {pair.sample_1, pair.sample_2}
        are_related = any(names <= family for family in families) and any("child" in name for name in names)
        by_truth[0.5 if names == {"mother1", "again"} else 0.25 if are_related else 0].append(pair.kinship)
    rows = [
        [
            truth,
            len(found),
            Checked(f"{min(found):.2f} to {max(found):.2f}", np.abs(np.array(found) - truth).max() < 0.1),
        ]
        for truth, found in by_truth.items()
    ]
    report.table("Kinship at 2× on 5 Mb", ["true kinship", "pairs", "estimates"], rows)


ONE_DEEP = [4] * 19 + [10]
BAD = {  # the cohort, its depths, and the flag that "odd" must get
    "a second library": (studies.with_copy, 4, "twice"),
    "a sib": (studies.with_sibs, 4, "related"),
    "a false child": (studies.with_false_child, 4, "unrelated"),
    "a migrant": (partial(studies.with_stranger, time=MIGRANT), 4, "distant"),
    "another species": (partial(studies.with_stranger, time=OTHER_SPECIES), 4, "distant"),
    "10% of another species, 10×": (partial(studies.with_contamination, time=OTHER_SPECIES), ONE_DEEP, "contaminated"),
    "10% of another individual, 10×": (partial(studies.with_contamination, time=0), ONE_DEEP, "contaminated"),
    "seven times the errors": (studies.with_errors, 4, "errors"),
}
AT_THE_LIMIT = ("10% of another individual, 10×",)  # shown, but not promised
SOUND = {
    "unrelated, with hot spots of errors": (unrelated, 4, HOT_SPOTS),
    "depths from 0.3× to 15×": (unrelated, np.geomspace(0.3, 15, 20), {}),
    "selfers": (_of("inbred_lines", 20, 0.9), 4, {}),
    "two mixed demes": (partial(demes, counts=[12, 8], time=0.5), 4, {}),
    "declared families": (_of("families", 4, 3), 4, {}),
}
STUDIES_OF_EACH = 4


def _flags(case):
    label, seed = case
    make, depths, _ = (BAD | SOUND)[label]
    sequencing = SOUND[label][2] if label in SOUND else {}
    return {row.sample: row.flags for row in _rows(make(500_000, seed), depths, seed, sequencing) if row.flags}


def bad_samples(report):
    found = iter(each(_flags, list(product(BAD | SOUND, range(FIRST_SEED, FIRST_SEED + STUDIES_OF_EACH)))))
    rows = []
    for label, (*_, flag) in BAD.items():
        named = sum(next(found).get("odd") == flag for _ in range(STUDIES_OF_EACH))
        is_enough = named == STUDIES_OF_EACH or label in AT_THE_LIMIT
        rows.append([label, Checked(f"{named} of {STUDIES_OF_EACH}", is_enough)])
    report.table("One bad sample in 20, at 4× on 500 kb", ["sample", "named"], rows)
    alarms = {label: sum(bool(next(found)) for _ in range(STUDIES_OF_EACH)) for label in SOUND}
    total = sum(alarms.values())
    rows = [*alarms.items(), [f"all {STUDIES_OF_EACH * len(SOUND)}", Checked(str(total), total <= 1)]]
    report.table("Sound studies", ["study", "that blame anyone"], rows)
