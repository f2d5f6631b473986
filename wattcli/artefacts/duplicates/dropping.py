"""What a run does about unmarked duplicates, and what it says of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from wattcli.artefacts.duplicates.pileups import duplicates_in_pileup
from wattcli.base.errors import listed
from wattcli.base.findings import Finding, findings
from wattcli.model.duplicates import SampleDuplicates
from wattcli.model.model import Model
from wattcli.readers.source import Source
from wattcli.settings import Settings

Duplicates = Mapping[str, SampleDuplicates]  # by the name of each sample that was looked at


def looks_for_duplicates(settings: Settings, saved: Model | None) -> bool:
    """Whether they are measured. A `saved` model that was learned with all reads keeps them all, as its fit assumes."""
    choice = settings.artefacts.duplicates
    if saved is not None and saved.duplicates is None:
        return choice == "drop"
    return choice != "keep" or settings.rule.learns_errors


def as_applied(duplicates: SampleDuplicates, settings: Settings) -> SampleDuplicates:
    """The duplicates with whether the run drops them."""
    choice = settings.artefacts.duplicates
    return replace(duplicates, dropped=choice == "drop" or (choice == "auto" and duplicates.verdict == "duplicates"))


def duplicate_notices(model: Model) -> Iterator[str]:
    """Which samples lose their duplicates, and in which none can be told."""
    duplicates = model.duplicates or {}
    if dropped := {name: own for name, own in duplicates.items() if own.dropped and own.verdict == "duplicates"}:
        yield f"{_amount(dropped)} are unmarked duplicates, and are dropped; see --duplicates"
    if stacked := _kept(duplicates, "stacked"):
        yield (
            f"the reads of {listed(list(stacked))} lie in stacks with the same ends, as in RAD or amplicons, and are "
            "all kept; PCR duplicates cannot be told among them, and would lift θ and hide heterozygotes. "
            "For a shotgun library, give --duplicates drop"
        )


def duplicate_findings(model: Model, sources: Sequence[Source]) -> list[Finding]:
    """Warnings of duplicates that stay in, and of reads that are dropped though they are none."""
    if model.duplicates is None:
        return []
    of_samples = findings([duplicates_kept, duplicates_too_deep, stacks_dropped], model.duplicates)
    return of_samples + findings([duplicates_in_pileup], sources)


def duplicates_kept(duplicates: Duplicates) -> Iterator[str]:
    if kept := _kept(duplicates, "duplicates"):
        yield (
            f"{_amount(kept)} are unmarked duplicates, which lift θ and hide heterozygotes; "
            "--duplicates auto drops them"
        )


def duplicates_too_deep(duplicates: Duplicates) -> Iterator[str]:
    if kept := _kept(duplicates, "crowded"):
        lost = max(own.same_ends for own in kept.values())
        yield (
            f"{_amount(kept)} may be unmarked duplicates, which lift θ; they are kept, since at this depth they cannot "
            f"be told from reads that share their ends by chance. --duplicates drop would take {lost:.0%} of the reads"
        )


def stacks_dropped(duplicates: Duplicates) -> Iterator[str]:
    if names := [name for name, own in duplicates.items() if own.dropped and own.verdict == "stacked"]:
        lost = max(duplicates[name].same_ends for name in names)
        yield (
            f"--duplicates drop takes {lost:.0%} of the reads of {listed(names)}; if they are RAD or amplicon reads, "
            "most are no duplicates, and --duplicates auto keeps them"
        )


def _kept(duplicates: Duplicates, verdict: str) -> Duplicates:
    return {name: own for name, own in duplicates.items() if own.verdict == verdict and not own.dropped}


def _amount(duplicates: Duplicates) -> str:
    """As in "28% to 31% of the reads of 'a', 'b'"."""
    shares = [own.share or 0 for own in duplicates.values()]
    extremes = dict.fromkeys(f"{share:.0%}" for share in (min(shares), max(shares)))
    return f"{' to '.join(extremes)} of the reads of {listed(list(duplicates))}"
