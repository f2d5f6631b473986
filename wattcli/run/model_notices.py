"""Tells for each population what the pilot has learned, and what is assumed."""

from collections.abc import Iterator, Sequence

from wattcli.base.errors import listed, value_range
from wattcli.counting.plan import Group, Plan
from wattcli.likelihood.snps import is_pool
from wattcli.model.population import DAMAGE_OF, FittedSpectrum, PopulationModel, damaged_change
from wattcli.theory import spectrum as spectra

_NEUTRAL_BECAUSE = {
    "not rejected": "the data do not reject the neutral spectrum",
    "cannot tell": "these data cannot tell rare alleles from errors, so the neutral spectrum is assumed",
    "too little data": "there are too few data for a spectrum, so the neutral one is assumed",
}
_LEANS = "the rarest alleles have too few reads to be seen at all, so θ_W leans on the assumed spectrum there"
_MOST_TOLD_ONE_BY_ONE = 3  # populations; more get a table
_UNLIKE = 1.03  # the ratio between what two populations' spectra do to their θ_W


def model_notices(plan: Plan) -> Iterator[str]:
    """What to say of the model, as far as the run follows it."""
    model, groups = plan.description.model, plan.population_groups
    if groups[0].rule.wrong_bases == 1:
        yield "θ is that of transversions alone, often a third to a half of the whole"
    if model.only_start:
        yield "the pilot could see only the start of the pipe; a file, or a --model from one, speaks for the genome"
    if len(groups) > _MOST_TOLD_ONE_BY_ONE:
        yield from _as_table(groups, plan)
    else:
        for group in groups:
            yield from _as_sentences(group, plan)
    if any(_has_shallow_pool(group, model.of(group.population.name)) for group in groups):
        yield "a pool's members are taken to give equal DNA; if it is very unequal, θ_W is too low, by about 10%"
    yield from _of_unlike_spectra(groups)


def _as_sentences(group: Group, plan: Plan) -> Iterator[str]:
    name, own = group.population.name, plan.description.model.of(group.population.name)
    whose = f"{name}: " if len(plan.population_groups) > 1 else ""
    if clauses := list(_clauses(group, own, plan)):
        yield whose + "; ".join(clauses)
    classes = [each for each in plan.groups if each.population.name == name and each.fitted]
    yield from (whose + notice for notice in _of_classes(classes, own))


def _as_table(groups: Sequence[Group], plan: Plan) -> Iterator[str]:
    """One line for all the populations of which the same is to be said, with the range of their figures."""
    model = plan.description.model
    by_remarks: dict[tuple[str, str], list[Group]] = {}
    for group in groups:
        own = model.of(group.population.name)
        remarks = ", ".join(_remarks_on_errors(own, plan)), _kind_of_spectrum(group)
        if any(remarks):
            by_remarks.setdefault(remarks, []).append(group)
    if not by_remarks:
        return
    lines = [("error rate", "errors", "spectrum", "θ_W/π", "θ_W inferred", "populations")]
    for (errors, spectrum), alike in by_remarks.items():
        rates = [group.rule.error_rate for group in alike if group.rule.error_rate]
        ratios = [_theta_over_pi(group, group.fitted) for group in alike if group.fitted and group.fitted.shape]
        shares = [_inferred_share(group, model.of(group.population.name), plan) for group in alike]
        known_shares = [share for share in shares if share is not None]
        names = ", ".join(group.population.name for group in alike)
        figures = value_range(rates, ".2g"), value_range(ratios, ".2f"), value_range(known_shares, ".0%")
        lines.append((figures[0], errors, spectrum, *figures[1:], names))
    columns = [column for column in zip(*lines, strict=True) if any(column[1:])]
    widths = [max(map(len, column)) for column in columns]
    for line in zip(*columns, strict=True):
        yield "  " + "  ".join(map(str.ljust, line, widths)).rstrip()
    if leaning := [group.population.name for group in groups if group.fitted and group.fitted.is_extrapolated]:
        yield f"in {'all of them' if len(leaning) == len(groups) else listed(leaning)}, {_LEANS}"


def _remarks_on_errors(model: PopulationModel, plan: Plan) -> Iterator[str]:
    if model.errors is None or not _follows_errors(model, plan):
        return
    yield "estimated" if model.errors.source == "estimated" else "assumed"
    if model.errors.floor > 1:
        yield f"cut off under {model.errors.floor} reads"
    if change := damaged_change(model.report):
        yield f"mostly {change}"
    if model.report and model.report["spread"]:
        yield "higher at some sites"


