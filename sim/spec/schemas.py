"""JSON Schemas of the scenario and the spacecraft file, as TOML editors need them."""

from typing import Any

from sim.spec.loading import built_in_spacecraft
from sim.spec.scenario import Scenario
from sim.spec.spacecraft import Spacecraft
from sim.spec.types import FORMAT

Schema = dict[str, Any]
_DRAFT = "http://json-schema.org/draft-07/schema#"
_REF = "#/definitions/"
_KEYWORDS = {
    "prefixItems": "items",
    # pydantic leaves its own names on a bound that follows a validator.
    "ge": "minimum",
    "gt": "exclusiveMinimum",
    "le": "maximum",
    "lt": "exclusiveMaximum",
}


def _for_toml(node: Any) -> Any:
    """TOML has no null, and editors read draft 7."""
    if isinstance(node, list):
        return [_for_toml(item) for item in node if item != {"type": "null"}]
    if not isinstance(node, dict):
        return node
    return {
        _KEYWORDS.get(key, key): _for_toml(value)
        for key, value in node.items()
        if value is not None
    }


def _overriding(node: Schema) -> Schema:
    """Over a base, any key may be left out, and `false` removes one. A list is replaced whole."""

    def or_false(value: Schema) -> Schema:
        about = {key: value[key] for key in ("description", "title") if key in value}
        return about | {"anyOf": [_overriding(value), {"const": False}]}

    result = {key: value for key, value in node.items() if key not in ("required", "default")}
    if "$ref" in node:
        result["$ref"] += "Overrides"
    if "anyOf" in node:
        result["anyOf"] = [_overriding(option) for option in node["anyOf"]]
    if "properties" in node:
        result["properties"] = {key: or_false(value) for key, value in node["properties"].items()}
    if "patternProperties" in node:
        patterns = node["patternProperties"].items()
        result["patternProperties"] = {key: or_false(value) for key, value in patterns}
    if isinstance(node.get("additionalProperties"), dict):
        result["additionalProperties"] = or_false(node["additionalProperties"])
    return result


def schemas() -> dict[str, Schema]:
    scenario, whole = (
        _for_toml(model.model_json_schema(ref_template=_REF + "{model}"))
        for model in (Scenario, Spacecraft)
    )
    parts = whole.pop("$defs") | {"Spacecraft": whole}
    parts |= {f"{name}Overrides": _overriding(part) for name, part in parts.items()}
    base = {
        "type": "string",
        "description": "A built-in spacecraft, or the path of a spacecraft file.",
        "examples": list(built_in_spacecraft()),
    }
    parts["SpacecraftOverrides"]["properties"]["base"] = base
    parts["SpacecraftOverrides"]["required"] = ["base"]
    tables = [{"$ref": _REF + "Spacecraft"}, {"$ref": _REF + "SpacecraftOverrides"}]
    scenario["properties"]["spacecraft"] = {"anyOf": [base, *tables]}
    definitions = scenario.pop("$defs") | parts
    head = {"$schema": _DRAFT, "$comment": f"pyfsw, format {FORMAT}"}
    return {
        "scenario": head | scenario | {"definitions": definitions},
        "spacecraft": head | {"title": "Spacecraft", "anyOf": tables, "definitions": parts},
    }
