"""What the figures hold, and how bad input is refused."""

import gzip
import json
import subprocess
import sys
from functools import partial

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

from tests.helpers.figures import (
    depth,
    drawn,
    image,
    mark,
    named_points,
    row,
    summary,
    tick_names,
    tsv,
    windows,
    y_range,
)
from wattcli.base.errors import InputError, UsageError
from wattcli.writers.plot import draw
from wattcli.writers.plot.summary.fit import draw_errors

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
SE = "±1.96 se (unlinked sites)"


@pytest.fixture
def plot(tmp_path):
    return partial(drawn, tmp_path)


def test_the_curve_breaks_at_missing_data_and_between_contigs(plot):
    panel, track = plot(tsv(windows([0.01, 0.02, None, 0.03]) + windows([0.02, 0.01], chrom="chr2"))).axes
    expected = [0.01, 0.02, np.nan, 0.03, np.nan, 0.02, 0.01]
    assert mark(panel, "window").get_ydata() == approx(expected, nan_ok=True)
    assert [list(line.get_ydata()) for line in panel.lines if line.get_marker() == "o"] == [[0.03]]
    assert y_range(mark(panel, SE)) == approx((0.01 - 0.00196, 0.03 + 0.00196))
    assert y_range(mark(track, "usable sites (% of length)")) == (0, 0.5)


def test_an_empty_sliding_window_is_a_gap_in_the_track(plot):
    track = plot(tsv(windows([0.01, None, 0.01], step=20))).axes[1]
    bars = mark(track, "usable sites (% of length)").get_paths()
    assert [tuple(bar.get_extents().intervalx) for bar in bars] == [(0, 60), (80, 140)]


@pytest.mark.parametrize("encode", [json.dumps, lambda rows: tsv(rows).replace("\n", "\r\n")])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_every_encoding_on_standard_input(monkeypatch, tmp_path, encode, pack):
    content = pack(encode(windows([0.01, None, 0.02])).encode())
    (tmp_path / "input").write_bytes(content)
    with open(tmp_path / "input") as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        figure = draw("-")
    assert mark(figure.axes[0], "window").get_ydata() == approx([0.01, np.nan, 0.02], nan_ok=True)


def test_given_intervals_come_first_and_the_legend_says_so(plot):
    given = row(theta_mcle_low=0.004, theta_mcle_high=0.011)
    figure = plot(tsv([given]), statistic=["theta_mcle"])
    assert y_range(mark(figure.axes[0], "95% confidence interval")) == (0.004, 0.011)
    figure = plot(tsv([given, row(chrom="2", theta_mcle_low=None, theta_mcle_high=None)]), statistic=["theta_mcle"])
    assert f"95% confidence interval, else {SE}" in [text.get_text() for text in figure.legends[0].texts]


def test_tajimas_d_goes_below_zero_and_does_not_borrow_thetas_error(plot):
    panel = plot(tsv([row(0, tajima_d=-2), row(100, tajima_d=1)]), statistic=["tajima_d"]).axes[0]
    assert panel.get_ylim()[0] < -2
    assert panel.get_legend_handles_labels()[1] == ["window"]


def test_names_are_drawn_as_typed(plot):
    contigs, populations = ["NA", "0001", "a$b$_c", r"$\oops$"], ["_north", "$x$"]
    figure = plot(tsv([row(chrom=contig, population=name) for contig in contigs for name in populations]))
    assert tick_names(figure.axes[-1]) == contigs
    assert [panel.get_title("left") for panel in figure.axes[::2]] == populations
    assert rb"$\oops$" in image(figure, "svg")  # as mathematics it would not parse


def test_unsorted_regions_are_sorted_and_not_joined(plot):
    panel, track = plot(tsv([row(900, 0.03, chrom="c10"), row(0, 0.01, chrom="c2"), row(0, 0.02, chrom="c10")])).axes
    assert tick_names(track) == ["c2", "c10"]
    assert list(mark(panel, "estimate").get_ydata()) == [0.01, 0.02, 0.03]
    assert mark(panel, "estimate").get_linestyle() == "None"


def test_genome_rows_compare_populations_in_one_panel(plot):
    rows = [row(0, theta, chrom="genome", population=name, end=None) for name, theta in (("b", 0.02), ("a", 0.01))]
    panel, track = plot(tsv(rows)).axes
    assert tick_names(track) == ["b", "a"]
    assert list(mark(panel, "estimate").get_ydata()) == [0.02, 0.01]


