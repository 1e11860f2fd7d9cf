"""Write docs/config.md from the YAML files in conf/: `python docs/make_config.py`."""

import re
from pathlib import Path

from lab.plan.options import CONF, GROUPS, Options, read_yaml
from lab.plan.overrides import written
from lab.plan.parts import Parts
from lab.report import glossary

INTRODUCTION = """\
# Config reference

Every option, and every key with its default. Choose an option with `group=option`, and set a key
with `group.key=value`. This page is made from `conf/` by `python docs/make_config.py`.
"""


def comments(file: Path) -> dict[str, str]:
    found = re.findall(r"^(\w+):.*?\s# (.*)$", file.read_text(encoding="utf-8"), re.MULTILINE)
    bases = [base for base in read_yaml(file).get("defaults", []) if isinstance(base, str)]
    inherited = [comments(file.with_stem(base)) for base in bases if base != "_self_"]
    return {key: text for table in [*inherited, dict(found)] for key, text in table.items()}


def row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def settings(values: dict) -> str:
    return ", ".join(f"`{key}={written(value)}`" for key, value in values.items())


def key_table(values: dict, meanings: dict[str, str], prefix: str) -> list[str]:
    rows = [
        row(f"`{prefix}{k}`", f"`{written(v)}`", meanings.get(k, "")) for k, v in values.items()
    ]
    return ["", "| key | default | meaning |", "|---|---|---|", *rows] if rows else []


def group_section(group: str, options: Options) -> list[str]:
    """An option whose keys an earlier one has explained gets a row; any other gets a table."""
    default = options.defaults[group]
    names = options.names(group)
    names.sort(
        key=lambda name: (name != default, "defaults" in read_yaml(options.file(group, name)))
    )
    lines, variants = ["", f"## {group}"], []
    explained: dict[tuple, tuple[str, dict]] = {}
    for name in names:
        option = options.load(group, name)
        keys = {key: value for key, value in option.keys.items() if key != "_target_"}
        shape = (option.keys.get("_target_"), *sorted(keys))
        summary = options.summary(group, name)
        if group == "estimator":
            variants.append(row(f"`{name}`", summary, ""))
        elif shape in explained:
            base, base_keys = explained[shape]
            changed = {key: value for key, value in keys.items() if value != base_keys[key]}
            variants.append(
                row(f"`{name}`", summary, f"`{base}` with {settings(changed | option.suggests)}")
            )
        else:
            explained[shape] = name, keys
            also = (
                f" Its defaults elsewhere: {settings(option.suggests)}." if option.suggests else ""
            )
            if paper := getattr(Parts(options).kind(group, name), "paper", None):
                also += f" With `conventions=paper`: {settings(paper)}."
            lines += [
                "",
                f"### {group}={name}{' (default)' * (name == default)}",
                "",
                summary + also,
            ]
            lines += key_table(keys, comments(option.file), f"{group}.")
    if variants:
        heading = ["", f"### Other {group} options"] if explained else []
        lines += [*heading, "", "| option | what it is | keys |", "|---|---|---|", *variants]
    return lines


def page() -> str:
    options = Options()
    lines = [
        INTRODUCTION,
        "## Top-level keys",
        *key_table(options.root, comments(CONF / "config.yaml"), ""),
    ]
    lines += [line for group in GROUPS for line in group_section(group, options)]
    return "\n".join(lines) + "\n"


def glossary_page() -> str:
    lines = ["# Glossary", "", "The report explains its terms in these same words."]
    for title, terms in (("Measures", glossary.MEASURES), ("Other terms", glossary.TERMS)):
        lines += ["", f"## {title}", "", "| term | meaning |", "|---|---|"]
        lines += [f"| {term} | {glossary.ENTRIES[term]} |" for term in terms]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("glossary.md").write_text(glossary_page(), encoding="utf-8")
    Path(__file__).with_name("config.md").write_text(page(), encoding="utf-8")