def _kind_of_spectrum(group: Group) -> str:
    if group.fitted is None:
        return ""
    if group.fitted.shape is None:
        return f"neutral ({group.fitted.verdict})"
    return "learned" if group.fitted.weight == 1 else "learned in part"


def _follows_errors(model: PopulationModel, plan: Plan) -> bool:
    return model.errors is not None and plan.description.error_rate_source in ("estimated", "fallback")


def _inferred_share(group: Group, model: PopulationModel, plan: Plan) -> float | None:
    """The share of θ_W that no SNP shows; None if the run counts otherwise than the fit did."""
    follows_rule = group.rule.min_count is None and not group.rule.max_count and not group.lineages
    if model.report and group.fitted and _follows_errors(model, plan) and follows_rule:
        return model.report["inferred_share"]
    return None


def _theta_over_pi(group: Group, fitted: FittedSpectrum) -> float:
    assert fitted.shape is not None
    return 1 / spectra.heterozygosity(fitted.shape.for_design(group.population.designs, group.lineages))


def _has_shallow_pool(group: Group, model: PopulationModel) -> bool:
    """Whether it has a pool with too few reads for each copy to show unequal DNA."""
    is_unchecked = model.report is not None and model.report["uneven_share"] is None
    return is_unchecked and any(map(is_pool, group.population.designs[0]))


def _of_unlike_spectra(groups: Sequence[Group]) -> Iterator[str]:
    """Populations may differ in θ_W only because the data of some say more about their spectrum."""
    fitted = {group.population.name: group.fitted for group in groups if group.fitted}
    effects = [own.effect for own in fitted.values()]
    nearer_neutral = [name for name, own in fitted.items() if own.weight < 1]
    if nearer_neutral and max(effects) > _UNLIKE * min(effects):
        yield (
            f"the learned spectra change the populations' θ_W by {min(effects) - 1:+.0%} to {max(effects) - 1:+.0%}, "
            f"and weaker evidence keeps that of {listed(nearer_neutral)} nearer to the neutral one; to rank the "
            "populations, check with --sfs neutral, or use π"
        )


def _of_classes(groups: Sequence[Group], model: PopulationModel) -> Iterator[str]:
    """What spectrum each of a population's site classes has."""
    for group in groups:
        if group.site_class is None:
            continue
        if own := model.class_spectra.get(group.site_class):
            yield f"{group.site_class}-fold sites: {_of_spectrum(group, own)}"
        elif group.site_class in model.class_spectra:
            yield f"{group.site_class}-fold sites: the data show no spectrum of their own, so that of all sites is used"
        else:
            yield f"{group.site_class}-fold sites: the model has no spectrum for them, so that of all sites is used"


def _clauses(group: Group, model: PopulationModel, plan: Plan) -> Iterator[str]:
    errors, report = model.errors, model.report
    follows_errors = _follows_errors(model, plan)
    if errors and follows_errors and errors.floor > 1:
        yield f"the caller has dropped bases seen fewer than {errors.floor} times, so that is the least count of a SNP"
    elif errors and follows_errors and errors.source == "estimated":
        unit = "per base" if group.rule.wrong_bases > 1 else "transversions per base"
        spread = ", higher at some sites" if report and report["spread"] else ""
        change = damaged_change(report)
        damage = f", mostly {change} as from {DAMAGE_OF[change]}" if change else ""
        yield f"error rate {errors.rate:g} {unit}, estimated from the data{damage}{spread}"
    if group.fitted is None or model.spectrum is None:
        return
    yield _of_spectrum(group, model.spectrum)
    if (share := _inferred_share(group, model, plan)) is not None:
        yield f"{share:.0%} of θ_W is inferred rather than seen"
    if group.fitted.is_extrapolated:
        yield _LEANS


def _of_spectrum(group: Group, fitted: FittedSpectrum) -> str:
    if fitted.shape is None:
        return _NEUTRAL_BECAUSE[fitted.verdict]
    ratio = _theta_over_pi(group, fitted)
    in_part = f" in part (weight {fitted.weight:g}, as the evidence is weak)" if fitted.weight < 1 else ""
    return (
        f"the spectrum was learned{in_part}, and has {'more' if ratio > 1 else 'fewer'} rare alleles than the "
        f"neutral one (θ_W/π = {ratio:.2f} ± {max(ratio * fitted.uncertainty, 0.01):.2f})"
    )
