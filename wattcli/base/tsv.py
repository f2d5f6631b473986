"""Names as fields of TSV, so that R, pandas and spreadsheets all read them as the text that they are."""

import re
from collections.abc import Iterable, Sequence
from urllib.parse import quote

from wattcli.base.errors import log

_OPERAND = r"\s*(?:[\d.]+%?|[A-Za-z]{1,3}\d+)\s*"  # a number, or a cell such as A1
# A sign alone makes no formula: -Cu, +1 and +N-P are names of treatments. One that calls, refers or computes does.
_FORMULA = re.compile(rf"""\s*(?:[=@].|[+-].*[(|!=&*^$<>"{{\[:]|[+-]+{_OPERAND}(?:[-+/]{_OPERAND})+$)""", re.DOTALL)
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
_NEEDS_A_LOOK = re.compile(r"""["=@]|\t['\s]*[+-]""")  # in names that each follow a tab
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029]")  # with Unicode's own line ends


def escaped(name: str) -> str:
    """The name with its tabs, line ends and other control characters percent-encoded, so that it is one field."""
    return name if name.isprintable() else _CONTROL.sub(lambda found: quote(found[0]), name)


def _is_formula(name: str) -> bool:
    """Apostrophes do not count, so that a name that has its own gets one more, and can be told apart."""
    return bool(_FORMULA.match(name.lstrip("'")))


class NameFields:
    """Turns the names of one output into fields, and tells of the first that would have been a formula."""

    def __init__(self) -> None:
        self._has_told = False

    def of(self, name: str) -> str:
        """The field for `name`: after an apostrophe if it is like a formula, and in quotes if it holds one."""
        field = escaped(name)
        if _is_formula(field):
            field = "'" + field
            if not self._has_told:
                self._has_told = True
                log.warning(
                    f"a spreadsheet would run names such as {name!r} as formulae, so in TSV they get a leading "
                    "apostrophe; JSON has them as they are"
                )
        return '"' + field.replace('"', '""') + '"' if '"' in field else field

    def of_all(self, names: Sequence[str]) -> Iterable[str]:
        """The field for each of `names`. Ordinary ones cost no call each."""
        distinct = dict.fromkeys(names)
        if "".join(distinct).isprintable() and not _NEEDS_A_LOOK.search("\t" + "\t".join(distinct)):
            return names
        field_of = {name: self.of(name) for name in distinct}
        return map(field_of.__getitem__, names)


def name_in(field: str) -> str:
    """The name that `NameFields` wrote as this field. Control characters stay percent-encoded."""
    if quoted := _QUOTED.fullmatch(field):
        field = quoted[1].replace('""', '"')
    return field[1:] if field.startswith("'") and _is_formula(field) else field
