"""Conforming imagery products from rasters and metadata.

The names listed here are the whole public interface. The modules below are free to change.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from producer.errors import BuildError, FormatError, InputError, JobError, Problem, ProduceError
from producer.version import __version__

if TYPE_CHECKING:
    from producer.pipeline.checking import CheckResult, check
    from producer.pipeline.result import BuildResult
    from producer.pipeline.single import build
    from producer.report.inspection import inspect
    from producer.rules import Finding

__all__ = [
    "BuildError",
    "BuildResult",
    "CheckResult",
    "Finding",
    "FormatError",
    "InputError",
    "JobError",
    "Problem",
    "ProduceError",
    "__version__",
    "build",
    "check",
    "inspect",
]

# Imported on first use, so that `produce --help` loads none of the heavy packages.
_MODULES = {
    "build": "pipeline.single",
    "BuildResult": "pipeline.result",
    "check": "pipeline.checking",
    "CheckResult": "pipeline.checking",
    "Finding": "rules",
    "inspect": "report.inspection",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module 'producer' has no attribute {name!r}")
        return getattr(import_module(f"producer.{_MODULES[name]}"), name)