def test_sequence_that_is_empty_in_every_population_is_left_out(plot):
    thetas = {"a": [None, 0.01, None, 0.02, None, None], "b": [None, None, None, 0.02, 0.03, None]}
    rows = [row(chrom="chr0", theta=None, population=name) for name in thetas]
    axes = plot(tsv(rows + [each for name in thetas for each in windows(thetas[name], population=name)])).axes
    assert axes[0].get_xlim() == (100, 500)
    assert mark(axes[0], "window").get_ydata() == approx([0.01, np.nan, 0.02, np.nan], nan_ok=True)
    assert axes[-1].get_xlabel() == "Position on chr1 (bp); 1 empty contig and empty contig ends left out"


def test_empty_whole_contigs_are_left_out_but_empty_populations_are_not(plot):
    track = plot(tsv([row(chrom="a", theta=None), row(chrom="b"), row(chrom="c")])).axes[-1]
    assert tick_names(track) == ["b", "c"]
    rows = [row(0, theta, chrom="genome", population=name, end=None) for name, theta in (("a", None), ("b", 0.01))]
    assert tick_names(plot(tsv(rows)).axes[-1]) == ["a", "b"]


def test_empty_rows_do_not_make_a_crowd(plot):
    panel = plot(tsv(windows([0.01] * 2 + [None] * 2000 + [0.02] * 2))).axes[0]
    assert panel.get_legend_handles_labels()[1] == ["window", SE]


def test_no_snps_is_not_a_certain_zero(plot):
    rows = [row(0, 0, se=0, n_snps=0, denominator=60), row(100, None, n_snps=0, denominator=0)]
    rows.append(row(200, 0.01, n_snps=1, denominator=10))
    bands = mark(plot(tsv(rows)).axes[0], SE).get_paths()
    assert [band.vertices[:, 1].max() for band in bands] == approx([3 / 60, 0.01196])


def test_regions_are_named_when_few(plot):
    genes = [row(1000 * i, name=f"${i}$", population=name) for i in range(61) for name in "ab"]
    (above,) = plot(tsv(genes[:4] + [row(5000, name=None, population="a")])).axes[0].child_axes
    assert tick_names(above) == ["$0$", "$1$"]
    assert list(above.get_xticks()) == [50, 1050]
    assert not plot(tsv(genes)).axes[0].child_axes


def test_missing_glyphs_get_one_notice_and_survive_in_svg(plot, caplog):
    figure = plot(tsv([row(population="北京")]))
    assert "北京</text>" in image(figure, "svg").decode()
    image(figure, "png")
    assert caplog.messages == ["the font lacks '京', '北', drawn as boxes; an .svg figure keeps the text"]


def test_a_statistic_for_a_summary_gets_a_notice(plot, caplog):
    plot(summary([]))
    assert not caplog.messages
    plot(summary([]), statistic=["theta_w"])
    assert "--statistic has no effect" in caplog.text


def test_a_wild_window_is_flagged_and_does_not_set_the_scale(plot):
    panel = plot(tsv([*windows([0.01] * 20), row(2000, 0.9, n_sites=1)])).axes[0]
    assert panel.get_ylim()[1] < 0.02
    assert list(mark(panel, "off the scale").get_xdata()) == [2050]


def test_a_narrow_peak_with_enough_sites_stays_on_the_scale(plot):
    panel = plot(tsv([*windows([0.01] * 500), row(50_000, 0.9)])).axes[0]
    assert panel.get_ylim()[1] > 0.9


def test_windows_make_a_curve_also_where_the_empty_ones_were_skipped(plot):
    panel = plot(tsv([row(start) for start in (0, 100, 500, 900, 1000)])).axes[0]
    assert mark(panel, "window").get_xdata() == approx([50, 150, np.nan, 550, np.nan, 950, 1050], nan_ok=True)


def test_a_crowd_keeps_every_window_and_its_gaps(plot):
    panel = plot(tsv(windows([0.01] * 1000 + [None] * 1000 + [0.02] * 1000))).axes[0]
    assert np.isfinite(mark(panel, "window").get_ydata()).sum() == 2000
    means = mark(panel, "local mean").get_data().values
    assert means == approx([0.01] * 100 + [np.nan] * 100 + [0.02] * 100, nan_ok=True)


