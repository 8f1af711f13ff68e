"""JSON lines of `{"text": …, "spans": [{"start", "end", "label"}]}`. Offsets count code points."""

import json
from typing import Any, NamedTuple

from smtkit.runtime.errors import DataError, counted
from smtkit.text.reading import Text, name_of, read_lines


class SpanRecord(NamedTuple):
    """`fields` is the whole object on `line`."""

    fields: dict[str, Any]
    line: int

    @property
    def spans(self) -> list[dict[str, Any]]:
        return self.fields.get("spans") or []


def read_records(text: Text) -> list[SpanRecord]:
    """Empty lines are passed over."""
    records = []
    for number, line in enumerate(read_lines(text), 1):
        if line.strip():
            try:
                records.append(SpanRecord(_checked(json.loads(line)), number))
            except json.JSONDecodeError as error:
                cause = f"not JSON ({error.msg} at column {error.colno}); expected one object a line"
                raise DataError.at(name_of(text), number, cause) from None
            except (ValueError, RecursionError) as error:
                raise DataError.at(name_of(text), number, str(error)) from None
    if records and not any("spans" in record.fields for record in records):
        keys = ", ".join(records[0].fields)
        raise DataError.at(name_of(text), records[0].line, f'no object has the key "spans"; this one has {keys}')
    return records


def record_line(fields: dict[str, Any]) -> str:
    # Half a surrogate pair, which JSON allows and UTF-8 does not, goes back to being an escape.
    return json.dumps(fields, ensure_ascii=False).encode(errors="backslashreplace").decode()


def _checked(fields: Any) -> dict[str, Any]:
    if not (isinstance(fields, dict) and isinstance(text := fields.get("text"), str)):
        raise ValueError('expected an object whose "text" is a string')
    spans = fields.get("spans") or []
    if not isinstance(spans, list):
        raise ValueError('"spans" is not a list')
    for number, span in enumerate(spans, 1):
        if not (isinstance(span, dict) and type(span.get("start")) is int and type(span.get("end")) is int):
            raise ValueError(f'span {number} is not an object with whole numbers for "start" and "end"')
        where = f"span {number}, from {span['start']} to {span['end']},"
        if span["start"] > span["end"]:
            raise ValueError(f"{where} ends before it starts")
        if span["start"] < 0 or span["end"] > len(text):
            raise ValueError(f"{where} is outside its text ({counted(len(text), 'code point')})")
    return fields
