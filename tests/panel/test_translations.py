"""Finds the strings that a new field, choice, fault or screen has left out."""

import json
import re

from appliance.core.results import Verdict
from appliance.core.runs import Status
from appliance.core.shipped import shipped_folder
from appliance.methods.method import all_methods
from appliance.panel import faults
from appliance.panel.forms import schemas
from appliance.report.wording import BASES

WEB = shipped_folder("web")
EN, JA = (json.loads((WEB / "translations" / f"{language}.json").read_text()) for language in ("en", "ja"))
SCRIPTS = "\n".join(path.read_text() for path in (WEB / "scripts").rglob("*.js"))


def fields(node, definitions, path=()):
    """Each field's path, with the words that it may be set to."""
    if "$ref" in node:
        node = definitions[node["$ref"].rpartition("/")[2]]
    yield path, [word for word in node.get("enum", ()) if isinstance(word, str) and word.islower()]
    named = dict.fromkeys(node.get("propertyNames", {}).get("enum", ()), node.get("additionalProperties"))
    for name, child in (node.get("properties", {}) | named).items():
        yield from fields(child, definitions, (*path, name))
    for child in (*node.get("anyOf", ()), *filter(None, [node.get("items")])):
        yield from fields(child, definitions, path)


def has(kind, path):
    return any(".".join((kind, *path[start:])) in EN for start in range(len(path)))


def test_both_languages_have_the_same_strings_and_placeholders():
    def placeholders(strings):
        return {key: set(re.findall(r"\{\w+\}", text)) for key, text in strings.items()}

    assert placeholders(EN) == placeholders(JA)


def test_every_string_that_a_script_names_exists():
    assert set(re.findall(r'\bt\(\s*"([^"]+)"', SCRIPTS)) - set(EN) == set()


def test_every_field_and_choice_has_a_label():
    found = [field for form, schema in schemas().items() for field in fields(schema, schema["$defs"], (form,))]
    found += [
        (("device", key), [value for value in values if isinstance(value, str)])
        for method in all_methods().values()
        for key, values in method.choices
    ]
    assert [path for path, _ in found if path[1:] and not has("field", path)] == []
    assert [(*path, word) for path, words in found for word in words if not has("choice", (*path, word))] == []


def test_a_fault_that_methods_describe_differently_has_a_name_of_its_own():
    unclear = {f"fault.{name}" for name, description in faults.descriptions().items() if description is None}
    assert unclear - set(EN) == set()


def test_verdicts_are_worded_as_in_the_report():
    labels = {f"verdict.{verdict}": verdict.label for verdict in Verdict}
    labels |= {f"status.{status}": status.label for status in Status}
    labels |= {f"basis.{basis}": text for basis, text in BASES.items()}
    assert {key: (EN[key], JA[key]) for key in labels} == {key: (text.en, text.ja) for key, text in labels.items()}
