"""The three products by name. Each is imported only when a job or a file needs it."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from producer.product import Checker, Writer

PRODUCTS = ("ncdrd", "sidd", "dppdb")


def writer_of(product: str) -> Writer[Any]:
    writer: Writer[Any] = import_module(f"producer.{product}.writer").WRITER
    return writer


def checker_of(product: str) -> Checker:
    checker: Checker = import_module(f"producer.{product}.rules").CHECKER
    return checker
