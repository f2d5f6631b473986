"""Sheets with a header: finds the header and the delimiter, and makes a record of each line under it."""

import dataclasses
import difflib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise, zip_longest

from wattcli.sheets.fields import DELIMITERS, SPACES, split, try_split
from wattcli.sheets.text import Line, shown

MAX_TITLE_LINES = 10
_LEAST_SIMILARITY = 0.75  # of a misspelt heading to the right one, by difflib's ratio
_MOST_LETTERS_COMPARED = 100

_NOT_GIVEN = {"", ".", "-", "na", "n/a", "#n/a", "nan", "null", "none"}
_NO_RELATIVE = {"", "0", "0.0", "0,0", ".", "-", "NA"}
_SEXES = {"male": "male", "m": "male", "1": "male", "female": "female", "f": "female", "2": "female"}
_UNKNOWN_SEX = {"0", "-9", "?", "u", "unknown", "other"}
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!)")


@dataclass(frozen=True)
class SheetRecord:
    """The fields of one line, by heading.

    Every method raises InputError if it meets a spreadsheet's error, such as #REF!.
    """

    line: Line
    fields: dict[str, str]

    def text(self, heading: str) -> str | None:
        """The field under `heading`, or None if it is empty. NA is kept, as it can be a name."""
        field = self.fields.get(heading, "")
        if _SPREADSHEET_ERROR.fullmatch(field):
            raise self.line.error(f"{heading} is the spreadsheet error {field}")
        return field or None

    def required(self, heading: str) -> str:
        """Like `text`, but raises InputError if the field is empty."""
        if (field := self.text(heading)) is None:
            raise self.line.error(f"{heading} is empty")
        return field

    def value(self, heading: str) -> str | None:
        """Like `text`, but NA and the like also give None."""
        return None if self.fields.get(heading, "").lower() in _NOT_GIVEN else self.text(heading)

    def relative(self, heading: str) -> str | None:
        """The sample that the field under `heading` names, or None for 0, NA and the like."""
        return None if self.fields.get(heading) in _NO_RELATIVE else self.text(heading)

    def sex(self) -> str | None:
        """Return 'male', 'female', or None if the sex is unknown. Raises InputError for any other code."""
        field = self.value("sex") or "0"
        code = re.sub(r"[.,]0+$", "", field.lower())
        if code not in _SEXES and code not in _UNKNOWN_SEX:
            raise self.line.error(f"sex must be male, female, m, f, 1, 2 or empty, not {shown(field)}")
        return _SEXES.get(code)


@dataclass(frozen=True)
class Headings:
    """The headings that one kind of sheet may have, and those that it must have."""

    names: Sequence[str]
    required: Sequence[str]
    aliases: Mapping[str, str] = dataclasses.field(default_factory=dict)  # other spellings that can mean nothing else
    hints: Mapping[str, str] = dataclasses.field(default_factory=dict)  # words that may mean a heading; not guessed
    warn_of_others: bool = True  # whether unknown headings get a notice

    def named(self, field: str) -> str | None:
        """The heading that a header's `field` spells, whatever its case and punctuation, or None."""
        key = _key(field)
        return next((name for name in self.names if _key(name) == key), self.aliases.get(key))

    def resembled(self, field: str) -> str | None:
        """The heading that `field` is probably meant to be, or None. Stricter than `nearest`, which only hints."""
        key, words = _key(field), re.split(r"[\W_]+", field.lower())
        if key in self.hints:
            return self.hints[key]
        keys = {_key(name): name for name in self.names}
        keys.update(self.aliases)
        close = difflib.get_close_matches(key[:_MOST_LETTERS_COMPARED], keys, n=1, cutoff=_LEAST_SIMILARITY)
        # Also a heading that is one of the field's words, or has the same letters in another order.
        close += [known for known in keys if known in words or sorted(known) == sorted(key)]
        return keys[close[0]] if close else None


@dataclass(frozen=True)
class Header:
    """A line that may be the header, split into fields at one delimiter."""

    line: Line
    delimiter: str
    fields: list[str]


