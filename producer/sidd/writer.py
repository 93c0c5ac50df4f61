"""How the pipeline builds a SIDD."""

from __future__ import annotations

from producer.product import Build, Plan, Writer
from producer.sidd.contents import resolve
from producer.sidd.geotiff.plan import plan_geotiff, refuse_what_needs_nitf
from producer.sidd.job import SiddJob
from producer.sidd.nitf.plan import plan_nitf
from producer.sidd.template import template


def plan(job: SiddJob, build: Build) -> Plan:
    if job.chosen_container == "nitf":
        return plan_nitf(resolve(job, build), build.created)
    refuse_what_needs_nitf(job)
    return plan_geotiff(resolve(job, build))


WRITER = Writer(SiddJob, plan, template)
