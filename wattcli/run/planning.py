"""Makes a run's plan from its options, its design and what the pilot has learned."""

from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

from wattcli.coding import SITE_CLASSES
from wattcli.counting.plan import Description, Group, Plan
from wattcli.design.describe import describe
from wattcli.design.kinship import Member
from wattcli.design.study import Population
from wattcli.model.model import Model
from wattcli.options import Options
from wattcli.readers.inputs import Inputs
from wattcli.run.modelling import errors_for, with_spectrum
from wattcli.run.selection import Selection
from wattcli.statistics import COLUMN_OPTIONS, schema_for
from wattcli.theory.rule import Rule

if TYPE_CHECKING:
    from wattcli.sheets.given_spectra import GivenSpectra

_NOT_SETTINGS = ("threads", "scheduler", "progress", "save_model", "write_mask", "_stated")  # they change no result


def column_options(options: Options) -> frozenset[str]:
    """Those of the options that add columns which are switched on."""
    switched_on = frozenset(name for name in COLUMN_OPTIONS if getattr(options, name))
    return switched_on if options.stats else switched_on - {"outgroup"}


def make_plan(
    inputs: Inputs, selection: Selection, model: Model, spectrum: "GivenSpectra | None", options: Options
) -> Plan:
    """The plan with a group for each population, or for each of its site classes. `spectrum` is that of --sfs FILE."""
    study, columns = inputs.study, column_options(options)
    site_classes = selection.masks.site_classes
    groups = tuple(
        with_spectrum(
            replace(_group(population, model, options), site_class=site_class),
            model,
            spectrum.of(population.name, site_class) if spectrum else None,
            options,
        )
        for population in study.populations
        for site_class in (options.site_classes or SITE_CLASSES if site_classes else [None])
    )
    sources = {errors_for(population, model, options).source for population in study.populations}
    description = Description(
        design=describe(study),
        samples=[_described(member) for member in study.members],
        inputs=[{"path": source.path, "format": source.format} for source in inputs.sources],
        error_rate_source=next(source for source in ("estimated", "fallback", "given", "none") if source in sources),
        settings={name: value for name, value in asdict(options).items() if name not in _NOT_SETTINGS},
        census=site_classes.census if site_classes else None,
        model=model,
    )
    return Plan(inputs.genome, selection.layout, groups, study.karyotypes, columns, description)


def _group(population: Population, model: Model, options: Options) -> Group:
    errors = errors_for(population, model, options)
    min_count = None if options.min_count == "auto" else options.min_count
    rule = Rule(min_count, options.max_count, errors.rate, bool(options.snps), errors.floor, errors.law)
    if options.transversions_only:
        rule = rule.between_two_letters()
    max_depth = model.of(population.name).depth_limit if options.max_depth == "auto" else options.max_depth
    return Group(population, schema_for(column_options(options)), rule, None, options.min_depth or 0, max_depth)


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
