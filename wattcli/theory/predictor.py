"""Z and its companions for any design, rule and depths."""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from wattcli.base.arrays import Counts, Floats
from wattcli.base.errors import InputError
from wattcli.base.limits import MAX_LINEAGES, MAX_SPECTRUM_LINEAGES
from wattcli.design.units import Design, Founders, families, lineages
from wattcli.theory import quadrature
from wattcli.theory import spectrum as spectra
from wattcli.theory._evaluate import Evaluator
from wattcli.theory.axes import Axis, DerivedCopies, DerivedLineages, Frequencies
from wattcli.theory.cross import Cross, CrossMember, as_cross
from wattcli.theory.kernel_types import EncodedCross, EncodedFamily, EncodedKind, Expected
from wattcli.theory.leaves import Leaf, Observation
from wattcli.theory.pedigree import Circuit, compile_family, same_lineage
from wattcli.theory.rule import Rule

__all__ = ["Expected", "Predictor", "steps_per_site"]

LAST_RESORT_TOLERANCE = 1e-5  # of the quadrature, for a spectrum that has no exact axis

_compiled = lru_cache(maxsize=1024)(compile_family)
_as_cross = lru_cache(maxsize=1024)(as_cross)


class Kind(NamedTuple):
    """Unrelated units that are exchangeable."""

    samples: list[int]  # their sample indices
    same_lineage: float  # the chance that two observations of one unit are of one lineage


class Family(NamedTuple):
    """Related units."""

    circuit: Circuit
    samples: list[int]  # the sample indices of the sequenced members
    same_lineage: Floats  # for each two of them
    cross: Cross | None  # a quicker way than the circuit to the same polynomial, if there is one


class Predictor:
    """Gives the values of `Expected` for one population, at any depths.

    Args:
        design: The population's units.
        rule: What makes a site a SNP, and the error rate.
        spectrum: Expected SNPs per site and unit θ, for derived counts from 1 up; None for the neutral 1/k.
            It is rescaled to the neutral one's sum, which bounds every value for the cells' fixed-point sums.
            Multiply the values that are per unit θ by `spectrum.scale` to undo that.
            A site may show the design's spare copies as far as the spectrum is smooth and has lineages for them.
        memory: The bytes in which to remember recent sites, which spares working out the same depths again.

    Raises:
        InputError: The design has too many lineages or too tangled a family, or the spectrum is too short or too
            ragged for it.
    """

    def __init__(
        self, design: Design, rule: Rule, spectrum: Sequence[float] | None = None, memory: int = 1 << 22
    ) -> None:
        self.rule = rule
        self.axis, spare_lineages = _axis(design, rule, spectrum)
        sequenced = [unit for unit in design if unit.sample_index is not None]
        has_reads_and_calls = {unit.called for unit in sequenced} == {False, True}
        self.trusts_calls = rule.min_count is None and has_reads_and_calls
        self.leaves: dict[Leaf | CrossMember, int] = {}
        self.kinds: dict[Observation, Kind] = {}
        self.families: list[Family] = []
        self.called_samples: list[int] = []  # of unrelated, outbred units, which act as one
        self.called_copies = 0
        for family in families(design):
            self._add(family)
        called = set(self.called_samples)
        self.called_copies += min(spare_lineages, sum(u.spare_copies for u in design if u.sample_index in called))
        kinds = [EncodedKind(self._leaf_id(leaf), kind.samples, kind.same_lineage) for leaf, kind in self.kinds.items()]
        self._shape_ids: dict[object, int] = {}  # relatives of one shape share their polynomials
        weights, heterozygosity = self._weighting(spectrum)
        self._evaluator = Evaluator(
            weights=weights,
            convolved=self.axis.convolved,
            kinds=kinds,
            called_units=EncodedKind(self._leaf_id(self.all_called), self.called_samples),
            crosses=[self._encode_cross(family.cross) for family in self.families if family.cross],
            families=[self._encode(family) for family in self.families if not family.cross],
            polynomial_of=self._polynomial,
            rule_at=rule.at,
            error_rate=rule.error_rate,
            wrong_bases=rule.wrong_bases,
            heterozygosity=heterozygosity,
            memory=memory,
        )
        self._leaf_list = list(self.leaves)

    @property
    def all_called(self) -> Observation:
        """The unrelated, outbred called units, taken as one."""
        return Observation(self.called_copies, True, Founders(self.called_copies))

    def evaluate(self, depths: Counts, reads: Counts, called: Counts, out: Floats) -> Floats:
        """Fills `out` with the expected values at each site, and returns it.

        Args:
            depths: Reads or called copies, by sample index and site.
            reads: The population's total of reads at each site.
            called: Its total of called copies at each site. Where both totals are 0, `out` is left as it is.
            out: By `Expected` and site. With a shorter first axis, it gets only the first of `Expected`.

        Raises:
            InputError: A site has more called copies than the design has.
            ValueError: The arrays' shapes do not fit the design or each other.
        """
        self._evaluator.evaluate(depths, reads, called, out)
        return out

    def _weighting(self, spectrum: Sequence[float] | None) -> tuple[Floats, float]:
        """The weight of each point along the axis, and the chance per unit θ that two lineages differ."""
        return self.axis.weights, spectra.heterozygosity(spectrum) / spectra.scale(spectrum)

    def _add(self, family: Design) -> None:
        """Files a family under the relatives, the called units that act as one, or its kind."""
        unit = family[0]
        samples = [unit.sample_index for unit in family if unit.sample_index is not None]
        if len(family) > 1:
            circuit = _compiled(family)
            cross = None if self.axis.convolved else _as_cross(family)
            self.families.append(Family(circuit, samples, same_lineage(family), cross))
        elif unit.called and unit.founders == Founders(unit.copies):
            self.called_samples += samples
            self.called_copies += unit.copies
        else:
            kind = Observation(unit.copies, unit.called, unit.founders)
            if kind not in self.kinds:
                self.kinds[kind] = Kind([], float(same_lineage(family)[0, 0]))
            self.kinds[kind].samples.extend(samples)

    def _leaf_id(self, leaf: Leaf | CrossMember) -> int:
        return self.leaves.setdefault(leaf, len(self.leaves))

    def _shape_id(self, shape: object) -> int:
        return self._shape_ids.setdefault(shape, len(self._shape_ids))

    def _encode_cross(self, cross: Cross) -> EncodedCross:
        sibs = [EncodedKind(self._leaf_id(member), samples, chance) for member, samples, chance in cross.sibs]
        state_chances = cross.state_chances(self.axis)
        shape = self._shape_id((state_chances.tobytes(), *((kind.leaf, len(kind.samples)) for kind in sibs)))
        return EncodedCross(shape, sibs, cross.same_lineage, state_chances)

    def _encode(self, family: Family) -> EncodedFamily:
        circuit = family.circuit
        leaves = [(value, self._leaf_id(leaf), member) for value, leaf, member in circuit.leaves]
        steps = [(step.target, step.left, step.right) for step in circuit.steps]
        return EncodedFamily(
            circuit=self._shape_id(circuit),
            leaves=np.array(leaves, np.intc),
            steps=np.array(steps, np.intc),
            weights=np.array([step.weight for step in circuit.steps]),
            samples=family.samples,
            same_lineage=family.same_lineage,
        )

    def _polynomial(self, leaf_id: int, depth: int, degree: int) -> Floats:
        leaf = self._leaf_list[leaf_id]
        if isinstance(leaf, Observation | CrossMember) and leaf.called and depth > leaf.copies:
            raise InputError(
                f"a site has {depth} called copies where the design has room for {leaf.copies}; "
                "state the samples' ploidy"
            )
        polynomial = leaf.polynomial(self.axis, depth, degree, self.rule.error_rate, self.rule.wrong_bases)
        if leaf.called and self.trusts_calls:
            polynomial[1:] = 0  # a single called copy reaches the threshold
        return np.ascontiguousarray(polynomial)