def test_thousands_of_scaffolds_make_neither_false_gaps_nor_clashing_names(plot):
    scaffolds = [row(chrom=f"scaffold{i}") for i in range(2000)]
    panel, track = plot(tsv(windows([0.01] * 40, step=10**5, length=10**5) + scaffolds)).axes
    assert np.isfinite(mark(panel, "local mean").get_data().values).all()
    boxes = [label.get_window_extent() for label in track.get_xticklabels()]
    assert tick_names(track)[0] == "chr1"
    assert not any(a.overlaps(b) for a, b in zip(boxes, boxes[1:], strict=False))


def test_whole_chromosomes_are_not_lost_among_scaffolds(plot):
    chromosomes = [row(0, 0.02, chrom=name, length=10**7) for name in "XYZ"]
    panel, track = plot(tsv(chromosomes + [row(chrom=f"scaffold{i}") for i in range(1500)])).axes
    assert tick_names(track)[:3] == ["X", "Y", "Z"]
    assert list(mark(panel, "estimate").get_ydata()) == [0.02] * 3
    assert track.get_yscale() == "log"


@pytest.mark.parametrize(
    "content",
    [tsv([row(theta=None)]), tsv(windows([None, None])), summary([]), summary([depth(1, 0, 0)], depths=[0])],
    ids=["contig", "windows", "no sites", "no denominator"],
)
def test_no_data_is_said(plot, content):
    assert "no data" in [text.get_text() for axes in plot(content).axes for text in axes.texts]


def test_theta_by_depth_subtracts_false_snps_and_pools_thin_depths(plot):
    by_depth = [
        depth(1, 0, 0),
        depth(2, 1, 100),
        depth(3, 109, 9900, 10),
        depth(4, 300, 9900),
        depth(5, 0, 100),
    ]
    bars, panel, track = plot(summary(by_depth, depths=[2, 7])).axes
    assert [bar.get_height() for bar in bars.patches] == [7, 2]
    assert tick_names(bars) == ["$1$", "$0$"]
    points, _, (errors,) = panel.containers[0]
    assert points.get_xydata() == approx(np.array([[2.99, 0.01], [4.01, 0.03]]))
    assert y_range(errors)[1] == approx(0.03 + 1.96 * 300**0.5 / 10_000)
    assert mark(panel, "overall θ").get_ydata()[0] == approx(0.02)
    assert track.patches[0].get_data().values[::2] == approx([20] * 5)


def test_overall_theta_stops_at_the_maximum_depth(plot):
    panel = plot(summary([depth(9, 100, 10_000), depth(900, 500, 10_000)], max_depth=20)).axes[1]
    assert mark(panel, "overall θ").get_ydata()[0] == approx(0.01)
    assert mark(panel, "maximum depth").get_xdata()[0] == 20
    assert panel.get_xscale() == "log"


def test_of_many_samples_only_the_extremes_are_named(plot):
    bars = plot(summary([depth(9, 0, 10)], depths=range(1000), data="genotypes")).axes[0]
    assert bars.get_xlabel() == "1,000 samples, from 0 ($0$) to 999 ($999$)"
    assert bars.get_ylabel() == "Mean called copies"


def test_called_samples_show_their_copies_and_have_no_depth(plot):
    content = summary([], data="genotypes").replace('"mean_depth": 4', '"mean_depth": null, "mean_called_copies": 1.5')
    assert [bar.get_height() for bar in plot(content).axes[0].patches] == [1.5]


@pytest.mark.parametrize("n_samples", [8, 1000])
def test_the_summary_names_its_outliers_at_any_number_of_samples(plot, n_samples):
    depths = np.linspace(3, 5, n_samples)
    depths[[2, 5]] = 40, 0.2
    content = json.loads(summary([depth(9, 0, 10)], depths=depths.tolist()))
    content["samples"][7]["flags"] = ["duplicate"]
    names = named_points(plot(json.dumps(content)).axes[0])
    assert {name: top for name, (_, top) in names.items()} == {
        "$2$ (depth 40)": 40,
        "$5$ (depth 0.2)": 0.2,
        "$7$ (duplicate)": depths[7],
    }
    assert not named_points(plot(summary([], depths=np.linspace(0.5, 15, n_samples).tolist()[2:6])).axes[0])


