"""The checks of a run's set-up stay silent on right designs, whatever the history and the errors."""

import tempfile
from collections import Counter
from dataclasses import replace
from itertools import product
from pathlib import Path

from tests.checks.studies import HISTORIES, found, haplotypes_of, write_counts
from tests.helpers.report import Checked

from .accuracy import RELATED, UNRELATED
from .experiment import each

# These say what the data leave open, and are right to say it of a right design.
DOUBTS = {"rare-bases-ambiguous", "rare-alleles-lacking", "unequal-dna"}  # the pools here do have unequal DNA
DOUBTS_OF_DEMES = DOUBTS | {"undeclared-inbreeding"}  # demes do lack heterozygotes, and 100 kb may not show why
COUNTED = [  # samples, their copies, depth, options, and the gamma shape of each individual's DNA
    (10, 2, 4, {}, None),
    (3, 2, 30, {}, None),
    (3, 4, 30, {"ploidy": 4}, None),
    (1, 6, 60, {"pool_size": 3}, 2),
    (1, 20, 500, {"pool_size": 10}, 1),
    (1, 100, 200, {"pool_size": 50}, 1),
]


def _in_reads(experiment):
    with experiment.simulated() as study:
        return list(found(samples=study.sheet, by="genome"))


def _in_counts(case):
    history, theta, (samples, copies, depth, options, dna_shape) = case
    haplotypes = haplotypes_of(history, samples * copies, 100_000, theta, seed=12)
    with tempfile.TemporaryDirectory() as folder:
        path = write_counts(Path(folder, "a.sync"), haplotypes, copies, depth, 0.002, 0.2, dna_shape, seed=12)
        return [check for check in found(path, **options) if check != "sync-without-pools"]


def _row(label, runs, doubts=DOUBTS):
    runs = list(runs)
    fired = Counter(check for checks in runs for check in checks)
    alarms = ", ".join(f"{check} ({count})" for check, count in fired.items() if check not in doubts)
    said = ", ".join(f"{check} ({fired[check]})" for check in sorted(doubts) if fired[check])
    return [label, len(runs), Checked(alarms or "none", not alarms), said]


def false_alarms(report):
    unrelated = [replace(design, length=300_000, transitions=0.7) for design in UNRELATED]
    related = [replace(design, length=300_000, depth=depth) for (design, _), depth in product(RELATED, (3, 15))]
    rows = [_row("BAM, unrelated", each(_in_reads, unrelated)), _row("BAM, relatives", each(_in_reads, related))]
    for history in HISTORIES:
        cases = list(product([history], (0.002, 0.01), COUNTED))
        rows.append(
            _row(f"counts, {history}", each(_in_counts, cases), DOUBTS_OF_DEMES if history == "demes" else DOUBTS)
        )
    report.table("False alarms", ["data", "runs", "alarms", "doubts voiced"], rows)
