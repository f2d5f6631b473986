"""The figures of `wattcli samples`."""

from functools import partial
from itertools import combinations

import numpy as np
import pytest
from matplotlib.text import Text
from pytest import approx
from scipy.spatial.distance import pdist, squareform

from tests.helpers.figures import drawn, legend, mark, named_points, row, tick_names, tsv
from wattcli.writers.plot.samples.coordinates import principal_coordinates

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


@pytest.fixture
def plot(tmp_path):
    return partial(drawn, tmp_path)


def samples(n, flags=None, **more):
    return [
        {"sample": f"s{i}", "population": "ab"[i % 2], "n_sites": 100, "mean_depth": 2 + i % 5}
        | {"heterozygosity": 0.01 + i / 1e5, "flags": (flags or {}).get(i)}
        | more
        for i in range(n)
    ]


def pairs(n, kinships):
    """The two populations are twice as far apart as the samples of one."""
    return [
        {"sample_1": f"s{i}", "sample_2": f"s{j}", "n_sites": 100, "dxy": 0.01 * (1 + (i + j) % 2)}
        | {"kinship": kinships.get((i, j), 0)}
        for i, j in combinations(range(n), 2)
    ]


def test_principal_coordinates_recover_points_in_a_plane():
    points = np.array([[-3, 1], [-3, -1], [3, 1], [3, -1], [0, 0]])
    places, shares = principal_coordinates(squareform(pdist(points)))
    assert np.abs(places) == approx(np.abs(points), abs=1e-7)
    assert shares == approx([0.9, 0.1])


def test_a_sample_that_lacks_distances_is_left_out_of_the_coordinates():
    points = np.random.default_rng(2).normal(size=(6, 2))
    distances = squareform(pdist(points))
    distances[4, [0, 1]] = distances[[0, 1], 4] = np.nan
    places, _ = principal_coordinates(distances)
    assert np.isnan(places[4]).all()
    assert pdist(np.delete(places, 4, axis=0)) == approx(pdist(np.delete(points, 4, axis=0)))


@pytest.mark.parametrize("n", [6, 60])
def test_both_tables_make_one_figure_that_names_the_flagged_samples_and_close_pairs(plot, n):
    figure = plot(tsv(pairs(n, {(1, 3): 0.49, (0, 2): 0.1})), tsv(samples(n, {3: "duplicate"})))
    depths, coordinates, kinship = figure.axes
    assert legend(figure) == ["a", "b", "flagged"] and figure.get_figheight() <= 9.7
    assert mark(depths, "b").get_xydata()[:2] == approx(np.array([[3, 0.01001], [5, 0.01003]]))
    assert named_points(depths) == {"s3 (duplicate)": approx((5, 0.01003))}
    assert list(named_points(coordinates)) == ["s3 (duplicate)"]
    assert np.all(mark(coordinates, "a").get_xdata() * mark(coordinates, "b").get_xdata() < 0)
    assert [text.get_text() for text in kinship.texts] == ["s1 – s3: 0.49"]
    darkness = 3 - kinship.images[0].get_array()[..., :3].sum(axis=2)
    assert np.unravel_index(np.tril(darkness, -1).argmax(), (n, n)) == (n // 2 + 1, n // 2)  # in order of population


def test_pools_have_no_kinship_and_so_no_matrix(plot):
    (panel,) = plot(tsv([pair | {"kinship": None} for pair in pairs(4, {})])).axes
    assert list(named_points(panel)) == ["s0", "s1", "s2", "s3"]


def test_a_sheet_gives_the_pairs_their_populations(plot, tmp_path):
    (tmp_path / "sheet").write_text("sample,population\ns0,x\ns1,y\ns2,x\ns3,z\ns4,x\n")
    figure = plot(tsv(pairs(5, {})), samples=str(tmp_path / "sheet"), population=["y", "x"])
    assert (legend(figure), tick_names(figure.axes[1])) == (["y", "x"], ["s1", "s0", "s2", "s4"])


def test_names_of_points_at_one_place_do_not_cover_each_other(plot):
    figure = plot(tsv(samples(8, dict.fromkeys(range(8), "errors"), mean_depth=4, heterozygosity=0.01)))
    figure.draw_without_rendering()
    boxes = [Text.get_window_extent(name) for name in figure.axes[0].texts]  # without their lines
    assert len(boxes) == 8 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_samples_without_a_depth_stand_side_by_side_and_those_without_a_value_are_told_of(plot, caplog):
    rows = samples(4, mean_depth=None)
    rows[2]["heterozygosity"] = None
    (panel,) = plot(tsv(rows)).axes
    assert (panel.get_xlabel(), list(mark(panel, "b").get_xdata())) == ("Samples, by population", [2, 3])
    assert caplog.messages == ["not drawn, with no heterozygosity: 's2'"]


def test_windows_of_samples_are_a_scan_chosen_by_sample_or_population(plot):
    rows = [
        {key: row(start)[key] for key in ("chrom", "start", "end")} | each for start in (0, 100) for each in samples(4)
    ]
    figure = plot(tsv(rows), population=["s1", "a"])
    assert sorted(panel.get_title("left") for panel in figure.axes[::2]) == ["s0", "s1", "s2"]
