"""The analysis of `wattcli sfs --joint`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from wattcli.analyses.compare.sets import Names, check_names, numbers_of
from wattcli.analyses.joint.estimate import JointEstimator
from wattcli.analyses.sfs.analysis import Spectra, checked_size, shared_choices
from wattcli.base.errors import UsageError
from wattcli.base.json_shapes import optional
from wattcli.counting.plan import Plan
from wattcli.design.study import Study
from wattcli.settings import Settings

MOST_LINEAGES = 256  # of each side


@dataclass(frozen=True, kw_only=True)
class JointSpectra(Spectra):
    name = "joint"
    stored_shape = Spectra.stored_shape | {
        "lineages": optional((range(2, MOST_LINEAGES + 1),) * 2),
        "pairs": [(str, str)],
    }
    description = "joint site frequency spectrum was fitted to the likelihoods of the sites with data on both sides"
    estimator = JointEstimator

    pairs: Sequence[Names]

    @classmethod
    def chosen(cls, settings: Settings, study: Study) -> "JointSpectra":
        pairs, wanted = settings.own["joint"], settings.own["lineages"]
        check_names("--joint", pairs, study.populations)
        by_side = list(wanted) if isinstance(wanted, tuple) else [wanted] * 2
        if len(by_side) != 2:
            raise UsageError(f"--lineages takes one number, or one for each population of --joint, not {len(by_side)}")
        by_name, classes = {population.name: population for population in study.populations}, 0
        for names in pairs:
            sizes = [checked_size(by_name[name], own) for name, own in zip(names, by_side, strict=True)]
            if max(sizes) > MOST_LINEAGES:
                raise UsageError(
                    f"the joint spectrum of {names[0]!r} and {names[1]!r} would be for {sizes[0]:,} and {sizes[1]:,} "
                    f"lineages; give --lineages, with at most {MOST_LINEAGES} for each"
                )
            classes = max(classes, math.prod(size + 1 for size in sizes))
        return cls(pairs=pairs, lineages=by_side if wanted else None, **shared_choices(settings, classes))

    def group_numbers(self, plan: Plan) -> list[tuple[int, ...]]:
        return numbers_of(plan.groups, self.pairs)


ANALYSIS = JointSpectra
