"""Reads a run's annotation, and holds it against the reference."""

from wattcli.base.errors import InputError
from wattcli.coding.annotation import read_annotation
from wattcli.coding.census import Census
from wattcli.coding.site_classes import SiteClasses, classify
from wattcli.readers.reference import open_reference

_FEWEST_CDS_TO_JUDGE = 20


def read_site_classes(path: str, reference_path: str, genetic_code: int | None) -> SiteClasses:
    """The classes of the sites in the annotation at `path`.

    Raises:
        InputError: if a file is faulty, or the two are not of one assembly.
    """
    reference = open_reference(reference_path)
    classes = classify(read_annotation(path, genetic_code), reference)
    _refuse_if_mostly_untranslated(path, classes.census)
    return classes


def _refuse_if_mostly_untranslated(path: str, census: Census) -> None:
    """In the wrong frame, some short CDS still have no stop codon. Their classes would be noise."""
    used = census.cds - sum(census.cds_left_out.values())
    untranslated = census.cds_left_out["internal_stop"] + census.cds_left_out["frameshift"]
    if not used or (untranslated > used and untranslated + used >= _FEWEST_CDS_TO_JUDGE):
        raise InputError(f"{path}: {census.left_out}; is it of another assembly, or does it need a --genetic-code?")
