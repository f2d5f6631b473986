"""The source's own rules, besides the layers that import-linter holds."""

import re
from collections import Counter

from tests.helpers.support import ROOT


def test_no_two_classes_share_a_name():
    sources = [path for ending in ("py", "pyx") for path in (ROOT / "wattcli").rglob(f"*.{ending}")]
    names = Counter(name for path in sources for name in re.findall(r"^(?:cdef )?class (\w+)", path.read_text(), re.M))
    assert len(names) > 100
    assert [name for name, count in names.items() if count > 1] == []
