"""The figures of single and joint spectra."""

from functools import partial

import numpy as np
import pytest
from pytest import approx

from tests.helpers.figures import drawn, legend, mark, tsv, y_range
from wattcli.base.errors import InputError

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


@pytest.fixture
def plot(tmp_path):
    return partial(drawn, tmp_path)


NEUTRAL = "neutral, constant size"
JOINT = np.array([[900, 40, 3], [20, 10, 0], [5, 0, 1], [0, 2, 70]])


def single(sites, population="a", **more):
    return [{"population": population, "k": k, "sites": n, "share": None} | more for k, n in enumerate(sites)]


def joint(sites):
    names = {"population_1": "a", "population_2": "b"}
    return [names | {"k_1": i, "k_2": j, "sites": n, "share": None} for (i, j), n in np.ndenumerate(sites)]


@pytest.mark.parametrize(
    ("sites", "shares", "neutral", "allele"),
    [
        ([900, 50, 30, 20, 7], [0.5, 0.3, 0.2], [6 / 11, 3 / 11, 2 / 11], "derived"),
        ([900, 60, 40, 0, 0], [0.6, 0.4], [8 / 11, 3 / 11], "minor"),
        ([900, 60, 40, 0, 0, 0], [0.6, 0.4], [0.6, 0.4], "minor"),
    ],
)
def test_the_snps_stand_against_the_neutral_spectrum(plot, sites, shares, neutral, allele):
    (panel,) = plot(tsv(single(sites)[::-1])).axes
    assert [bar.get_height() for bar in panel.patches] == approx(shares)
    assert mark(panel, NEUTRAL).get_ydata() == approx(neutral)
    assert panel.get_xlabel() == f"Copies of the {allele} allele, of {len(sites) - 1}"


def test_replicates_make_bars_of_error_around_the_spectrum(plot):
    replicates = [each for i in range(41) for each in single([900, 40 + i, 60 - i, 1], replicate=i + 1)]
    (panel,) = plot(tsv(single([900, 55, 45, 1], replicate=0) + replicates)).axes
    assert [bar.get_height() for bar in panel.patches] == [0.55, 0.45]
    assert y_range(mark(panel, "95% of the replicates")) == approx((0.21, 0.79))


def test_chosen_spectra_are_overlaid(plot):
    content = tsv(single([9, 3, 1, 1], "a") + single([9, 1, 1, 1], "b") + single([9, 1, 3, 1], "c"))
    figure = plot(content, population=["c", "a"], overlay=True, log=True)
    assert legend(figure) == ["c", "a", NEUTRAL]
    assert (list(mark(figure.axes[0], "c").get_ydata()), figure.axes[0].get_yscale()) == ([0.25, 0.75], "log")


@pytest.mark.parametrize(
    "content",
    [
        tsv(joint(JOINT)),
        '4 3 unfolded "a" "b"\n900 40 3 20 10 0 5 0 1 0 2 70\n1 0 0 0 0 0 0 0 0 0 0 1\n',
        "1 observations\n\td0_0\td0_1\td0_2\td0_3\nd1_0\t900\t20\t5\t0\nd1_1\t40\t10\t0\t2\nd1_2\t3\t0\t1\t70\n",
    ],
    ids=["TSV", "dadi", "fastsimcoal"],
)
def test_a_joint_spectrum_has_the_first_population_up_and_leaves_out_the_fixed_sites(plot, content):
    panel = plot(content).axes[0]
    assert panel.images[0].get_array().filled(0).tolist() == [[0, 40, 3], [20, 10, 0], [5, 0, 1], [0, 2, 0]]
    assert panel.get_ylabel() in ("Copies in a", "Copies in population 0") and panel.get_ylim() == (-0.5, 3.5)


@pytest.mark.parametrize(
    "content", ['4 unfolded "a"\n9 3 1 1\n1 0 0 1\n', "1 observations\nd0_0 d0_1 d0_2 d0_3\n9 3 1 1\n"]
)
def test_a_single_spectrum_is_read_from_the_files_for_other_programs(plot, content):
    assert [bar.get_height() for bar in plot(content).axes[0].patches] == [0.75, 0.25]


@pytest.mark.parametrize(
    "content", [tsv(single([9, 0, 0])), tsv(single([0])), tsv(joint(np.diag([9, 1])))], ids=range(3)
)
def test_a_spectrum_without_snps_says_so(plot, content):
    assert [text.get_text() for text in plot(content).axes[0].texts] == ["no SNPs"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (tsv(single([9, 3, 1, 1])[1:]), "the spectrum of 'a' must have one row for each class"),
        (tsv(single([9, 3, 1]) * 2), "the spectrum of 'a' must have one row for each class"),
        (tsv(single([9, -3, 1])), "line 3: sites is missing or negative"),
        ("4 folded\n9 3 1\n", "has 3 values, but its header implies 4"),
    ],
    ids=range(4),
)
def test_a_broken_spectrum_is_refused(plot, content, message):
    with pytest.raises(InputError, match=message):
        plot(content)
