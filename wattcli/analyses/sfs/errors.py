"""The errors of a population's reads, as the likelihoods need them."""

from wattcli.counting.plan import Group, Plan
from wattcli.likelihood.errors import ReadErrors, RuleErrors, read_errors
from wattcli.sampling.sites import SiteSample


def errors_of_group(plan: Plan, group: Group, sample: SiteSample) -> tuple[ReadErrors, bool]:
    """The errors of the group's reads, and whether those that recur at a site cannot be told from rare alleles."""
    description, population = plan.description, group.population
    names = [description.samples[index]["name"] for index in population.sample_indexes]
    learned = description.model.of(population.name)
    if description.error_rate_source not in ("estimated", "fallback") or not (learned.errors and learned.report):
        return RuleErrors(group.rule, len(names)), False
    found = read_errors(learned.errors.profile, group.rule, names, has_qualities=bool(sample.counts[:, :, 1:].any()))
    if isinstance(found, RuleErrors):  # they ignore base quality, which is all that tells the two apart in one pool
        return found, len(names) == 1
    return found, learned.spectrum is not None and learned.spectrum.verdict == "cannot tell"
