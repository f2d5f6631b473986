"""Settles what a run does about deamination, and puts that into words."""

from collections.abc import Sequence
from dataclasses import replace

from wattcli.artefacts.damage.detection import find_damage
from wattcli.base.errors import listed
from wattcli.base.findings import Finding
from wattcli.counting.plan import Description
from wattcli.model.damage import SampleDamage, damage_to_json
from wattcli.model.model import Model
from wattcli.options import Options
from wattcli.readers.inputs import Inputs
from wattcli.run.modelling import learns_errors


def settle_damage(inputs: Inputs, options: Options, saved: Model | None) -> dict[str, SampleDamage]:
    """Each sample's damage, by name, unless the options rule out a look. It also sets `inputs.trims`.

    What the `saved` model says of a sample holds, so that runs on parts of the data trim alike.
    """
    is_plain_formula = options.error_rate is None and options.min_count != "auto"
    if options.damage == "off" or (options.damage is None and is_plain_formula):
        return {}
    names = [member.sample.name for member in inputs.study.members]
    damage = {name: saved.damage[name] for name in names if saved and name in saved.damage}
    if len(damage) < len(names):
        damage = find_damage(inputs) | damage
    inputs.trims = {index: _applied(damage[name], options).trim for index, name in enumerate(names) if name in damage}
    return damage


def _applied(damage: SampleDamage, options: Options) -> SampleDamage:
    """The damage with the trim that the run applies.

    Unless asked, nothing is trimmed under a given error rate, which stands for all errors, nor for transversions.
    """
    is_wanted = options.damage == "auto" or (learns_errors(options) and not options.transversions_only)
    five_prime, three_prime = damage.trim if is_wanted else (0, 0)
    return replace(damage, trim=(max(five_prime, options.trim), max(three_prime, options.trim)))


def with_damage(description: Description, options: Options) -> Description:
    """The description with each sample's damage from its model, and a warning if the run does not allow for it."""
    damage = description.model.damage
    fields = {name: {"damage": damage_to_json(_applied(own, options))} for name, own in damage.items()}
    samples = [sample | fields.get(sample["name"], {}) for sample in description.samples]
    findings = list(description.findings)
    damaged = [name for name, own in damage.items() if own.verdict == "damaged"]
    if damaged and not (learns_errors(options) or options.transversions_only):
        message = (
            f"the reads of {listed(damaged)} are deaminated, which lifts θ unless the errors are learned; "
            "give --error-rate auto or --transversions-only"
        )
        findings.append(Finding("damage-not-allowed-for", message))
    return replace(description, samples=samples, findings=findings)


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