def steps_per_site(design: Design) -> int:
    """The number of products and sums of polynomials that the circuits of `design` take at one site.

    Raises:
        InputError: A family is too large or too tangled.
    """
    related = [family for family in families(design) if len(family) > 1]
    return sum(len(_compiled(family).steps) for family in related if not _as_cross(family))


def _axis(design: Design, rule: Rule, spectrum: Sequence[float] | None) -> tuple[Axis, int]:
    """The quickest axis that is accurate, and for how many lineages beyond the design's it has room."""
    count = lineages(design)
    if count > MAX_LINEAGES:
        raise InputError(f"a population holds {count:,} chromosome copies; the limit is {MAX_LINEAGES:,}")
    spare = sum(unit.spare_copies for unit in design)
    highest_count = max(rule.min_count or 0, rule.max_count or 0, quadrature.HIGHEST_LOW_COUNT)
    if spectrum is None or count < 2:
        return _neutral_frequencies(count + spare, highest_count), spare
    if len(spectrum) + 1 < count:
        raise InputError(
            f"the spectrum of --sfs is for {len(spectrum) + 1} lineages, but the design has {count}; "
            "a spectrum can be projected down, never up, since it says nothing of rarer alleles"
        )
    spare = min(spare, len(spectrum) + 1 - count)
    rescaled = np.asarray(spectrum, np.float64) / spectra.scale(spectrum)
    frequencies_within = partial(_spectrum_frequencies, rescaled.tobytes(), count + spare, highest_count)
    if frequencies := frequencies_within(quadrature.TEN_DIGITS):
        return frequencies, spare
    if _acts_as_one_unit(design):
        return DerivedCopies(spectra.project(rescaled, count)), 0
    if count <= MAX_SPECTRUM_LINEAGES:
        return DerivedLineages(spectra.project(rescaled, count)), 0
    if frequencies := frequencies_within(LAST_RESORT_TOLERANCE):
        return frequencies, spare
    raise InputError(
        f"the spectrum of --sfs is too ragged for this design of {count:,} lineages; "
        f"above {MAX_SPECTRUM_LINEAGES:,}, give a smooth one, such as a model's"
    )


@lru_cache(maxsize=16)
def _neutral_frequencies(count: int, highest_count: int) -> Frequencies:
    return Frequencies(quadrature.for_neutral(count, highest_count))


@lru_cache(maxsize=16)
def _spectrum_frequencies(
    spectrum_bytes: bytes, count: int, highest_count: int, tolerance: float
) -> Frequencies | None:
    found = quadrature.for_spectrum(np.frombuffer(spectrum_bytes), count, highest_count, tolerance)
    return Frequencies(found) if found else None


def _acts_as_one_unit(design: Design) -> bool:
    """Whether `design` is one outbred individual or pool, or only unrelated, outbred called units."""
    all_outbred = all(unit.founders == Founders(unit.copies) for unit in design)
    return all_outbred and (len(design) == 1 or all(unit.called for unit in design))
