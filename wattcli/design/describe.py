"""The design in a few words, so that users can see what was understood."""

from collections import Counter
from collections.abc import Sequence

from wattcli.design.kinship import Member
from wattcli.design.study import Population, Study
from wattcli.design.units import families, lineages

_POPULATIONS_APART = 3  # of more, those with one design are described together
_KINDS_SHOWN = 4


def describe(study: Study) -> str:
    """Return one line on the study's samples, such as "4 individuals × ploidy 2 = 8 copies"."""
    text_of = {population.name: _describe_population(population, study) for population in study.populations}
    if len(text_of) == 1:
        parts = list(text_of.values())
    elif len(text_of) <= _POPULATIONS_APART:
        parts = [f"{name}: {text}" for name, text in text_of.items()]
    else:
        names_of: dict[str, list[str]] = {}
        for name, text in text_of.items():
            names_of.setdefault(text, []).append(name)
        parts = [
            f"{len(names)} populations ({', '.join(names)}), each: {text}" if len(names) > 1 else f"{names[0]}: {text}"
            for text, names in names_of.items()
        ]
    if study.karyotypes:
        parts.append(f"other ploidies on {_counted(len(study.karyotypes), 'contig')}")
    return "; ".join(parts)


def _describe_population(population: Population, study: Study) -> str:
    design = population.designs[0]
    text = _describe_members([study.members[index] for index in population.sample_indexes])
    if related := [family for family in families(design) if len(family) > 1]:
        text += f", with {_counted(len(related), 'group')} of relatives ({lineages(design)} founder lineages)"
    return text


def _describe_members(members: Sequence[Member]) -> str:
    kinds = Counter((_noun(m), m.individuals, m.ploidy, m.called) for m in members)
    parts = [_describe_kind(count, *kind) for kind, count in kinds.most_common(_KINDS_SHOWN)]
    if len(kinds) > _KINDS_SHOWN:
        parts.append(_counted(len(kinds) - _KINDS_SHOWN, "other kind"))
    text = " + ".join(parts)
    inbreeding = sorted({member.inbreeding for member in members if member.inbreeding})
    if inbreeding:
        text += f", inbred with F = {inbreeding[0]:g}"
    if len(inbreeding) > 1:
        text += f" to {inbreeding[-1]:g}"
    return text


def _describe_kind(count: int, noun: str, individuals: int, ploidy: int, called: bool) -> str:
    """Describe `count` samples that are alike. The copies of individuals are summed, those of pools are not."""
    text = _counted(count, noun)
    copies = individuals * ploidy
    if noun == "individual":
        copies *= count
    else:
        text += f", {_counted(individuals, 'individual')}"
    text += f" × ploidy {ploidy} = {copies} {'copy' if copies == 1 else 'copies'}"
    if noun != "individual" and count > 1:
        text += " each"
    return f"{text} (called)" if called else text


def _noun(member: Member) -> str:
    if member.sample.kind == "pooled_trio":
        return "pooled trio"
    return "pool" if member.is_pool else "individual"


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
