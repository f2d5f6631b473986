"""The design in a few words, so that users can see what was understood."""

from collections import Counter
from collections.abc import Sequence

from wattcli.design.kinship import Member
from wattcli.design.study import Study
from wattcli.design.units import families, lineages


def describe(study: Study) -> str:
    parts = []
    for population in study.populations[:3]:
        design = population.designs[0]
        text = _describe([study.members[row] for row in population.sample_indexes])
        if related := [family for family in families(design) if len(family) > 1]:
            text += f", with {_some(len(related), 'group')} of relatives ({lineages(design)} founder lineages)"
        parts.append(text if len(study.populations) == 1 else f"{population.name}: {text}")
    if len(study.populations) > 3:
        parts.append(f"in all {len(study.populations)} populations, {_describe(study.members)}")
    if study.karyotypes:
        parts.append(f"other ploidies on {_some(len(study.karyotypes), 'contig')}")
    return "; ".join(parts)


def _describe(members: Sequence[Member]) -> str:
    kinds = Counter((_noun(m), m.individuals, m.ploidy, m.called) for m in members)
    parts = []
    for (noun, individuals, ploidy, called), count in kinds.most_common(4):
        size = "" if noun == "individual" else f", {_some(individuals, 'individual')}"
        each = " each" if size and count > 1 else ""
        copies = individuals * ploidy * (1 if size else count)
        data = " (called)" if called else ""
        parts.append(
            f"{_some(count, noun)}{size} × ploidy {ploidy} = {copies} cop{'y' if copies == 1 else 'ies'}{each}{data}"
        )
    if len(kinds) > 4:
        parts.append(f"{_some(len(kinds) - 4, 'other kind')}")
    text = " + ".join(parts)
    if inbreeding := sorted({member.inbreeding for member in members if member.inbreeding}):
        text += f", inbred with F = {inbreeding[0]:g}" + (f" to {inbreeding[-1]:g}" if len(inbreeding) > 1 else "")
    return text


def _noun(member: Member) -> str:
    return "pooled trio" if member.sample.kind == "pooled_trio" else "pool" if member.is_pool else "individual"


def _some(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
