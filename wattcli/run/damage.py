"""Settles what a run does about deamination, and puts that into words."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from wattcli.checks.finding import Finding, findings
from wattcli.counting.plan import Description
from wattcli.errors import listed
from wattcli.options import Options
from wattcli.pilot.damage import SampleDamage, find_damage
from wattcli.readers.inputs import Inputs


@dataclass(frozen=True)
class Damage:
    """What a run has seen of deamination.

    Attributes:
        samples: Those that were looked at, each with the trim that is applied to it.
        is_in_errors: Whether the damage that trimming leaves is learned as part of the errors, or cannot matter.
    """

    samples: Sequence[SampleDamage] = ()
    is_in_errors: bool = True


def settle_damage(inputs: Inputs, options: Options) -> Damage:
    """Looks for damage unless the options rule that out, and sets `inputs.trims`.

    A given error rate stands for all errors, so the run then only warns, unless --damage auto is given too.
    """
    learns_errors = options.error_rate == "auto" or (options.error_rate is None and options.min_count == "auto")
    is_plain_formula = options.error_rate is None and options.min_count != "auto"
    if options.damage == "off" or (options.damage is None and is_plain_formula):
        return Damage()
    trims = learns_errors or options.damage == "auto"
    samples = []
    for sample in find_damage(inputs):
        five_prime, three_prime = sample.trim if trims else (0, 0)
        samples.append(replace(sample, trim=(max(five_prime, options.trim), max(three_prime, options.trim))))
    trim_of = {sample.sample: sample.trim for sample in samples}
    for index, member in enumerate(inputs.study.members):
        inputs.trims[index] = trim_of.get(member.sample.name, (0, 0))
    return Damage(samples, is_in_errors=learns_errors)


def with_damage(description: Description, damage: Damage) -> Description:
    """The description with each sample's damage, and with a warning if the run does not allow for it."""
    by_name = {sample.sample: _as_json(sample) for sample in damage.samples}
    samples = [
        sample | {"damage": by_name[sample["name"]]} if sample["name"] in by_name else sample
        for sample in description.samples
    ]
    found: list[Finding] = [*description.findings, *findings([damage_not_allowed_for], damage)]
    return replace(description, samples=samples, findings=found)


def damage_not_allowed_for(damage: Damage) -> Iterator[str]:
    names = [sample.sample for sample in damage.samples if sample.verdict == "damaged"]
    if names and not damage.is_in_errors:
        yield (
            f"the reads of {listed(names)} are deaminated, which lifts θ unless the errors are learned; "
            "give --error-rate auto or --transversions-only"
        )


def damage_notice(description: Description) -> str | None:
    """Which samples are damaged, how badly, and what is trimmed; None if none is."""
    looked_at = {sample["name"]: sample["damage"] for sample in description.samples if sample.get("damage")}
    damaged = {name: damage for name, damage in looked_at.items() if damage["verdict"] == "damaged"}
    if not damaged:
        return None
    highest = max(rate or 0 for damage in damaged.values() for rate in damage["c_to_t"] + damage["g_to_a"])
    five_prime, three_prime = zip(*(damage["trim"] for damage in damaged.values()), strict=True)
    notice = f"deamination of up to {highest:.0%} at the ends of reads in {listed(list(damaged))}"
    if len(damaged) < len(looked_at):
        notice += f" ({len(damaged)} of {len(looked_at)} samples)"
    if any(five_prime + three_prime):
        notice += f"; {_from_to(five_prime)} bases are ignored at their 5′ ends, and {_from_to(three_prime)} at the 3′"
    return notice


def _from_to(values: Sequence[int]) -> str:
    return f"{min(values)} to {max(values)}" if min(values) < max(values) else str(values[0])


def _as_json(sample: SampleDamage) -> dict[str, Any]:
    fields = {name: value for name, value in asdict(sample).items() if name != "sample"}
    return {name: list(value) if isinstance(value, tuple) else value for name, value in fields.items()}
