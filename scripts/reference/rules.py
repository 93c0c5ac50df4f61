"""The page of conformance rules."""

from collections.abc import Iterator

from producer.pipeline.checking import all_rule_sets

from .markdown import page, table


def rules_page() -> str:
    introduction = (
        "What [`produce check`](../checking.md) looks for. A rule keeps its name from release to "
        "release. An error fails the check; a warning does not."
    )
    return page("Rules", introduction, _blocks())


def _blocks() -> Iterator[str]:
    for rule_set in all_rule_sets():
        yield f"## {rule_set.title}"
        yield table(
            ("Rule", "Level", "Section", "Requirement"),
            ((f"`{r.name}`", r.level, r.section, r.requirement) for r in rule_set.rules),
        )
