"""What a run does about deamination, and what it says of it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from wattcli.artefacts.damage.detection import find_damage
from wattcli.base.errors import listed
from wattcli.base.findings import Finding
from wattcli.counting.plan import Description
from wattcli.design.study import Study
from wattcli.model.damage import SampleDamage
from wattcli.model.model import Model
from wattcli.readers.inputs import Inputs
from wattcli.readers.source import Trim
from wattcli.settings import Settings

Damage = Mapping[str, SampleDamage]  # by the name of each sample that was looked at


def learn_damage(inputs: Inputs, settings: Settings, saved: Model | None) -> dict[str, SampleDamage]:
    """Each sample's damage. What the `saved` model says of a sample holds, so that runs on parts of the data agree."""
    if not settings.artefacts.finds_damage:
        return {}
    names = [member.sample.name for member in inputs.study.members]
    known = {name: saved.damage[name] for name in names if saved and name in saved.damage}
    return known if len(known) == len(names) else find_damage(inputs) | known


def as_applied(damage: SampleDamage, settings: Settings) -> SampleDamage:
    """The damage with the trim that the run applies."""
    five_prime, three_prime = damage.trim if settings.artefacts.trims_damage else (0, 0)
    least = settings.reader.trim
    return replace(damage, trim=(max(five_prime, least), max(three_prime, least)))


def trims_by_sample(damage: Damage, study: Study, settings: Settings) -> dict[int, Trim]:
    """The bases that the readers are to ignore at the ends of reads, by sample index."""
    names = [member.sample.name for member in study.members]
    return {index: as_applied(damage[name], settings).trim for index, name in enumerate(names) if name in damage}


def damage_findings(damage: Damage, settings: Settings) -> list[Finding]:
    """A warning, if there is damage that the run does not allow for."""
    damaged = [name for name, own in damage.items() if own.verdict == "damaged"]
    if not damaged or settings.rule.learns_errors or settings.reader.transversions_only:
        return []
    message = (
        f"the reads of {listed(damaged)} are deaminated, which lifts θ unless the errors are learned; "
        "give --error-rate auto or --transversions-only"
    )
    return [Finding("damage-not-allowed-for", message)]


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