def read_records(lines: Sequence[Line], headings: Headings) -> list[SheetRecord] | None:
    """Make a record of each of a sheet's `lines` under the header; None if no line near the top is a header.

    `headings` are those that this kind of sheet may have. Raises InputError if one is missing, repeated or
    misspelt, if nothing follows the header, or if a line does not fit it.
    """
    candidates = _possible_headers(lines, headings)
    header = max(candidates, key=lambda header: _fit(header, headings), default=None)
    if header is None:
        return None
    body = []
    for line in lines:
        if line.is_comment or line.number == header.line.number:
            continue
        if line.number < header.line.number:
            _skip_title(line, header)
        elif line.text == header.line.text:
            line.skip_as_title()
        else:
            body.append(line)
    if not body:
        raise header.line.error("there are no rows under the header")
    if _has_row_numbers(header, body):
        header = dataclasses.replace(header, fields=["", *header.fields])
    names = _headings_of(header, headings)
    fields_by_line = _aligned_fields(header, body) or [_fields(line, header) for line in body]
    records = []
    for line, fields in zip(body, fields_by_line, strict=True):
        by_heading = dict(zip(names, fields, strict=False))
        records.append(SheetRecord(line, by_heading))
    return records


def _key(field: str) -> str:
    """A heading in lower case and without punctuation, for comparing."""
    return re.sub(r"[\W_]", "", field.lower())


def _possible_headers(lines: Sequence[Line], headings: Headings) -> Iterator[Header]:
    top = list(islice((line for line in lines if not line.is_comment), MAX_TITLE_LINES + 1))
    # A header may be written as a comment, right above the records.
    comments_above = [line for line in lines if line.number < top[0].number]
    candidates = comments_above[-1:] + top
    for line, below in zip_longest(candidates, candidates[1:]):
        for delimiter in DELIMITERS:
            text = line.text.lstrip("# ")
            if delimiter == SPACES:
                for name in headings.names:
                    text = re.sub(name.replace("_", " "), name, text, flags=re.IGNORECASE)
            header = Header(line, delimiter, try_split(line._replace(text=text), delimiter))
            if _is_header(header, below, headings, is_first=line is top[0]):
                yield header


def _is_header(header: Header, below: Line | None, headings: Headings, is_first: bool) -> bool:
    """Tells a header from a title such as 'Sample sheet', and from a record such as 'Sample A'."""
    named = {headings.named(field) for field in header.fields} - {None}
    complete = named.issuperset(headings.required)
    next_fields = try_split(below, header.delimiter) if below else []
    same_width = len(next_fields) == len(header.fields)
    if header.line.is_comment:
        return complete and same_width
    if len(named) >= 2 and (complete or header.delimiter != SPACES):
        return True
    if header.delimiter == SPACES:  # any title splits at spaces, so more evidence is needed
        if not (below and same_width and is_first):
            return False
        has_other_delimiter = re.search("[\t,;]", header.line.text + below.text)
        starts_like_next_line = header.fields[:1] == next_fields[:1]
        if has_other_delimiter or starts_like_next_line:
            return False
    if complete:
        return len(header.fields) > 1 or same_width or is_first
    return is_first and same_width and _is_faulty_header(header.fields, headings)


def _is_faulty_header(fields: Sequence[str], headings: Headings) -> bool:
    """Whether a first line that lacks a required heading is a header all the same, and not a record."""
    if any(re.search(r"[\d\t,;]|[a-z][ _-]?[A-Z]$", field) for field in fields):  # sample1, sample_A
        return False
    if any(headings.named(field) not in (None, "mother", "father") for field in fields):  # those are samples too
        return True
    meant = [headings.resembled(field) for field in fields]
    return all(meant) and headings.required[0] in meant


def _fit(header: Header, headings: Headings) -> tuple[bool, int, int]:
    """Rank a possible header: best is no comment, then the most known headings, then the fewest unknown ones."""
    known = [headings.named(field) for field in header.fields if field]
    return not header.line.is_comment, len(set(known) - {None}), -known.count(None)


