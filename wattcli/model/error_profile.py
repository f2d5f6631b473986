"""The sequencing errors that the pilot has fitted, in full: by sample, base quality and base change."""

from dataclasses import asdict, dataclass
from typing import Any

from wattcli.base.json_shapes import fits, number, optional, require

CHANGES = ("A>C", "A>G", "A>T", "C>A", "C>G", "C>T")  # each stands for its complement too
SNP_KINDS = 3  # transitions, transversions that change the GC content, and those that keep it
_QUALITY_CLASSES = 3


@dataclass(frozen=True)
class RateSpread:
    """How error rates vary between sites. Each site and wrong base has a factor, from a gamma law with mean 1.

    Attributes:
        shape: of that law at ordinary sites.
        hot_share: the share of hot spots, where errors are far commoner.
        hot_shape: of the law at hot spots.
        hot_factors: for each quality class, the mean rate at hot spots over that at ordinary sites.
    """

    shape: float
    hot_share: float
    hot_shape: float
    hot_factors: tuple[float, ...]


@dataclass(frozen=True)
class ErrorProfile:
    """All that the likelihood of a site's reads needs to know of one population's errors.

    Attributes:
        rates: for each sample with reads, by its name: the chance of each wrong base at an ordinary site, as
            quality class × change.
        spread: None if the rates are the same at all sites.
        snp_kinds: the share of the SNPs that is of each of the `SNP_KINDS`.
        has_qualities: whether the reads had base qualities. If not, all were in the first quality class.
    """

    rates: dict[str, tuple[tuple[float, ...], ...]]
    spread: RateSpread | None
    snp_kinds: tuple[float, ...]
    has_qualities: bool


_POSITIVE = number(1e12, least=1e-12)
_RATES = ((number(0.5),) * len(CHANGES),) * _QUALITY_CLASSES
_SPREAD = {
    "shape": _POSITIVE,
    "hot_share": number(0.5, least=1e-12),
    "hot_shape": _POSITIVE,
    "hot_factors": (_POSITIVE,) * _QUALITY_CLASSES,
}
_PROFILE = {"rates": dict, "spread": optional(_SPREAD), "snp_kinds": (number(1),) * SNP_KINDS, "has_qualities": bool}


def profile_to_json(profile: ErrorProfile | None) -> dict[str, Any] | None:
    if profile is None:
        return None
    spread = profile.spread
    return {
        "rates": {name: [list(by_change) for by_change in rates] for name, rates in profile.rates.items()},
        "spread": spread and asdict(spread) | {"hot_factors": list(spread.hot_factors)},
        "snp_kinds": list(profile.snp_kinds),
        "has_qualities": profile.has_qualities,
    }


def profile_from_json(data: dict[str, Any] | None) -> ErrorProfile | None:
    if data is None:
        return None
    require(fits(data, _PROFILE))
    require(data["rates"], fits(list(data["rates"].values()), [_RATES]))
    rates = {name: tuple(map(tuple, own)) for name, own in data["rates"].items()}
    spread = data["spread"]
    if spread is not None:
        spread = RateSpread(spread["shape"], spread["hot_share"], spread["hot_shape"], tuple(spread["hot_factors"]))
    return ErrorProfile(rates, spread, tuple(data["snp_kinds"]), data["has_qualities"])
