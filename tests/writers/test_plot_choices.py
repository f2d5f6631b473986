"""The options of a scan: what it shows, how statistics are stacked, and its outliers."""

import io
from functools import partial
from itertools import combinations

import numpy as np
import pytest
from pytest import approx

from tests.helpers.figures import drawn, legend, mark, row, summary, tsv, windows, y_range
from tests.helpers.support import refusal, run
from wattcli.base.errors import UsageError
from wattcli.base.outputs import Text
from wattcli.sheets.intervals import MASK_HEADING

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


@pytest.fixture
def plot(tmp_path):
    return partial(drawn, tmp_path)


def pair_windows(values, first="a", second="b", step=100):
    labels = {"chrom": "chr1", "name": None, "population_1": first, "population_2": second}
    return [labels | {"start": i * step, "end": i * step + 100, "n_sites": 50, "fst": x} for i, x in enumerate(values)]


def titles(figure):
    return [title for axes in figure.axes if (title := axes.get_title("left"))]


def curves(panel):
    return [list(line.get_ydata()) for line in panel.lines if line.get_zorder() == 3]


def peaks(plot, content, **options):
    bed = io.BytesIO()
    plot(content, peaks=Text(bed), **options)
    return [line.split("\t") for line in bed.getvalue().decode().splitlines()]


THETAS = tsv([each for i, name in enumerate("abcd", 1) for each in windows([i, 2 * i], population=name, pi=i / 2)])
PAIRS = tsv([each for pair in combinations("abcd", 2) for each in pair_windows([0.1, 0.2], *pair)])


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (THETAS, {"population": ["c", "a"]}, ["c", "a"]),
        (THETAS, {"pair": [("d", "b")]}, ["d", "b"]),
        (PAIRS, {"pair": [("d", "b"), ("a", "c")]}, ["b – d", "a – c"]),
        (PAIRS, {"population": ["b"]}, ["a – b", "b – c", "b – d"]),
        (PAIRS, {"population": ["a", "b", "d"]}, ["a – b", "a – d", "b – d"]),
    ],
    ids=range(5),
)
def test_populations_and_pairs_are_chosen_in_the_order_given(plot, content, options, expected):
    assert titles(plot(content, **options)) == expected


def test_a_region_keeps_the_rows_that_overlap_it(plot):
    content = tsv(windows([1, 2, 3, 4], chrom="c:1-9") + windows([5, 6], chrom="d"))
    assert curves(plot(content, region=["c:1-9:101-201"]).axes[0]) == [[2, 3]]
    assert plot(content, region=["d"]).axes[-1].get_xlabel() == "Position on d (bp)"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"population": ["A"]}, r"no population 'A' \(did you mean 'a'"),
        ({"region": ["1:1-50"]}, "no contig '1'; they have 'chr1'"),
        ({"region": ["chr1:500-600"]}, "no rows there"),
        ({"outliers": [99]}, "takes a quantile, such as 0.99"),
        ({"outliers": [0.9, 0.99]}, "at most one quantile above 0.5"),
        ({"peaks": Text(io.BytesIO())}, "--write-peaks needs --outliers"),
    ],
)
def test_a_choice_that_makes_no_sense_is_refused(plot, options, message):
    with pytest.raises(UsageError, match=message):
        plot(THETAS, **options)


def test_files_that_cannot_share_a_figure_are_refused(plot):
    with pytest.raises(UsageError, match="rows along the genome and a summary cannot share"):
        plot(THETAS, summary([]))
    with pytest.raises(UsageError, match="--by genome cannot share an axis"):
        plot(THETAS, tsv([row(chrom="genome")]))


def test_statistics_from_several_files_are_stacked_in_the_order_given(plot):
    figure = plot(THETAS, PAIRS, statistic=["pi", "fst", "theta_w"], pair=[("a", "c")])
    pi, fst, theta, _ = figure.axes
    assert [curves(pi), curves(fst), curves(theta)] == [[[0.5, 0.5], [1.5, 1.5]], [[0.1, 0.2]], [[1, 2], [3, 6]]]
    assert pi.get_xlim() == theta.get_xlim() == (0, 200)
    colours = [[line.get_color() for line in panel.lines if line.get_zorder() == 3] for panel in (pi, theta)]
    assert colours[0] == colours[1] == [line.get_color() for line in figure.legends[0].get_lines()[:2]]
    assert legend(figure)[:2] == ["a", "c"]


def test_an_overlay_has_one_panel_over_the_mean_of_the_usable_sites(plot):
    rows = windows([1, 2], population="_a", n_sites=20) + windows([3, 4], population="b", n_sites=60)
    figure = plot(tsv(rows), overlay=True)
    panel, track = figure.axes
    assert curves(panel) == [[1, 2], [3, 4]] and legend(figure)[:2] == ["_a", "b"]
    assert y_range(mark(track, "usable sites (% of length), mean of 2")) == (0, 0.4)


