"""What the pilot has learned of one population: its errors and its spectrum. Each has its form in JSON."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal, TypedDict, get_args

from wattcli.base.json_shapes import by_name, fits, number, optional, require
from wattcli.base.limits import MAX_COUNT, MAX_DEPTH
from wattcli.coding import SITE_CLASSES
from wattcli.model.baseline import Baseline, baseline_from_json, baseline_to_json
from wattcli.model.error_profile import CHANGES, ErrorProfile, profile_from_json, profile_to_json
from wattcli.model.shape import Shape
from wattcli.theory.error_law import ErrorLaw

# Why a spectrum is as it is. All but the first leave it neutral.
Verdict = Literal["learned", "not rejected", "cannot tell", "too little data"]
ErrorSource = Literal["estimated", "fallback", "given", "none"]
DAMAGE_OF = {"C>T": "deamination", "C>A": "oxidative damage"}
_DAMAGE_STANDS_OUT = 5  # times the rate of any other change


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
    inbreeding_effect: float | None  # θ_W over what it would be if that were declared
    uneven_share: float | None  # of a deep pool's SNPs, that fit unequal DNA better than equal


def damaged_change(report: Report | None) -> str | None:
    """The base change of `DAMAGE_OF` whose errors far outnumber those of each other change, if there is one."""
    rates = sorted(report["errors_by_change"].items(), key=lambda item: item[1]) if report else []
    if len(rates) < len(CHANGES):  # as with transversions only
        return None
    (_, next_rate), (change, rate) = rates[-2:]
    return change if change in DAMAGE_OF and rate > _DAMAGE_STANDS_OUT * next_rate else None


@dataclass(frozen=True)
class Errors:
    """A population's sequencing errors.

    Attributes:
        rate: per base, on average.
        source: where that comes from.
        law: how it varies between sites and base changes; None if it does not.
        floor: the least count at which the input lists a second base.
        profile: the rates in full, for likelihoods of single sites; None if they were not fitted.
    """

    rate: float = 0.0
    source: ErrorSource = "none"
    law: ErrorLaw | None = None
    floor: int = 1
    profile: ErrorProfile | None = None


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
        weight: how much of the fitted shape it has, as the evidence warrants. The rest is the neutral spectrum,
            or for a class of sites the population's.
        effect: about what θ_W is, over what the neutral spectrum would give.
    """

    verdict: Verdict
    shape: Shape | None = None
    uncertainty: float = 0.0
    is_ambiguous: bool = False
    is_extrapolated: bool = False
    covariance: float = 0.0
    weight: float = 0.0
    effect: float = 1.0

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
        baseline: what is usual along the genome, against which each row's own spectrum is judged.
    """

    errors: Errors | None = None
    spectrum: FittedSpectrum | None = None
    report: Report | None = None
    depth_limit: int | None = None
    class_spectra: dict[int, FittedSpectrum | None] = field(default_factory=dict)
    baseline: Baseline | None = None

    def spectrum_of(self, site_class: int | None) -> FittedSpectrum | None:
        """The spectrum of a class of sites, or of all sites."""
        own = None if site_class is None else self.class_spectra.get(site_class)
        return own or self.spectrum


_MOST_LISTED = 1000  # knots of a spectrum, or rates of a law
_CLASS_NAMES = set(map(str, SITE_CLASSES))
_COUNT = number(1e18)
LAW = {"rates": [number(0.3)], "shares": [number(3)], "tolerance": number(0.01, least=1e-9)}
_ERRORS = {
    "rate": number(0.3),
    "source": set(get_args(ErrorSource)),
    "law": optional(LAW),
    "floor": range(1, MAX_COUNT + 1),
}
SPECTRUM = {
    "verdict": set(get_args(Verdict)),
    "shape": optional({"knots": [number(0.5, least=1e-9)], "levels": [number(1e6, least=1e-6)]}),
    "uncertainty": number(100),
    "ambiguous": bool,
    "extrapolated": bool,
}
_REPORT = {
    "sites": _COUNT,
    "errors_by_sample": by_name(number(3)),
    "errors_by_quality": by_name(number(3)),
    "errors_by_change": by_name(number(3)),
    "spread": optional({"shape": _COUNT, "hot_share": number(1), "hot_factor": _COUNT}),
    "counts": {"least": [int], "observed": [_COUNT], "fitted": [_COUNT]},
    "inferred_share": optional(number(1)),
    "inbreeding": optional(number(1)),
}
# What earlier releases did not write.
_LATER_IN_SPECTRUM = {"covariance": number(100, least=-100), "weight": number(1), "effect": number(1e6, least=1e-6)}
_LATER_IN_REPORT = {"inbreeding_effect": optional(number(1e6)), "uneven_share": optional(number(1))}
_POPULATION = {
    "errors": optional(_ERRORS),
    "spectrum": optional(SPECTRUM),
    "report": optional(_REPORT),
    "depth_limit": {None, range(1, 4 * MAX_DEPTH)},
    "site_classes": lambda spectra: spectra.keys() <= _CLASS_NAMES and fits([*spectra.values()], [optional(SPECTRUM)]),
}


def population_to_json(model: PopulationModel) -> dict[str, Any]:
    return {
        "errors": _errors_to_json(model.errors),
        "spectrum": spectrum_to_json(model.spectrum),
        "site_classes": {str(name): spectrum_to_json(own) for name, own in model.class_spectra.items()},
        "baseline": baseline_to_json(model.baseline),
        "depth_limit": model.depth_limit,
        "report": model.report,
    }


def population_from_json(data: dict[str, Any]) -> PopulationModel:
    require(fits(data, _POPULATION))
    errors = _errors_from_json(data["errors"])
    report: Any = data["report"] and data["report"] | {key: data["report"].get(key) for key in _LATER_IN_REPORT}
    require(fits(report, optional(_LATER_IN_REPORT)))
    return PopulationModel(
        errors=errors,
        spectrum=spectrum_from_json(data["spectrum"]),
        report=report,
        depth_limit=data["depth_limit"],
        class_spectra={int(name): spectrum_from_json(own) for name, own in data["site_classes"].items()},
        baseline=baseline_from_json(data.get("baseline"), errors.rate, errors.law) if errors else None,
    )


def _errors_to_json(errors: Errors | None) -> dict[str, Any] | None:
    if errors is None:
        return None
    return {
        "rate": errors.rate,
        "source": errors.source,
        "law": law_to_json(errors.law),
        "floor": errors.floor,
        "profile": profile_to_json(errors.profile),
    }


def _errors_from_json(data: dict[str, Any] | None) -> Errors | None:
    if data is None:
        return None
    profile = profile_from_json(data.get("profile"))  # the first format has none
    return Errors(data["rate"], data["source"], law_from_json(data["law"]), data["floor"], profile)


def law_to_json(law: ErrorLaw | None) -> dict[str, Any] | None:
    if law is None:
        return None
    return {"rates": list(law.rates), "shares": list(law.shares), "tolerance": law.tolerance}


def law_from_json(data: dict[str, Any] | None) -> ErrorLaw | None:
    """`data` must have the shape `LAW`."""
    if data is None:
        return None
    require(0 < len(data["rates"]) == len(data["shares"]) <= _MOST_LISTED, sum(data["shares"]) < 3.1)
    return ErrorLaw(tuple(map(float, data["rates"])), tuple(map(float, data["shares"])), data["tolerance"])


def spectrum_to_json(spectrum: FittedSpectrum | None) -> dict[str, Any] | None:
    if spectrum is None:
        return None
    shape = spectrum.shape
    return {
        "verdict": spectrum.verdict,
        "shape": shape and {"knots": list(shape.knots), "levels": list(shape.levels)},
        "uncertainty": spectrum.uncertainty,
        "covariance": spectrum.covariance,
        "weight": spectrum.weight,
        "effect": spectrum.effect,
        "ambiguous": spectrum.is_ambiguous,
        "extrapolated": spectrum.is_extrapolated,
    }


def spectrum_from_json(data: dict[str, Any] | None) -> FittedSpectrum | None:
    """`data` must have the shape `SPECTRUM`."""
    if data is None:
        return None
    shape = None
    data = {"covariance": 0.0, "weight": 1.0 if data["shape"] else 0.0, "effect": 1.0} | data
    require(fits(data, _LATER_IN_SPECTRUM), (data["shape"] is not None) == (data["verdict"] == "learned"))
    if data["shape"] is not None:
        knots, levels = data["shape"]["knots"], data["shape"]["levels"]
        require(0 < len(knots) == len(levels) <= _MOST_LISTED, knots == sorted(set(knots), reverse=True))
        shape = Shape(tuple(knots), tuple(levels))
    return FittedSpectrum(
        verdict=data["verdict"],
        shape=shape,
        uncertainty=data["uncertainty"],
        is_ambiguous=data["ambiguous"],
        is_extrapolated=data["extrapolated"],
        covariance=data["covariance"],
        weight=data["weight"],
        effect=data["effect"],
    )
