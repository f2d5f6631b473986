from wattcli.readers._reader import Reader

FIELD_CODES: dict[bytes, int]

class VariantReader(Reader): ...
