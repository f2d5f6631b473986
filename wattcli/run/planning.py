"""Makes the parts of a run's plan from its settings, its design and what the pilot has learned."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from wattcli.artefacts.damage.trimming import as_applied
from wattcli.base.errors import InputError
from wattcli.base.findings import Finding
from wattcli.counting.masks import Masks
from wattcli.counting.plan import Description, Group
from wattcli.counting.schema import Schema
from wattcli.design.describe import describe
from wattcli.design.kinship import Member
from wattcli.design.study import Population, Study
from wattcli.model.damage import damage_to_json
from wattcli.model.model import Model
from wattcli.model.population import Errors
from wattcli.readers.inputs import Inputs
from wattcli.settings import Settings, SpectrumSettings
from wattcli.theory import spectrum as spectra
from wattcli.theory.rule import Rule

if TYPE_CHECKING:
    from wattcli.sheets.given_spectra import GivenSpectra

_TRANSVERSIONS = 2 / 3  # their share of uniform errors


def make_groups(
    study: Study, model: Model, given_spectra: "GivenSpectra | None", schema: Schema, settings: Settings
) -> tuple[Group, ...]:
    """A group for each population, or for each of its site classes. `given_spectra` are those of --sfs FILE."""
    site_classes = settings.selection.site_classes if settings.selection.annotation else [None]
    groups = []
    for population in study.populations:
        rule = _rule(population, model, settings)
        learned_limit = model.of(population.name).depth_limit
        max_depth = learned_limit if settings.rule.learns_max_depth else settings.rule.max_depth
        for site_class in site_classes:
            neutral = Group(population, schema, rule, None, settings.rule.min_depth, max_depth, site_class)
            given = given_spectra.of(population.name, site_class) if given_spectra else None
            groups.append(with_spectrum(neutral, model, given, settings.spectrum))
    return tuple(groups)


def _rule(population: Population, model: Model, settings: Settings) -> Rule:
    errors, wanted = _errors(population, model, settings), settings.rule
    rule = Rule(wanted.min_count, wanted.max_count, errors.rate, wanted.listed_only, errors.floor, errors.law)
    return rule.between_two_letters() if settings.reader.transversions_only else rule


def _errors(population: Population, model: Model, settings: Settings) -> Errors:
    """The errors that the run takes this population's reads to have."""
    if population.read_channel is None:
        return Errors()
    if settings.rule.learns_errors:
        return model.of(population.name).errors or Errors()
    if settings.rule.error_rate is None:
        return Errors()
    share_counted = _TRANSVERSIONS if settings.reader.transversions_only else 1
    return Errors(float(settings.rule.error_rate) * share_counted, "given")


def with_spectrum(group: Group, model: Model, given: list[float] | None, wanted: SpectrumSettings) -> Group:
    """The group with the spectrum that is `wanted`. `given` is that of --sfs FILE.

    Raises:
        InputError: if that is for fewer lineages than --lineages.
    """
    population = group.population
    fitted, spectrum = None, given
    if wanted.is_learned(has_reads=population.read_channel is not None):
        fitted = model.of(population.name).spectrum_of(group.site_class)
        spectrum = fitted.shape.for_design(population.designs, wanted.lineages) if fitted and fitted.shape else None
    elif given is not None and wanted.lineages:
        if wanted.lineages > len(given) + 1:
            raise InputError(f"{wanted.file}: it is for {len(given) + 1} lineages, fewer than --lineages asks for")
        scale = spectra.scale(spectra.project(given, wanted.lineages))
        spectrum = [snps / scale for snps in given]
    # A list of SNPs or a highest count leaves out sites that a row's own spectrum would be fitted to.
    is_per_row = wanted.per_row and not group.rule.listed_only and not group.rule.max_count
    baseline = model.of(population.name).baseline if is_per_row else None
    return replace(group, spectrum=spectrum, fitted=fitted, lineages=wanted.lineages, baseline=baseline)


def describe_run(
    inputs: Inputs, masks: Masks, model: Model, findings: Sequence[Finding], settings: Settings
) -> Description:
    """What the run will tell about itself."""
    study = inputs.study
    samples = [_described(member) for member in study.members]
    for sample in samples:
        if damage := model.damage.get(sample["name"]):
            sample["damage"] = damage_to_json(as_applied(damage, settings))
    sources = {_errors(population, model, settings).source for population in study.populations}
    return Description(
        design=describe(study),
        samples=samples,
        inputs=[{"path": source.path, "format": source.format} for source in inputs.sources],
        error_rate_source=next(source for source in ("estimated", "fallback", "given", "none") if source in sources),
        settings=settings.recorded,
        findings=findings,
        census=masks.site_classes.census if masks.site_classes else None,
        model=model,
    )


def _described(member: Member) -> dict[str, Any]:
    return {
        "name": member.sample.name,
        "population": member.population,
        "kind": member.sample.kind or ("pool" if member.is_pool else "individual"),
        "data": "genotypes" if member.called else "reads",
        "ploidy": member.ploidy,
        "pool_size": member.individuals,
        "copies": member.ploidy * member.individuals,
        "inbreeding": member.inbreeding,
        "mother": member.sample.mother,
        "father": member.sample.father,
        "in_pool": member.sample.in_pool,
    }
