"""A pipe gives the pilot only its start. The run says so, and warns if the rest disagrees."""

import io
import logging
import os
import threading

import numpy as np
import pytest

from tests.helpers.support import row
from wattcli.sampling import walk

SITES = 60_000


def sync_text(error_rates, rare_shares):
    """Two halves of a pool at 40×, each with its own errors per base and share of rare SNPs."""
    rng, text = np.random.default_rng(1), io.StringIO()
    is_rare = rng.random(2 * SITES) < np.repeat(rare_shares, SITES)
    alleles = (rng.random(2 * SITES) < 0.06) * np.where(is_rare, 5, 15)
    seconds = alleles + rng.binomial(40, np.repeat(error_rates, SITES) / 3)
    for position, second in enumerate(seconds.tolist(), start=1):
        text.write(f"c\t{position}\tA\t{40 - second}:{second}:0:0:0:0\n")
    return text.getvalue()


@pytest.mark.parametrize(
    ("error_rates", "rare_shares", "words"),
    [
        ((0.001, 0.001), (0.3, 0.3), None),
        ((0.001, 0.005), (0.3, 0.3), "times the errors there"),
        ((0.001, 0.001), (0.2, 0.8), "rare SNPs there"),
    ],
)
def test_the_rest_of_a_pipe_is_held_against_its_start(tmp_path, caplog, monkeypatch, error_rates, rare_shares, words):
    monkeypatch.setattr(walk, "_MOST_SPOOLED_BYTES", 3 << 19)
    os.mkfifo(pipe := tmp_path / "pool.sync")
    threading.Thread(target=pipe.write_text, args=[sync_text(error_rates, rare_shares)], daemon=True).start()
    caplog.set_level(logging.INFO, "wattcli")
    assert row(pipe, pool_size=10).n_sites == 2 * SITES
    assert "only the start of the pipe" in caplog.text
    assert words in caplog.text if words else "disagrees" not in caplog.text
