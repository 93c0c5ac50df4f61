"""Fields as the rules read them.

A field that does not fit its table is reported once, by the rule for that table. To every other
rule it is unreadable, and so is a TRE that is missing: the rule stops, and reports nothing more.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import wraps
from typing import Any

from producer.errors import FormatError
from producer.nitf.record import Record
from producer.rules import Check, Departure, Level, RuleSet, Subject

Departures = Iterator[Departure]


class Rules(RuleSet[Subject]):
    """Rules of STDI-0006, which stop at what cannot be read."""

    def rule(
        self, name: str, section: str, level: Level = "error"
    ) -> Callable[[Check[Subject]], Check[Subject]]:
        register = super().rule(f"ncdrd.{name}", f"STDI-0006 {section}", level)

        def guard(check: Check[Subject]) -> Check[Subject]:
            @wraps(check)
            def guarded(subject: Subject) -> Departures:
                with suppress(FormatError):
                    yield from check(subject)

            return register(guarded)

        return guard


@dataclass(frozen=True)
class Fields:
    """A header, a TRE or a DES's own subheader, and its place in the file."""

    place: str
    record: Record

    def __getitem__(self, label: str) -> Any:
        entry = self.record.entry(label)
        if entry.problem:
            raise FormatError(f"{self.place} {label} {entry.problem}")
        return entry.value

    def each(self, repeat: str, name: str) -> list[Any]:
        """A field's value in each turn of a repeat."""
        return [self[f"{name}[{n}]"] for n in range(1, len(self.record[repeat]) + 1)]

    def time(self, label: str) -> datetime:
        return self.record.time(label)

    def departure(self, label: str, expected: object) -> Departure:
        entry = self.record.entry(label)
        found = entry.value.hex().upper() if isinstance(entry.value, bytes) else entry.text
        return Departure(f"{self.place} {label}", _spell(found), expected)

    def expect(self, label: str, *allowed: object, why: str = "") -> Departures:
        entry = self.record.entry(label)
        if not entry.problem and entry.value not in allowed:
            choices = " or ".join(dict.fromkeys(map(_spell, allowed)))
            yield self.departure(label, f"{choices}, {why}" if why else choices)

    def expect_all(self, fixed: Mapping[str, object]) -> Departures:
        for label, value in fixed.items():
            yield from self.expect(label, value)

    def expect_text(self, label: str, what: str) -> Departures:
        if not self.record.text(label):
            yield self.departure(label, what)

    def expect_time(self, label: str, moment: datetime, why: str) -> Departures:
        """Within the second that the standard allows."""
        if abs((self.time(label) - moment).total_seconds()) > 1:
            yield self.departure(label, f"{moment:%Y%m%d%H%M%S}, {why}")

    def misfits(self) -> Departures:
        for entry in self.record.invalid:
            yield self.departure(entry.label, entry.field.accepts)


def _spell(value: object) -> str:
    if isinstance(value, bytes):
        return value.hex().upper()
    if isinstance(value, str):
        return repr(value) if value else "blank"
    return str(value)
