"""The figures of a comparison."""

import json
from itertools import combinations

import numpy as np
import pytest

from wattcli.base.errors import InputError
from wattcli.writers.plot import draw

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


def row(first, second, fst, chrom="genome", start=0, **more):
    place = {"chrom": chrom, "start": start, "end": start + 100, "name": None}
    return place | {"population_1": first, "population_2": second, "n_sites": 90, "dxy": 0.01, "fst": fst} | more


@pytest.fixture
def plot(tmp_path):
    def from_rows(rows, **options):
        (tmp_path / "rows.json").write_text(json.dumps(rows))
        return draw(str(tmp_path / "rows.json"), **options)

    return from_rows


def cells(panel):
    """The value and the text of each cell, by the names on its two axes."""
    across, down = (
        [label.get_text() for label in labels] for labels in (panel.get_xticklabels(), panel.get_yticklabels())
    )
    values = panel.images[0].get_array().filled(np.nan)
    places = {text.get_position(): text.get_text() for text in panel.texts}
    assert np.count_nonzero(~np.isnan(values)) == sum(text != "NA" for text in places.values())
    return {(across[x], down[y]): (None if text == "NA" else values[y, x], text) for (x, y), text in places.items()}


def test_the_genome_is_a_matrix_in_which_each_pair_has_its_cell(plot):
    rows = [row("a", "b", 0.1), row("$c", "a", 0.25), row("b", "d", -0.002), row("$c", "d", None)]
    panel, bar = plot(rows).axes
    assert cells(panel) == {
        ("a", "b"): (0.1, "0.1"),
        ("a", "$c"): (0.25, "0.25"),
        ("b", "d"): (-0.002, "-0.002"),
        ("$c", "d"): (None, "NA"),
    }
    assert "ST" in bar.get_ylabel() and bar.get_ylim() == (0, 0.25)
    assert cells(plot(rows, statistic=["dxy"]).axes[0])["$c", "d"] == (0.01, "0.01")


def test_each_class_of_site_has_a_matrix_with_its_intervals(plot):
    rows = [row("a", "b", fst, site_class=fold, fst_low=0.05, fst_high=0.4) for fold, fst in (("0", 0.3), ("4", 0.2))]
    first, second = (axes for axes in plot(rows).axes if axes.images)
    assert (first.get_title("left"), second.get_title("left")) == tuple(f"Whole genome, {n}-fold sites" for n in "04")
    assert cells(second) == {("a", "b"): (0.2, "0.2\n95%: 0.05\nto 0.4")}


def test_windows_are_a_scan_with_a_panel_for_each_pair(plot):
    values = {("a", "b"): [0.1, -0.05, 0.3], ("a", "c"): [0.5, 0.6, 0.7]}
    rows = [
        row(*pair, own[i], "chr1", 100 * i, fst_low=-0.1, fst_high=0.8)
        for i in range(3)
        for pair, own in values.items()
    ]
    figure = plot(rows)
    for panel, (pair, own) in zip(figure.axes[::2], values.items(), strict=True):
        (curve,) = (line for line in panel.lines if line.get_label() == "window")
        assert (panel.get_title("left"), list(curve.get_ydata())) == (" – ".join(pair), own)
        assert panel.get_ylim()[0] < -0.05
    assert "95% confidence interval" in [text.get_text() for text in figure.legends[0].texts]


@pytest.mark.parametrize(("statistic", "command"), [("theta_w", "wattcli theta"), ("pi_1", "wattcli compare --stats")])
def test_a_missing_column_is_refused_with_the_command_that_gives_it(plot, statistic, command):
    with pytest.raises(InputError, match=f"there is no column '{statistic}'; `{command}` adds it"):
        plot([row("a", "b", 0.1)], statistic=[statistic])


def test_many_pairs_are_a_heat_map_on_one_page(plot):
    pairs = list(combinations(map(str, range(15)), 2))
    values = np.random.default_rng(1).uniform(size=(len(pairs), 4))
    values[3, 2] = np.nan
    rows = [
        row(*pair, None if np.isnan(value) else value, "chr1", 100 * i)
        for pair, own in zip(pairs, values.tolist(), strict=True)
        for i, value in enumerate(own)
    ]
    figure = plot(rows)
    assert figure.get_figheight() <= 9.7
    stripes = figure.axes[0].images[0].get_array().filled(np.nan)
    assert stripes == pytest.approx(np.repeat(values, stripes.shape[1] // 4, axis=1), nan_ok=True)
    assert [label.get_text() for label in figure.axes[0].get_yticklabels()] == [" – ".join(pair) for pair in pairs]


def test_a_matrix_of_many_populations_fits_a_page(plot):
    figure = plot([row(str(i), str(j), 0.1) for i, j in combinations(range(80), 2)])
    assert figure.get_figwidth() <= 7.21 and figure.get_figheight() <= 9.7