def test_a_high_error_rate_is_named_among_many_samples():
    rates = {f"s{i}": rate for i, rate in enumerate(np.linspace(0.0008, 0.0012, 100))} | {"bad": 0.004, "good": 0.0001}
    axes = Figure().subplots()
    draw_errors(axes, {"p": rates}, {"p": "blue"})
    assert named_points(axes) == {"bad": (0, 0.004)}


def test_the_summary_of_many_populations_fits_a_page(plot):
    content = json.loads(summary([depth(2, 100, 10_000), depth(3, 300, 10_000)]))
    content["populations"] = [content["populations"][0] | {"name": f"p{i}"} for i in range(100)]
    figure = plot(json.dumps(content))
    assert figure.get_figheight() < 9.7
    assert [list(line.get_ydata()) for line in figure.axes[1].lines[:100]] == [[0.5, 1.5]] * 100


@pytest.mark.parametrize(("image_format", "magic"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_bytes_depend_on_neither_the_clock_nor_settings(plot, monkeypatch, image_format, magic):
    content = tsv(windows([0.01, 0.02]))
    first = image(plot(content), image_format)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    with matplotlib.rc_context({"font.size": 30, "savefig.dpi": 10}):
        before = matplotlib.rcParams.copy()
        figure = plot(content)
        assert image(figure, image_format) == image(figure, image_format) == first
        assert matplotlib.rcParams.copy() == before
    assert first.startswith(magic)


def test_pyplot_is_not_imported(pytestconfig):
    code = "import sys, wattcli.writers.plot; sys.exit('matplotlib.pyplot' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=pytestconfig.rootpath).returncode == 0


BAD_INPUT = {
    "the file is empty": "\n",
    "this is a depth table": "#wattcli-table\t3\n",
    "this is a model": json.dumps({"kind": "wattcli model"}, indent=1),
    "line 1: neither the header": "##fileformat=VCFv4.2\n",
    "there are no rows": "chrom\tstart\n",
    "line 3: 2 fields, but the header has 9": tsv([row()]) + "chr1\t100",
    "line 2: theta_w must be a finite number, not '0.0.1'": tsv([row(theta="0.0.1")]),
    "line 2: theta_w '1,250' is ambiguous": tsv([row(theta="1,250", se=0)]),
    "line 2: start is missing": tsv([row(0) | {"start": None}]),
    "the column 'theta_w' is there twice": tsv([row(Theta_W=1)]),
    "line 1: a row stands above the header": "".join(reversed(tsv([row()]).splitlines(keepends=True))),
    "line 2: theta_w is out of range": tsv([row(theta="inf")]),
    "line 2: n_sites must be at least 0": tsv([row(n_sites=-1)]),
    "line 2: end is before start": tsv([row(10, end=5)]),
    "the file is truncated": gzip.compress(tsv([row()]).encode(), mtime=0)[:-9],
    "not in UTF-8": b"\x89PNG\r\n",
    "line 2: not valid JSON": "[\n{",
    "JSON": "[" * 100_000,
    "row 2: expected an object": json.dumps([row(), 5]),
    "row 2: n_sites must be a whole number": json.dumps([row(), row(n_sites="many")]),
    "top level: 'version' is missing": "{}",
    r"samples\[0\]: data is 'bam'": summary([], data="bam"),
    r"populations\[0\].by_depth\[1\]: n_snps is None": summary([depth(1, 0, 0), depth(2, None, 1)]),
}


@pytest.mark.parametrize("message", BAD_INPUT)
def test_bad_input_gets_one_line(plot, message):
    with pytest.raises(InputError, match=f"^[^\n]*input[,:] [^\n]*{message}[^\n]*$"):
        plot(BAD_INPUT[message])


def test_a_missing_file_column_statistic_or_format(plot, tmp_path):
    with pytest.raises(InputError, match="absent: No such file"):
        draw(str(tmp_path / "absent"))
    with pytest.raises(InputError, match="no column 'pi'.*--stats"):
        plot(tsv([row()]), statistic=["pi"])
    with pytest.raises(UsageError, match="cannot plot 'colour'"):
        plot(tsv([row()]), statistic=["colour"])
    with pytest.raises(UsageError, match="png, svg, pdf"):
        image(plot(tsv([row()])), "gif")
