"""What the pilot has learned, as plain values. Counting applies them and learns nothing."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal, TypedDict

from wattcli.artefacts.repeats.marking import RepeatRule
from wattcli.model.shape import Shape
from wattcli.theory.error_law import ErrorLaw

# Why a spectrum is as it is. All but the first leave it neutral.
Verdict = Literal["learned", "not rejected", "cannot tell", "too little data"]
DamageVerdict = Literal["damaged", "undamaged", "unknown"]
ErrorSource = Literal["estimated", "fallback", "given", "none"]


class Spread(TypedDict):
    """How the rate of a wrong base varies over sites: by a gamma law, but for a share of hot spots."""

    shape: float
    hot_share: float
    hot_factor: float  # their mean rate over that of the others


class CountClasses(TypedDict):
    """The pilot's sites by the count of their second base, in classes from each of `least` up to the next."""

    least: list[int]
    observed: list[float]
    fitted: list[float]


class Report(TypedDict):
    """What a fit tells besides its results. Rates are errors per base."""

    sites: int
    errors_by_sample: dict[str, float]
    errors_by_quality: dict[str, float]
    errors_by_change: dict[str, float]
    spread: Spread | None
    counts: CountClasses
    inferred_share: float | None  # of θ_W, that the threshold and the depth hide; None if no SNP can show
    inbreeding: float | None  # that the reads show, if it is clearly more than the design declares


@dataclass(frozen=True)
class Errors:
    """A population's sequencing errors.

    Attributes:
        rate: per base, on average.
        source: where that comes from.
        law: how it varies between sites and base changes; None if it does not.
        floor: the least count at which the input lists a second base.
    """

    rate: float = 0.0
    source: ErrorSource = "none"
    law: ErrorLaw | None = None
    floor: int = 1


@dataclass(frozen=True)
class FittedSpectrum:
    """A population's site frequency spectrum.

    Attributes:
        verdict: why it is as it is.
        shape: None for the neutral one.
        uncertainty: the relative standard error of its effect on θ_W.
        is_ambiguous: whether rare bases are in excess, and might be either alleles or errors that recur.
        is_extrapolated: whether single copies have too few reads to be seen at all.
        covariance: of that effect with the SNPs of the run that it was learned from, both relative.
    """

    verdict: Verdict
    shape: Shape | None = None
    uncertainty: float = 0.0
    is_ambiguous: bool = False
    is_extrapolated: bool = False
    covariance: float = 0.0

    @property
    def added_uncertainty(self) -> float:
        """The relative standard error that it adds to that of θ_W. A covariance never narrows an interval further."""
        return math.sqrt(max(self.uncertainty**2 + 2 * self.covariance, 0))


@dataclass(frozen=True)
class PopulationModel:
    """What holds for one population. What was not asked for is None.

    Attributes:
        errors, spectrum, report: from their joint fit.
        depth_limit: the greatest total depth that `--max-depth auto` keeps.
        class_spectra: for each site class that was looked at, its own; or None if it has the population's.
    """

    errors: Errors | None = None
    spectrum: FittedSpectrum | None = None
    report: Report | None = None
    depth_limit: int | None = None
    class_spectra: dict[int, FittedSpectrum | None] = field(default_factory=dict)

    def spectrum_of(self, site_class: int | None) -> FittedSpectrum | None:
        """The spectrum of a class of sites, or of all sites."""
        own = None if site_class is None else self.class_spectra.get(site_class)
        return own or self.spectrum


@dataclass(frozen=True)
class Repeats:
    """What the pilot has found of collapsed repeats.

    Attributes:
        samples: how many have reads. The rule goes by their summed depth, and holds for those alone.
        rule: which stretches to mask; None if the data show no repeats.
    """

    samples: int
    rule: RepeatRule | None


@dataclass(frozen=True)
class SampleDamage:
    """What the first reads of a sample show.

    Attributes:
        verdict: "unknown" if too few reads overlap to tell.
        trim: the bases to ignore at the 5′ and at the 3′ end of each read.
        c_to_t: how often a read has T where its witness has C: at 12 places from the 5′ end, inside the read, and at
            12 places up to the 3′ end. True variation adds to all alike. None where too few were compared.
            Empty unless the sample is damaged.
        g_to_a: the same for A where the witness has G.
    """

    verdict: DamageVerdict
    trim: tuple[int, int] = (0, 0)
    c_to_t: tuple[float | None, ...] = ()
    g_to_a: tuple[float | None, ...] = ()


@dataclass(frozen=True)
class Model:
    """All that the pilot has learned.

    Attributes:
        populations: by name.
        only_start: whether it saw just the start of a pipe.
        filters: the options under which the bases were read, by name. It holds for those alone.
        repeats: None if they were not looked for.
        damage: by the name of each sample that was looked at.
    """

    populations: dict[str, PopulationModel] = field(default_factory=dict)
    only_start: bool = False
    filters: dict[str, Any] = field(default_factory=dict)
    repeats: Repeats | None = None
    damage: dict[str, SampleDamage] = field(default_factory=dict)

    def of(self, name: str) -> PopulationModel:
        """That of the population with this name; an empty one if nothing was learned of it."""
        return self.populations.get(name, PopulationModel())
