"""The JSON Schema of the job file, for editors and for other tools."""

from __future__ import annotations

from typing import Any

from pydantic.json_schema import models_json_schema

from producer.pipeline.products import PRODUCTS, writer_of


def job_schema() -> dict[str, Any]:
    models = {product: writer_of(product).job for product in PRODUCTS}
    references, definitions = models_json_schema([(m, "validation") for m in models.values()])
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "produce job",
        "type": "object",
        "properties": {"product": {"enum": list(PRODUCTS)}},
        "anyOf": [{"required": ["product"]}, {"required": ["extends"]}],
        # A job that extends another is only part of one, so it cannot be judged alone.
        "allOf": [
            {
                "if": {
                    "properties": {"product": {"const": product}},
                    "not": {"required": ["extends"]},
                },
                "then": references[model, "validation"],
            }
            for product, model in models.items()
        ],
        **definitions,
    }
