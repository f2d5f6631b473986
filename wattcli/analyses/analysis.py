"""What a run asks of an analysis."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar

from wattcli.analyses.outgroup.agreement import Agreement, AgreementCollector
from wattcli.analyses.outgroup.bases import Outgroup
from wattcli.analyses.outgroup.checks import findings_of_setup
from wattcli.base.findings import Finding
from wattcli.base.json_shapes import fits, require
from wattcli.counting.cells import Batch
from wattcli.counting.collector import Collector, Stored, Total
from wattcli.counting.counter import SiteCounter
from wattcli.counting.plan import CellOwner, Plan
from wattcli.counting.schema import BASIC, Schema
from wattcli.counting.totals import Totals
from wattcli.design.study import Study
from wattcli.estimators.columns import RowTable, Statistic
from wattcli.readers.reference import Reference
from wattcli.settings import Settings


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """One kind of result that is made from the counted sites. The methods are in the order of their use.

    A subclass's fields are the choices that it has made for this run, in values that JSON can hold, since shard files
    keep them. It gives rows along the genome through `rows`; or else other `results`, whose text it makes itself.
    """

    name: ClassVar[str]  # that of its folder
    stored_shape: ClassVar[dict[str, Any]] = {}  # of its fields in JSON; see `json_shapes`
    # Those of its columns that hold on a list of SNPs alone, the main one first. If none does, such input is refused.
    without_invariant_sites: ClassVar[tuple[str, ...]] = ()
    quality_edges: ClassVar[tuple[int, ...]] = ()  # the base qualities at which each sample's bases are split
    statistics: ClassVar[tuple[Statistic, ...]] = ()  # all the columns of estimates that its rows can have

    outgroup: Outgroup | None = field(default=None, compare=False)  # open while the data are read, and never stored
    has_only_snps: bool = False  # whether the input is such a list

    @classmethod
    def chosen(cls, settings: Settings, study: Study) -> "Analysis":
        """The analysis of this study, before any data are read. Raises UsageError for what cannot be done."""
        return cls()

    def setup_findings(self, settings: Settings) -> list[Finding]:
        """What its own checks find in the set-up. Tables and shard files keep these."""
        reference = settings.reader.reference
        return findings_of_setup(self.outgroup, Reference(reference) if reference and self.outgroup else None)

    def needs_per_sample_bases(self, settings: Settings, study: Study) -> bool:
        """Whether blocks must give each sample's bases, and not only each population's sums."""
        return False

    def schema(self, columns: frozenset[str]) -> Schema:
        """The sums that it needs of each group, given the options that add columns."""
        return BASIC

    def collectors(self, counter: SiteCounter) -> list[Collector]:
        """New collectors, for one process."""
        return []

    def cell_owners(self, plan: Plan) -> Sequence[CellOwner]:
        """Whose cells a batch holds: `plan.groups` itself, unless a collector replaces those."""
        return plan.groups

    def total_from(self, name: str, stored: Stored, plan: Plan) -> Total:
        """The total of its collector of this name, from a shard. Raises one of `json_shapes.DAMAGE` if it is unfit."""
        require(name == AgreementCollector.name)
        return Agreement.from_stored(stored, plan)

    def watched(self, plan: Plan, batches: Iterator[Batch], totals: Totals, found: list[Finding]) -> Iterator[Batch]:
        """Passes the batches on. At their end, when `totals` are complete, it adds to `found` what its checks find."""
        return batches

    def rows(self, plan: Plan) -> RowTable | None:
        """Its rows along the genome; None if it has other `results`."""
        return None

    def results(self, plan: Plan, totals: Totals) -> list[Any]:
        """What it makes of the whole run, if it has no rows."""
        raise NotImplementedError

    def output_paths(self, plan: Plan, path: str, format: str) -> list[str]:
        """The files that those results go to when `path` is asked for. Raises UsageError if it will not do."""
        return [path]

    def texts(self, plan: Plan, results: list[Any], file_count: int, format: str) -> Iterator[Iterable[str]]:
        """For each file of `output_paths` in turn, the text of its results, in pieces."""
        raise NotImplementedError

    def method(self, plan: Plan) -> str:
        """A sentence or two on what it estimates and how, in the past tense, for the summary's methods paragraph."""
        return ""

    def to_json(self) -> dict[str, Any]:
        choices = {each.name: getattr(self, each.name) for each in fields(self) if each.compare}
        return {"name": self.name, **choices}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Analysis":
        """The reverse of `to_json`. Raises one of `json_shapes.DAMAGE` for data that it cannot have given."""
        shape = cls.stored_shape | {"has_only_snps": bool}
        choices: dict[str, Any] = {"has_only_snps": False} | data  # which earlier formats lack
        require(fits(choices, shape))
        return cls(**{name: choices[name] for name in shape})
