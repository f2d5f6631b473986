"""Which samples are found damaged, and how far they are trimmed."""

from dataclasses import replace

import numpy as np
import pysam
import pytest

from tests import simulation as sim
from tests.helpers.reads import Read, write_reads
from tests.helpers.support import REAL_DATA, needs_real_data
from wattcli.artefacts.damage.detection import DAMAGE_SURVEY, INSIDE, C, T, judge
from wattcli.artefacts.first_reads import FIRST_BASES, count_enough, survey_first_reads
from wattcli.design.settings import DesignSettings
from wattcli.design.study import build_study
from wattcli.readers.alignments.first_reads import first_reads
from wattcli.readers.detect import open_source
from wattcli.readers.files.streams import open_stream
from wattcli.readers.inputs import arrange
from wattcli.readers.settings import ReaderSettings

SETTINGS = ReaderSettings()


def opened(path):
    return open_source(str(path), open_stream(str(path)), SETTINGS)


def found(*paths):
    sources = list(map(opened, paths))
    study = build_study([column for source in sources for column in source.columns], DesignSettings())
    counts = survey_first_reads(arrange(sources, study, SETTINGS, {}, False, False), [DAMAGE_SURVEY])
    return list(map(judge, counts[DAMAGE_SURVEY].values()))


def simulated(folder, *libraries, theta=0.002, depth=4, length=250_000, **settings):
    genome = sim.Genome(length, seed=2)
    design = sim.Design(genome).individuals(len(libraries))
    haplotypes = sim.simulate_haplotypes(genome, design.n_haplotypes, theta, locus_length=20_000)
    sequencing = [sim.Sequencing(depth, 100, library=library, **settings) for library in libraries]
    return sim.write_bams(folder, haplotypes, design.samples, sequencing, level=0).paths


def test_each_kind_of_library_is_seen_for_what_it_is(tmp_path):
    paths = simulated(tmp_path, sim.DOUBLE_STRANDED, sim.SINGLE_STRANDED, sim.HALF_UDG, sim.FULL_UDG, None)
    double, single, half, full, modern = damage = found(*paths)
    curve = 0.01 + 0.29 * 0.7 ** np.arange(INSIDE)
    for shown in double.c_to_t, double.g_to_a[::-1], single.c_to_t, single.c_to_t[::-1]:
        assert shown[:INSIDE] == pytest.approx(curve, abs=0.025)
    assert max(single.g_to_a) < 0.01
    assert max(double.c_to_t[INSIDE:]) < 0.02
    assert all(7 <= bases <= 11 for bases in double.trim + single.trim)
    assert set(half.trim) <= {1, 2}
    assert (full.verdict, full.trim, modern.verdict, modern.trim) == ("undamaged", (0, 0)) * 2

    both = tmp_path / "both.bam"
    pysam.merge("-u", str(both), str(paths[0]), str(paths[-1]))
    assert [each.verdict for each in found(both)] == [damage[0].verdict, damage[-1].verdict]


def test_pairs_are_trimmed_only_where_the_molecule_ends(tmp_path):
    (damage,) = found(*simulated(tmp_path, sim.Library(0.2, 0.005), messy=True))
    assert damage.trim[0] >= 6
    assert damage.trim[1] <= 2


def test_damage_shows_at_a_tenth_of_a_read_per_site(tmp_path):
    (damage,) = found(*simulated(tmp_path, sim.DOUBLE_STRANDED, depth=0.1, length=4_000_000, theta=0.0001))
    assert min(damage.trim) >= 4


@pytest.mark.parametrize(
    ("library", "settings"),
    [
        (replace(sim.FULL_UDG, start_bias=0.6), {"theta": 0.02, "depth": 12}),
        (sim.Library(late_errors=0.1), {}),
        (None, {"error_scale": 30, "transition_share": 0.9, "messy": True}),
    ],
)
def test_other_oddities_are_no_damage(tmp_path, library, settings):
    damage = found(*simulated(tmp_path, library, library, **settings))
    assert [(each.verdict, each.trim) for each in damage] == [("undamaged", (0, 0))] * 2


def test_a_snp_under_the_start_of_an_amplicon_is_no_damage(tmp_path):
    reads = [Read(1, "ACGT" * 15)] * 500 + [Read(18, "TGTA" + "CGTA" * 10)] * 500
    (damage,) = found(write_reads(tmp_path / "x.sam", reads))
    assert damage.verdict == "unknown"


def test_undamaged_reads_are_cleared_at_the_first_look(tmp_path):
    source, comparer = opened(*simulated(tmp_path, None)), DAMAGE_SURVEY.observer(1, SETTINGS)
    with first_reads(source, SETTINGS) as reads:
        assert reads.read_until(FIRST_BASES, [comparer])
    np.testing.assert_array_equal(count_enough(source, SETTINGS, [DAMAGE_SURVEY], [0]), [comparer.counts])


@needs_real_data
def test_real_modern_reads_are_undamaged():
    assert {each.verdict for each in found(*REAL_DATA.glob("silverside/*.bam"))} == {"undamaged"}


def test_places_without_any_change_are_no_evidence_of_damage():
    """Few reads, whose insides happen to have more T to C than C to T, and one chance C to T near an end."""
    changes = np.tile(30 * np.eye(4, dtype=np.int64), (2 * INSIDE + 1, 1, 1))
    changes[INSIDE] *= 50
    changes[INSIDE, T, C] = 3
    changes[2, C, T] = 1
    assert judge(changes).verdict == "unknown"
