"""Hands each stage the few options that bear on it."""

from dataclasses import fields

from wattcli.design.settings import DesignSettings
from wattcli.options import Options
from wattcli.readers.settings import ReaderSettings


def design_settings(options: Options) -> DesignSettings:
    """The options that `design/` needs."""
    return DesignSettings(**{field.name: getattr(options, field.name) for field in fields(DesignSettings)})


def reader_settings(options: Options) -> ReaderSettings:
    """The options that `readers/` needs."""
    names = [field.name for field in fields(ReaderSettings) if field.name != "given"]
    values = {name: getattr(options, name) for name in names}
    return ReaderSettings(**values, given=frozenset(options.given()).intersection(names))
