"""A record that has been read through its table."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from producer.errors import FormatError
from producer.nitf.fields import Field, Stamp


class Entry(NamedTuple):
    """One field as it stands in a file. In a repeat its label has its numbers: `LISH[2]`."""

    label: str
    field: Field
    offset: int
    raw: bytes
    value: Any
    problem: str | None

    @property
    def text(self) -> str:
        return self.raw.decode("latin-1").rstrip(" ")


@dataclass(frozen=True)
class Record(Mapping[str, Any]):
    """Values by field name, in the form that `Table.pack` takes.

    Reading is tolerant: a field that cannot be understood keeps its text as its value, and its
    entry names the problem. `number`, `integer` and `time` raise FormatError for such a field.
    """

    name: str
    fields: dict[str, Any]
    entries: list[Entry]
    offset: int
    length: int
    """The bytes that the table accounts for."""
    surplus: int = 0
    """The bytes that were left over."""
    _by_label: dict[str, Entry] = field(default_factory=dict, repr=False, compare=False)

    def __getitem__(self, name: str) -> Any:
        return self.fields[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.fields)

    def __len__(self) -> int:
        return len(self.fields)

    @property
    def invalid(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.problem]

    def entry(self, label: str) -> Entry:
        if not self._by_label:
            self._by_label.update((entry.label, entry) for entry in reversed(self.entries))
        return self._by_label[label]

    def text(self, label: str) -> str:
        return self.entry(label).text

    def number(self, label: str) -> float:
        value = self.entry(label).value
        if not isinstance(value, int | float):
            raise self._unusable(label)
        return value

    def integer(self, label: str) -> int:
        return int(self.number(label))

    def time(self, label: str) -> datetime:
        entry = self.entry(label)
        assert isinstance(entry.field, Stamp)
        try:
            return entry.field.moment(entry.text)
        except ValueError:
            raise self._unusable(label) from None

    def _unusable(self, label: str) -> FormatError:
        entry = self.entry(label)
        return FormatError(f"{self.name} {label} is {entry.text!r}, not {entry.field.accepts}")