def test_files_of_other_contigs_are_joined_and_those_of_the_same_told_apart(plot):
    first = tsv(windows([1, 2]))
    assert titles(plot(first, tsv(windows([3, 4], chrom="chr2")))) == ["all"]
    assert [title[-6:] for title in titles(plot(first, tsv(windows([3, 4]))))] == ["/input", "input1"]


def test_a_log_axis_flags_zeros_and_spares_signed_statistics(plot):
    rows = windows([0.001, 0, 0.1], tajima_d=-1)
    theta, tajima_d, _ = plot(tsv(rows), statistic=["theta_w", "tajima_d"], log=True).axes
    assert (theta.get_yscale(), tajima_d.get_yscale()) == ("log", "linear")
    assert list(mark(theta, "off the scale").get_xdata()) == [150]


def test_peaks_cover_just_the_sites_of_the_windows_beyond_the_quantiles(plot):
    values = np.convolve(np.random.default_rng(5).normal(size=403), np.ones(4), "valid")
    found = peaks(plot, tsv(pair_windows(values.tolist(), step=50)), outliers=[0.05, 0.95])
    ranked = np.argsort(values)
    for tail, is_high in (ranked[:20], False), (ranked[-20:], True):
        own = [(int(start), int(end), float(top)) for _, start, end, _, top in found if (float(top) > 0) == is_high]
        covered = [site for start, end, _ in own for site in range(start, end)]
        assert covered == sorted({site for i in tail for site in range(50 * i, 50 * i + 100)})
        assert all(earlier[1] < later[0] for earlier, later in zip(own, own[1:], strict=False))
        assert max(abs(top) for *_, top in own) == approx(np.abs(values[tail]).max())
    assert {(contig, name) for contig, _, _, name, _ in found} == {("chr1", "a:b")}


def test_each_population_has_its_own_threshold_from_the_whole_genome(plot):
    rows = [
        each
        for name, level in (("a", 1), ("b", 100))
        for contig, thetas in (("1", [1, 2, 3, 9]), ("2", [8, 4, 5, 6]))
        for each in windows([level * theta for theta in thetas], chrom=contig, population=name)
    ]
    assert peaks(plot, tsv(rows), outliers=[0.8]) == [
        ["1", "300", "400", "a", "9"],
        ["1", "300", "400", "b", "900"],
        ["2", "0", "100", "a", "8"],
        ["2", "0", "100", "b", "800"],
    ]
    assert peaks(plot, tsv(rows), outliers=[0.8], region=["2:101-400"]) == []


def test_ties_at_the_threshold_are_outliers_unless_they_are_the_usual_value(plot):
    assert peaks(plot, tsv(windows([0, 0, 0, *range(1, 20)])), outliers=[0.01]) == [["chr1", "0", "300", "all", "0"]]
    assert peaks(plot, tsv(windows([0] * 20 + [1])), outliers=[0.01]) == []


def test_outliers_of_few_sites_get_a_warning_whose_advice_removes_them(plot, caplog):
    content = tsv([*windows(range(20)), row(5000, 99, n_sites=3)])
    assert peaks(plot, content, outliers=[0.99])[0][1] == "5000"
    assert "1 of the 1 outliers" in caplog.text and "--min-sites 4 " in caplog.text
    assert peaks(plot, content, outliers=[0.99], min_sites=4)[0][1] == "1900"


def test_each_kind_of_masked_site_is_stacked_on_the_usable_ones(plot, tmp_path):
    (tmp_path / "mask.bed").write_text("chr1\t90\t120\trepeat\nchr1\t150\t155\tmisaligned\n")
    track = plot(tsv(windows([1, 2])), mask=str(tmp_path / "mask.bed")).axes[1]
    heights = [
        set(mark(track, f"masked as {kind}").get_paths()[1].vertices[:, 1]) for kind in ("repeats", "misaligned")
    ]
    assert heights == [{0, 0.7}, {0, 0.75}]


@pytest.mark.parametrize(("text", "is_drawn"), [("", False), ("chr1\t90\t120\n", True), ("chr1\t95\n", True)])
def test_a_mask_may_be_empty_or_without_kinds_or_a_list_of_sites(plot, tmp_path, text, is_drawn):
    (tmp_path / "mask").write_text(f"{MASK_HEADING}\n{text}")
    assert ("masked as repeats" in legend(plot(tsv(windows([1, 2])), mask=str(tmp_path / "mask")))) == is_drawn


def test_the_command_writes_both_outputs_or_neither(tmp_path):
    (tmp_path / "a.tsv").write_text(THETAS)
    outputs = ["-o", tmp_path / "a.svg", "--write-peaks", tmp_path / "a.bed", "--outliers", 0.9]
    assert "no column 'dxy'" in refusal(run("plot", tmp_path / "a.tsv", *outputs, "--statistic", "pi,dxy"))
    assert [path.name for path in tmp_path.iterdir()] == ["a.tsv"]
    run("plot", tmp_path / "a.tsv", *outputs, "--statistic", "theta_w,pi", "--population", "b")
    assert (tmp_path / "a.bed").read_text() == "chr1\t100\t200\tb\t4\n"
    assert (tmp_path / "a.svg").exists()
