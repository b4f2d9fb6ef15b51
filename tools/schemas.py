"""Write the JSON Schemas of configs and reports to docs/schemas/."""

import json
from pathlib import Path
from typing import Any

from factorcli.commands import command_names, find_command
from factorcli.running.plan import WHOLE_BATCH
from factorcli.settings.batch import Run
from factorcli.settings.declare import Option, Settings
from factorcli.settings.kinds import Flag
from factorcli.settings.reading import Reading
from factorcli.version import CONFIG_SCHEMA_VERSION, REPORT_SCHEMA_VERSION

FOLDER = Path(__file__).parent.parent / "docs" / "schemas"
DIALECT = "https://json-schema.org/draft/2020-12/schema"
Schema = dict[str, Any]

TYPES = {"s": "string", "n": "number", "i": "integer", "b": "boolean"}


def _setting(option: Option) -> Schema:
    one = option.kind.schema()
    forms = [one, {"type": "array", "items": one}] if option.many else [one]
    return {"description": option.help, "anyOf": [*forms, {"type": "null"}]}


def _properties(settings: type[Settings]) -> Schema:
    properties = {name: _setting(option) for name, option in settings.options.items()}
    switches = [name for name, option in settings.options.items() if isinstance(option.kind, Flag)]
    return properties | {f"no_{name}": {"type": "boolean"} for name in switches}


def _closed(properties: Schema, **more: Any) -> Schema:
    return {"type": "object", "properties": properties, "additionalProperties": False, **more}


def _when(command: str, then: Schema) -> Schema:
    return {"if": {"properties": {"command": {"const": command}}, "required": ["command"]}, "then": then}


def config_schema() -> Schema:
    commands = {name: _properties(find_command(name)) for name in command_names()}
    anywhere = {key: True for properties in commands.values() for key in properties}
    grid = {"type": "object", "additionalProperties": {"type": "array", "minItems": 1}}
    common = {"command": {"enum": list(commands)}, "grid": grid}
    of_batch = {key: value for key, value in _properties(Run).items() if key in WHOLE_BATCH}
    jobs = {"type": "array", "minItems": 1, "items": {"$ref": "#/$defs/job"}}
    top = {**anywhere, **common, **of_batch, "schema_version": {"const": CONFIG_SCHEMA_VERSION}, "analyses": jobs}
    structure = dict.fromkeys([*common, *of_batch, "schema_version", "name"], True)
    reading = _closed({"path": {"type": "string"}, **_properties(Reading)}, required=["path"])
    of_job = _closed({"job": {"type": ["string", "number"]}, **_properties(Reading)}, required=["job", "table"])
    return {
        "$schema": DIALECT,
        "title": "A factorcli config: one analysis, or a list of them under `analyses`",
        **_closed(top),
        "if": {"not": {"required": ["analyses"]}},
        "then": {"$ref": "#/$defs/analysis"},
        "$defs": {
            "input": {"anyOf": [{"type": "string"}, reading, of_job]},
            "job": {
                **_closed({**anywhere, **common, "name": {"type": ["string", "number"]}}),
                "$ref": "#/$defs/analysis",
            },
            "analysis": {"allOf": [_when(name, _closed(structure | keys)) for name, keys in commands.items()]},
        },
    }


def _having(keys: str) -> Schema:
    typed = {key: {"type": [TYPES[letter], "null"]} for key, letter in (word.split(":") for word in keys.split())}
    return {"type": "object", "properties": typed, "required": list(typed)}


def _promised(summary_keys: str, result_keys: str) -> Schema:
    return {"properties": {"summary": _having(summary_keys), "results": {"items": _having(result_keys)}}}


def _of_text(**more: Any) -> Schema:
    return {"type": "object", "additionalProperties": {"type": "string", **more}}


def report_schema() -> Schema:
    explained = {
        "type": "object",
        "if": {"additionalProperties": {"not": {"type": "null"}}},
        "else": {"required": ["reason"], "properties": {"reason": {"type": "string"}}},
    }
    downloaded = {"properties": {"address": {"type": "string"}, "retrieved": {"type": "string"}}}
    properties = {
        "schema_version": {"const": REPORT_SCHEMA_VERSION},
        "command": {"enum": [*command_names(), "run"]},
        "finding": {"type": "string"},
        "versions": _of_text(),
        "settings": {"type": "object"},
        "requested": {"type": "object"},
        "inputs": {
            "type": "array",
            "items": {"allOf": [_having("setting:s path:s relative_path:s sha256:s"), downloaded]},
        },
        "sample": {"type": "object"},
        "summary": _having("n_assets:i n_periods:i"),
        "results": {"type": "array", "items": explained},
        "tables": _of_text(),
        "files": _of_text(pattern="^[0-9a-f]{64}$"),
        "warnings": {"type": "array", "items": _having("code:s message:s")},
    }
    sentences = {"type": "array", "items": {"type": "string"}}
    output = {"type": "object", "properties": {"format": {"type": "array"}, "html": {"type": "boolean"}}}
    commands = {name: find_command(name) for name in command_names()} | {"run": Run}
    by_command = [
        _when(name, _promised(command.summary_keys, command.result_keys))
        for name, command in commands.items()
        if command.summary_keys or command.result_keys
    ]
    title = "A factorcli report. Later releases may add keys"
    return {
        "$schema": DIALECT,
        "title": title,
        "type": "object",
        "properties": {**properties, "output": output, "reading": sentences, "doubts": sentences},
        "required": list(properties),
        "allOf": by_command,
    }


def _text(value: Any, depth: int = 0) -> str:
    """JSON with whatever is short on one line."""
    flat = json.dumps(value)
    indent = " " * (depth + 1)
    if len(flat) <= 300 or not isinstance(value, dict | list):
        return flat
    if isinstance(value, list):
        return "[\n" + ",\n".join(indent + _text(item, depth + 1) for item in value) + "]"
    return (
        "{\n" + ",\n".join(f"{indent}{json.dumps(key)}: {_text(item, depth + 1)}" for key, item in value.items()) + "}"
    )


def schema_files() -> dict[Path, str]:
    schemas = {"config": config_schema(), "report": report_schema()}
    return {FOLDER / f"{name}.schema.json": _text(schema) + "\n" for name, schema in schemas.items()}


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for path, text in schema_files().items():
        path.write_text(text, encoding="utf-8")
