"""Every defect, from the container's to the products'."""

from __future__ import annotations

from producer.corpus.defects import dppdb, ncdrd, nitf, npje, sidd
from producer.corpus.defects.defect import Defect


def all_defects() -> list[Defect]:
    return [*nitf.DEFECTS, *npje.DEFECTS, *ncdrd.DEFECTS, *sidd.DEFECTS, *dppdb.DEFECTS]
