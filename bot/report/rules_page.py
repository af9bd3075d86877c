"""The rules, explained from their docstrings."""

import re

from bot.core.finding import Rule
from bot.formats import FORMATS, RULES


def formats_with(rule: type[Rule]) -> list[str]:
    return [format.name for format in FORMATS if rule in format.rules]


def explain(rule: type[Rule]) -> str:
    summary, *rest = rule.explanation()
    return "\n".join([f"{rule.id} ({rule.severity}; {', '.join(formats_with(rule))})", "", summary, "", *rest])


def overview() -> str:
    width = max(map(len, RULES))
    return "\n".join(
        f"{id:<{width}}  {rule.severity:<7}  {rule.explanation()[0]}" for id, rule in sorted(RULES.items())
    )


def markdown_section(rule: type[Rule]) -> str:
    summary, *rest = rule.explanation()
    points = (re.sub(r"^(\w+:)", r"- **\1**", line) for line in rest)
    return "\n".join([f"## {rule.id}", "", summary, "", *points])


def markdown_page() -> str:
    rules = [rule for _, rule in sorted(RULES.items())]
    rows = (f"| [{rule.id}](#{rule.id}) | {rule.severity} | {', '.join(formats_with(rule))} |" for rule in rules)
    introduction = (
        "# Rules\n\n<!-- Generated from the rules' docstrings by `make docs`. -->\n\n"
        "The severity is the usual one: a rule may rate a milder or graver case differently. "
        "[The configuration](configuration.md) can change it.\n\n| Rule | Severity | Formats |\n| --- | --- | --- |"
    )
    return "\n\n".join(["\n".join([introduction, *rows]), *map(markdown_section, rules)])
