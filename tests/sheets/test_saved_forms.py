"""A model file, a reference genome and a table of samples, as other programs save them."""

import pytest

from wattcli.base.errors import InputError
from wattcli.model.model import Model
from wattcli.model.population import Errors, PopulationModel
from wattcli.readers.reference import Reference
from wattcli.sheets.samples import read_sheet
from wattcli.stored.model import read_model, write_model


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r")])
def test_a_model_in_any_encoding_and_without_its_last_line_end(tmp_path, encoding, line_end):
    path = tmp_path / "model.json"
    write_model(str(path), Model({"all": PopulationModel(Errors(0.002, "estimated"))}))
    path.write_bytes(path.read_text().rstrip().replace("\n", line_end).encode(encoding))
    assert read_model(str(path)).of("all").errors.rate == 0.002


@pytest.mark.parametrize(
    ("content", "cause"),
    [(">c\nAC\n".encode("utf-8-sig"), "byte-order mark"), (b">c\rAC\r", "carriage returns"), (b"", "empty")],
)
def test_a_reference_that_htslib_refuses_is_told_why(tmp_path, content, cause):
    (tmp_path / "a.fa").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        Reference(str(tmp_path / "a.fa"))


@pytest.mark.parametrize("delimiter", ["\t", ","])
def test_the_table_of_wattcli_samples_serves_as_a_sheet(tmp_path, delimiter):
    lines = [
        "sample population n_sites mean_depth error_rate duplicate_share heterozygosity inbreeding distance flags",
        "a north 900 4.5 0.001 0 0.01 -0.02 0.01 NA",
        "'=b south 900 4.5 NA NA 0.01 0.4 0.01 outlier",
    ]
    (tmp_path / "a").write_text("\n".join(lines).replace(" ", delimiter))
    found = [(each.name, each.population, each.inbreeding) for each in read_sheet(str(tmp_path / "a"))]
    assert found == [("a", "north", None), ("=b", "south", None)]
