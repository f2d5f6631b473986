"""The rows of a scan beyond a quantile, and the peaks that they make."""

from collections.abc import Sequence

import numpy as np

from wattcli.base.errors import UsageError, log
from wattcli.base.outputs import Text
from wattcli.base.tsv import NameFields
from wattcli.writers.plot.scan.rows import Scan

_FEW_SITES = 0.25  # of the median row's


def mark_outliers(scan: Scan, quantiles: Sequence[float]) -> dict[int, list[float]]:
    """Set the field "outlier" in the rows of the first statistic. Return each series' thresholds, by its index.

    Each series has quantiles of its own, over all its rows that have a value.
    """
    if not quantiles:
        return {}
    if scan.by_genome:
        raise UsageError("--outliers needs rows along the genome, and these are of --by genome")
    rows, thresholds = scan.rows, {}
    has_few_sites = np.zeros(len(rows), bool)
    for number in scan.numbers_of(scan.columns[0]):
        own = np.flatnonzero((rows["series"] == number) & ~np.isnan(rows["value"]))
        if not len(own):
            continue
        values, n_sites = rows["value"][own], rows["n_sites"][own]
        thresholds[number] = np.quantile(values, quantiles).tolist()
        for quantile, threshold in zip(quantiles, thresholds[number], strict=True):
            side = 1 if quantile > 0.5 else -1
            # Ties count, as for the windows of a sweep that all have θ = 0; but not if they are the usual value.
            is_tie = (values == threshold) & (threshold != np.median(values))
            rows["outlier"][own[(side * values > side * threshold) | is_tie]] = side
        has_few_sites[own] = n_sites < _FEW_SITES * np.median(n_sites)
    _warn_of_few_sites(rows, has_few_sites)
    return thresholds


def _warn_of_few_sites(rows: np.ndarray, has_few_sites: np.ndarray) -> None:
    """Rows with little data vary the most, and so crowd both tails."""
    is_outlier = rows["outlier"] != 0
    if n_doubtful := np.count_nonzero(is_outlier & has_few_sites):
        enough = int(rows["n_sites"][has_few_sites].max()) + 1
        log.warning(
            f"{n_doubtful:,} of the {is_outlier.sum():,} outliers have under a quarter of the usual number of sites, "
            f"and may be noise; --min-sites {enough} leaves out such rows"
        )


def peaks_of(rows: np.ndarray) -> np.ndarray:
    """Merge the outliers of one series and tail that touch or overlap. A peak has its most extreme row's value."""
    outliers = rows[rows["outlier"] != 0]
    peaks: list[np.void] = []
    for row in np.sort(outliers, order=["series", "outlier", "contig", "start"]):
        last = peaks[-1] if peaks else None
        is_alike = last is not None and all(row[field] == last[field] for field in ("series", "outlier", "contig"))
        if last is not None and is_alike and row["start"] <= last["end"]:
            last["end"] = max(last["end"], row["end"])
            last["value"] = (max if row["outlier"] > 0 else min)(last["value"], row["value"])
        else:
            peaks.append(row)
    return np.sort(np.array(peaks, rows.dtype), order=["contig", "start", "end", "series"])


def report_peaks(scan: Scan) -> None:
    """Tell how many outliers there are, and how many peaks they make."""
    n_outliers = np.count_nonzero(scan.rows["outlier"])
    log.info(f"outliers of {scan.columns[0].name}: {n_outliers:,}; peaks: {len(peaks_of(scan.rows)):,}")


def write_peaks(out: Text, scan: Scan) -> None:
    """Write the peaks as BED, with the population or pair as the name, and the extreme value as the score."""
    fields = NameFields()
    for peak in peaks_of(scan.rows):
        series = scan.series[peak["series"]]
        name = ":".join(filter(None, [*series.members, series.site_class, series.file]))
        contig = scan.contigs[peak["contig"]]
        out.write(f"{contig}\t{peak['start']:.0f}\t{peak['end']:.0f}\t{fields.of(name)}\t{peak['value']:.10g}\n")
