"""The pilot's search for misalignment."""

from collections.abc import Callable, Sequence
from functools import partial

from wattcli.artefacts.misalignment._signs import masked_sites
from wattcli.artefacts.misalignment.detection import learn_misalignment
from wattcli.artefacts.misalignment.signs import SignFinder, Signs
from wattcli.base.arrays import Flags
from wattcli.base.genome import Keys
from wattcli.model.misalignment import MisalignmentRule
from wattcli.readers.block import Block
from wattcli.readers.inputs import Inputs
from wattcli.sampling.sites import SiteSample


def can_show_misalignment(inputs: Inputs) -> bool:
    """Whether any input has reads as they were aligned. A variant caller's allele depths have been realigned."""
    has_alignments = any("indel_flank" in each.options_used and not each.has_variant_records for each in inputs.sources)
    return has_alignments and bool(inputs.study.read_channels)


class MisalignmentFinder:
    """The `SiteJudge` that looks for misalignment in the reads of these `channels`."""

    def __init__(self, channels: Sequence[int]) -> None:
        self._channels = channels

    def start_tile(self) -> Callable[[Block], Signs]:
        return SignFinder(self._channels).signs_of

    def learn(self, signs: Sequence[Signs], samples: Sequence[SiteSample]) -> MisalignmentRule:
        return learn_misalignment(Signs.joined(signs), samples) if signs and samples else MisalignmentRule()

    def mask(self, rule: MisalignmentRule, signs: Sequence[Signs]) -> Callable[[Keys], Flags]:
        return partial(masked_sites, rule, Signs.joined(signs))
