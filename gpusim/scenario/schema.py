"""The JSON Schema of a scenario, with the short forms that the reader takes too."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema

from gpusim.behaviour.itinerary import STEPS
from gpusim.core.settings import as_list
from gpusim.crowd.delays import DELAYS
from gpusim.crowd.populations import MIXES, TYPES
from gpusim.fire.settings import as_course
from gpusim.models.registry import MODELS
from gpusim.models.social_force_presets import PRESETS
from gpusim.scenario.settings import ScenarioSettings

_LIMITS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
_NOTHING = {"type": "null"}


def _reference(name: str) -> JsonSchemaValue:
    return {"$ref": f"#/$defs/{name}"}


class _WithShortForms(GenerateJsonSchema):
    ignored_warning_kinds = GenerateJsonSchema.ignored_warning_kinds | {"non-serializable-default"}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def generate_inner(self, schema: Any) -> JsonSchemaValue:
        """Pydantic leaves a limit that follows a validator under its own name."""
        return {
            _LIMITS.get(key, key): value for key, value in super().generate_inner(schema).items()
        }

    def model_schema(self, schema: Any) -> JsonSchemaValue:
        return super().model_schema(schema) | {"additionalProperties": False}

    def function_plain_schema(self, schema: Any) -> JsonSchemaValue:
        return {}

    def function_before_schema(self, schema: Any) -> JsonSchemaValue:
        """One item may stand for a list of one, and one number for three alike."""
        plain = super().function_before_schema(schema)
        if schema["function"]["function"] is as_course:
            return {"anyOf": [{"type": "number"}, plain]}
        if schema["function"]["function"] is as_list:
            return {"anyOf": [plain["items"], plain]}
        return {"anyOf": [plain["prefixItems"][0], plain]} if "prefixItems" in plain else plain


def _with_expressions(schema: Any) -> Any:
    """Text that starts with = may stand for any number."""
    if isinstance(schema, list):
        return list(map(_with_expressions, schema))
    if not isinstance(schema, dict):
        return schema
    if schema.get("type") in ("number", "integer") and "const" not in schema:
        return schema | {"type": [schema["type"], "string"], "pattern": "^ *="}
    return {key: _with_expressions(value) for key, value in schema.items()}


def scenario_schema() -> dict[str, Any]:
    kinds: Any = [(kind, "validation") for kind in (ScenarioSettings, *MODELS.values(), *STEPS)]
    parts = models_json_schema(kinds, schema_generator=_WithShortForms)[1]["$defs"]
    top, routing = parts.pop("ScenarioSettings"), parts["RoutingSettings"]
    parts["Quantity"] = {"anyOf": [{"type": "number"}, parts["Quantity"]]}
    parts["Delay"]["properties"]["name"] = {"enum": list(DELAYS)}
    parts["DemandSettings"] = {"anyOf": [{"type": "string"}, parts["DemandSettings"]]}
    parts["Delay"] = {"anyOf": [{"type": "number"}, {"enum": list(DELAYS)}, parts["Delay"]]}
    parts["GroupSettings"]["properties"]["population"]["anyOf"].append({"enum": [*MIXES, *TYPES]})
    steps = {"anyOf": [_reference(step.__name__) for step in STEPS]}
    itinerary = {"anyOf": [{"type": "array", "items": steps}, steps, _NOTHING]}
    parts["GroupSettings"]["properties"]["itinerary"] = parts["Branch"]["properties"]["do"] = (
        itinerary
    )
    parts["RoutingSettings"] = {"anyOf": [routing["properties"]["type"], routing]}
    parts["SocialForce"]["properties"]["preset"]["enum"] = list(PRESETS)
    del parts["SocialForce"]["required"]  # its preset has them
    keys = top["properties"]
    keys["model"] = {
        "anyOf": [
            {"enum": list(MODELS)},
            *(_reference(model.__name__) for model in MODELS.values()),
        ]
    }
    for key in ("exits", "zones", "people"):  # a bare name is enough
        keys[key]["additionalProperties"] = {"anyOf": [keys[key]["additionalProperties"], _NOTHING]}
    top["properties"] = {key: {"anyOf": [value, _NOTHING]} for key, value in keys.items()}
    parts, top = _with_expressions(parts), _with_expressions(top)
    return {
        "$schema": GenerateJsonSchema.schema_dialect,
        **top,
        "title": "gpusim scenario",
        "$defs": parts,
    }
