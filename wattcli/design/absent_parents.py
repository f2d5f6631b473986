"""Parents that are named, but have no line of their own, nor one for a haplotype."""

from dataclasses import replace

from wattcli.base.errors import InputError, listed, log, nearest
from wattcli.design.sample import Sample

# Taken for a name, such a word would make all founders siblings.
_UNKNOWN = {"na", "n/a", "nan", "null", "none", "unknown", "unk", "missing", "founder", "?", "*", "-1", "-9", "x"}


def add_absent_parents(samples: dict[str, Sample]) -> None:
    """Add to `samples`, which are by name, an unsequenced founder for each parent that they lack, with a warning.

    Raises:
        InputError: Such a parent is named as a mother and as a father, and so is rather a code for "unknown".
    """
    known = samples.keys() | {sample.haplotype_of for sample in samples.values()}
    absent: dict[str, Sample] = {}
    for name, child in samples.items():
        for link, sex in (("mother", "female"), ("father", "male")):
            parent = getattr(child, link)
            if parent is None or parent in known:
                continue
            if parent.lower() in _UNKNOWN:
                samples[name] = replace(samples[name], **{link: None})  # type: ignore[arg-type]
            elif absent.setdefault(parent, Sample(parent, sex=sex, place=child.place)).sex != sex:
                raise InputError(
                    f"{child.place}: {parent!r} is a mother and a father, but has no row; "
                    "give it one, or write 0 for an unknown parent"
                )
    if absent:
        first = next(iter(absent.values()))
        candidates = [name for name, sample in samples.items() if first.name not in (sample.mother, sample.father)]
        log.warning(
            f"{first.place}: the parent(s) {listed(list(absent))}{nearest(first.name, candidates)} have no row, "
            "and are taken to be unsequenced founders"
        )
        samples.update(absent)