def _headings_of(header: Header, headings: Headings) -> list[str]:
    """The heading of each field of the header, empty for those to ignore."""
    names = [headings.named(field) or "" for field in header.fields]
    others = [field for field, name in zip(header.fields, names, strict=True) if field and not name]
    for name in headings.names:
        if names.count(name) > 1:
            raise header.line.error(f"the column {name!r} is there twice")
    for field in others:
        if (meant := headings.resembled(field)) and meant not in names:
            raise header.line.error(f"unknown column {shown(field)} (did you mean {meant!r}?)")
    for name in headings.required:
        if name not in names:
            raise header.line.error(f"the header has no column {name!r}")
    if others and headings.warn_of_others:
        header.line.notice(f"ignoring unknown columns: {', '.join(map(shown, others))}")
    return names


def _has_row_numbers(header: Header, body: Sequence[Line]) -> bool:
    """Whether each line starts with its number, for which the header has no cell, as R's write.table has it."""
    for number, line in enumerate(body, 1):
        fields = try_split(line, header.delimiter)
        if len(fields) != len(header.fields) + 1 or not fields[0].isdecimal():
            return False
        if fields[0] != str(number) and not line.text.startswith('"'):  # the rows of a subset keep their numbers
            return False
    return True


def _skip_title(line: Line, header: Header) -> None:
    fields = [field for field in line.text.split(header.delimiter) if field.strip()]
    if header.delimiter != SPACES and len(fields) >= max(2, len(header.fields)):
        raise line.error(f"a row stands above the header, which is on line {header.line.number}")
    line.skip_as_title()


def _aligned_fields(header: Header, body: Sequence[Line]) -> list[list[str]] | None:
    """Each line's fields, cut where the headings start, if all lines line up. They may be empty or hold a space."""
    texts = [line.text for line in (header.line, *body)]
    if header.delimiter != SPACES or any(re.search('["#\t]', text) for text in texts):
        return None
    is_padded = any("  " in text.strip() for text in texts)
    if not is_padded:
        return None
    header_text, *body_texts = texts
    one_word, several_words = r"\S+", r"\S+(?: \S+)*"
    for heading_pattern in (one_word, several_words):
        starts = [match.start() for match in re.finditer(heading_pattern, header_text)]
        if len(starts) != len(header.fields):
            continue
        spans = list(pairwise([*starts, None]))
        fields_by_line = [[text[start:end].rstrip() for start, end in spans] for text in body_texts]
        if all(map(_is_clean_cut, fields_by_line, body_texts)):
            return fields_by_line
    return None


def _is_clean_cut(fields: Sequence[str], text: str) -> bool:
    """Whether cutting `text` into `fields` split no word and left no padding inside a field."""
    keeps_words = " ".join(fields).split() == text.split()
    return keeps_words and not any(field.startswith(" ") or "  " in field for field in fields)


def _fields(line: Line, header: Header) -> list[str]:
    """The fields of a record, each under its header."""
    fields, width = split(line, header.delimiter), len(header.fields)
    if header.delimiter == "\t":
        filled = [field for field in fields if field]
        lacks_heading = any(field and not name for field, name in zip(fields, header.fields, strict=False))
        n_headings = sum(map(bool, header.fields))
        if (len(fields) > width or lacks_heading) and len(filled) == n_headings:  # lined up with runs of tabs
            values = iter(filled)
            return [next(values) if name else "" for name in header.fields]
    if header.delimiter not in line.text and len(words := split(line, SPACES)) == width:  # added by hand
        return words
    if len(fields) > width or (len(fields) < width and not _ends_in_empty_fields(line, header)):
        raise line.error(
            f"{len(fields)} cells, but the header on line {header.line.number} has {width}; give every "
            "column a cell, use one delimiter throughout, and quote a cell that holds it"
        )
    # A first field without a heading is the index that R or pandas writes.
    for field, name in zip(fields[1:], header.fields[1:], strict=False):
        if field and not name:
            raise line.error(f"{shown(field)} is in a column that has no name in the header")
    return fields


def _ends_in_empty_fields(line: Line, header: Header) -> bool:
    """Whether a short record lacks only its last fields, so that the others are under the right names."""
    width = len(header.fields)
    if header.delimiter == SPACES:
        return False
    if line.text.count(header.delimiter) + 1 >= width:
        return True
    # Editors trim trailing tabs. But other delimiters may be standing in for the missing ones.
    return header.delimiter == "\t" and len(re.split(r"[\s,;]+", line.text.strip())) != width
