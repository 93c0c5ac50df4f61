"""Validation against a SIDD schema. None is shipped: the job names one, or sarkit has them."""

from __future__ import annotations

import re
from importlib.util import find_spec
from pathlib import Path

from lxml import etree

from producer.errors import JobError
from producer.job.xml import parse_xml, read_xml
from producer.sidd.editions import BY_NAMESPACE, Edition
from producer.sidd.xml.document import SiddDocument

SCHEMA_TOPIC = "schema"
"""The topic of findings against sarkit's schemas, which a job's own `schema` sets aside."""


def installed_schema(edition: Edition) -> Path | None:
    """sarkit's schema for the edition, found without the cost of importing sarkit."""
    spec = find_spec("sarkit")
    for folder in (spec and spec.submodule_search_locations) or ():
        versions = Path(folder, "sidd", "schemas", f"version{edition.major}")
        if found := max(versions.glob("SIDD_schema*.xsd"), default=None):
            return found
    return None


def violations(document: SiddDocument, schema_path: Path, is_input: bool = False) -> list[str]:
    """Each way in which the document breaks the schema, with its line.

    A schema that the job names is one of its inputs; an installed one is not.
    """
    definition = read_xml(schema_path) if is_input else parse_xml(schema_path.read_bytes(), "XSD")
    # The schema's imports are relative to its own place.
    definition.getroottree().docinfo.URL = schema_path.absolute().as_uri()
    try:
        schema = etree.XMLSchema(definition)
    except etree.XMLSchemaParseError as error:
        raise JobError(f"{schema_path} is not a usable XML schema: {error}", "schema") from None
    xml, target = document.xml, definition.get("targetNamespace", "")
    root = xml.root
    if target != xml.namespace:
        if BY_NAMESPACE.get(target) != document.edition:
            raise JobError(
                f"{schema_path.name} defines {target or 'no namespace'}, but {xml.name} is in "
                f"{xml.namespace}; name the schema of SIDD {document.edition.name}, or none",
                "schema",
            )
        root = parse_xml(xml.data.replace(xml.namespace.encode(), target.encode()), xml.name)
    if schema.validate(root):
        return []
    return [
        f"line {entry.line}: {_shortened(entry.message)}"
        for entry in schema.error_log  # type: ignore[attr-defined]
    ]


def _shortened(message: str) -> str:
    """Without namespaces, or more than the start of a long list of choices."""
    message = re.sub(r"\{urn:[^}]*\}", "", message)
    return re.sub(r"(\{(?:'[^']*', ){8})[^}]*", r"\1...", message)
