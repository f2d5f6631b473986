"""Makes a run's plan from its options, its design and what the pilot has learned."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from wattcli.coding import SITE_CLASSES
from wattcli.coding.census import Census
from wattcli.counting.layout import Layout
from wattcli.counting.plan import Description, Group, Plan
from wattcli.design.describe import describe
from wattcli.design.kinship import Member
from wattcli.options import Options
from wattcli.pilot.model import PopulationModel
from wattcli.readers.inputs import Inputs
from wattcli.statistics import COLUMN_OPTIONS, schema_for
from wattcli.theory.rule import Rule

_NOT_SETTINGS = ("threads", "scheduler", "progress", "_stated")  # they change no result


def column_options(options: Options) -> frozenset[str]:
    """Those of the options that add columns which are switched on."""
    switched_on = frozenset(name for name in COLUMN_OPTIONS if getattr(options, name))
    return switched_on if options.stats else switched_on - {"outgroup"}


def make_plan(
    inputs: Inputs, layout: Layout, models: Sequence[PopulationModel], spectrum: list[float] | None, options: Options
) -> Plan:
    """The plan with one group for each population. `models` has one for each too."""
    study, columns = inputs.study, column_options(options)
    groups = tuple(
        Group(population, schema_for(columns), _rule(model, options), spectrum, options.min_depth or 0, model.max_depth)
        for population, model in zip(study.populations, models, strict=True)
    )
    description = Description(
        design=describe(study),
        samples=[_described(member) for member in study.members],
        inputs=[{"path": source.path, "format": source.format} for source in inputs.sources],
        error_rate_source=models[0].error_rate_source,
        settings={name: value for name, value in asdict(options).items() if name not in _NOT_SETTINGS},
    )
    return Plan(inputs.genome, layout, groups, study.karyotypes, columns, description)


def with_site_classes(plan: Plan, classes: Sequence[int], census: Census) -> Plan:
    """The plan in which each population has a group for each of the `classes`, or for every class if there is none."""
    groups = tuple(replace(group, site_class=each) for group in plan.groups for each in classes or SITE_CLASSES)
    return replace(plan, groups=groups, description=replace(plan.description, census=census))


def _rule(model: PopulationModel, options: Options) -> Rule:
    min_count = None if options.min_count == "auto" else options.min_count
    return Rule(min_count, options.max_count, model.error_rate, listed_only=bool(options.snps))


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
