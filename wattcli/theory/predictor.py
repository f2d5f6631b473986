"""Z and its companions for any design, rule and depths."""

from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wattcli.design.units import Design, Founders, families, lineages
from wattcli.errors import InputError
from wattcli.limits import MAX_LINEAGES, MAX_SPECTRUM_LINEAGES
from wattcli.theory import spectrum as spectra
from wattcli.theory._evaluate import Evaluator
from wattcli.theory.axes import Axis, DerivedLineages, Frequencies
from wattcli.theory.distributions import Floats
from wattcli.theory.leaves import Leaf, Observation
from wattcli.theory.pedigree import Circuit, compile_family, same_lineage
from wattcli.theory.rule import Rule

Counts = NDArray[np.uint32]
_frequencies = lru_cache(maxsize=16)(Frequencies)
_compiled = lru_cache(maxsize=1024)(compile_family)


class Expected(IntEnum):
    """The rows that `Predictor.evaluate` fills. The last three only on request."""

    Z = 0  # SNPs, per unit θ
    FALSE_SNPS = 1
    DIFFERENCES = 2  # the share of differing pairs at SNPs, per unit θ
    FALSE_DIFFERENCES = 3
    HIDDEN_READS = 4  # reads of true alleles that stay under the threshold, per unit θ


class Predictor:
    """Evaluates one population's design.

    A given spectrum is rescaled to the neutral one's sum, which bounds every value for the fixed-point
    tables. Multiply by `spectrum.scale` to undo that.
    """

    def __init__(self, design: Design, rule: Rule, spectrum: Sequence[float] | None = None) -> None:
        self.rule = rule
        self.axis = _axis(design, rule, spectrum)
        sequenced = [unit for unit in design if unit.sample_index is not None]
        self.trusts_calls = rule.min_count is None and len({unit.called for unit in sequenced}) == 2
        self.leaves: dict[Leaf, int] = {}
        self.kinds: dict[Observation, tuple[list[int], float]] = {}  # exchangeable units: rows, kinship
        self.families: list[tuple[Circuit, list[int], Floats]] = []
        self.called_rows: list[int] = []  # of unrelated, outbred units, which act as one
        self.called_copies = 0
        for family in families(design):
            self._add(family, spare=spectrum is None)
        circuits: dict[Circuit, int] = {}
        self._evaluator = Evaluator(
            self.axis.weights,
            self.axis.convolved,
            [(self._leaf_id(leaf), rows, kinship) for leaf, (rows, kinship) in self.kinds.items()],
            (self._leaf_id(self.all_called), self.called_rows),
            [
                (circuits.setdefault(circuit, len(circuits)), *self._encode(circuit), rows, kinship)
                for circuit, rows, kinship in self.families
            ],
            self._polynomial,
            rule.at,
            rule.error_rate,
            spectra.heterozygosity(spectrum) / spectra.scale(spectrum),
        )
        self._leaf_list = list(self.leaves)

    @property
    def all_called(self) -> Observation:
        return Observation(self.called_copies, True, Founders(self.called_copies))

    def evaluate(self, depths: Counts, reads: Counts, called: Counts, out: Floats) -> Floats:
        """Fills `out`, two or five rows of `Expected`, for each column of `depths` (a row per unit).

        `reads` and `called` are the column's totals. Where both are 0 the column is passed over.
        """
        self._evaluator.evaluate(depths, reads, called, out)
        return out

    def _add(self, family: Design, spare: bool) -> None:
        unit, rows = family[0], [unit.sample_index for unit in family if unit.sample_index is not None]
        if len(family) > 1:
            self.families.append((_compiled(family), rows, same_lineage(family)))
        elif unit.called and unit.founders == Founders(unit.copies):
            self.called_rows += rows
            self.called_copies += unit.copies + spare * unit.spare_copies
        else:
            kind = Observation(unit.copies, unit.called, unit.founders)
            if kind not in self.kinds:
                self.kinds[kind] = ([], float(same_lineage(family)[0, 0]))
            self.kinds[kind][0].extend(rows)

    def _leaf_id(self, leaf: Leaf) -> int:
        return self.leaves.setdefault(leaf, len(self.leaves))

    def _encode(self, circuit: Circuit) -> tuple[NDArray[np.intc], NDArray[np.intc], Floats]:
        leaves = [(value, self._leaf_id(leaf), member) for value, leaf, member in circuit.leaves]
        steps = [(value, left, right) for value, _, left, right in circuit.steps]
        return np.array(leaves, np.intc), np.array(steps, np.intc), np.array([s[1] for s in circuit.steps])

    def _polynomial(self, leaf_id: int, depth: int, degree: int) -> Floats:
        leaf = self._leaf_list[leaf_id]
        if isinstance(leaf, Observation) and leaf.called and depth > leaf.copies:
            raise InputError(
                f"a site has {depth} called copies where the design has room for {leaf.copies}; "
                "state the samples' ploidy"
            )
        polynomial = leaf.polynomial(self.axis, depth, degree, self.rule.error_rate)
        if leaf.called and self.trusts_calls:
            polynomial[1:] = 0  # a single called copy reaches the threshold
        return np.ascontiguousarray(polynomial)


def steps_per_site(design: Design) -> int:
    """How many products and sums of polynomials its relatives take."""
    return sum(len(_compiled(family).steps) for family in families(design) if len(family) > 1)


def _axis(design: Design, rule: Rule, spectrum: Sequence[float] | None) -> Axis:
    count = lineages(design)
    if count > MAX_LINEAGES:
        raise InputError(f"a population holds {count:,} chromosome copies; the limit is {MAX_LINEAGES:,}")
    if spectrum is None or count < 2:
        high_counts = max(rule.min_count or 0, rule.max_count or 0) > 3
        return _frequencies(count + sum(unit.spare_copies for unit in design), high_counts)
    if count > MAX_SPECTRUM_LINEAGES:
        raise InputError(
            f"--sfs handles up to {MAX_SPECTRUM_LINEAGES:,} lineages in a population; the design has {count:,}"
        )
    if len(spectrum) + 1 < count:
        raise InputError(
            f"the spectrum of --sfs is for {len(spectrum) + 1} lineages, but the design has {count}; "
            "a spectrum can be projected down, never up, since it says nothing of rarer alleles"
        )
    return DerivedLineages(spectra.project(spectrum, count) / spectra.scale(spectrum))
