"""What a run does about deamination, and what it says of it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from wattcli.base.errors import listed
from wattcli.base.findings import Finding
from wattcli.counting.plan import Description
from wattcli.model.damage import SampleDamage
from wattcli.settings import Settings

Damage = Mapping[str, SampleDamage]  # by the name of each sample that was looked at


def as_applied(damage: SampleDamage, settings: Settings) -> SampleDamage:
    """The damage with the trim that the run applies."""
    five_prime, three_prime = damage.trim if settings.artefacts.trims_damage else (0, 0)
    least = settings.reader.trim
    return replace(damage, trim=(max(five_prime, least), max(three_prime, least)))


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
