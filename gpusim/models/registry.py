"""The models by name."""

from typing import Any

from gpusim.core.errors import InputError, suggest
from gpusim.models.collision_free_speed import CollisionFreeSpeed
from gpusim.models.electrostatic import Electrostatic
from gpusim.models.kirchner import Kirchner
from gpusim.models.social_force import SocialForce
from gpusim.models.social_force_presets import PRESETS
from gpusim.models.swarm_force import SwarmForce
from gpusim.models.varas import Varas
from gpusim.stepping.model import Model

MODELS: dict[str, type[Model]] = {
    model.model_fields["type"].default: model
    for model in (SocialForce, CollisionFreeSpeed, Varas, Kirchner, SwarmForce, Electrostatic)
}


def parse_model(data: Any) -> Model:
    data = {"type": data} if isinstance(data, str) else data
    if not isinstance(data, dict):
        raise InputError("should be keys and values, such as {type: social_force, preset: panic}.")
    name = str(data.get("type", "social_force"))
    if name not in MODELS:
        raise InputError(f"there is no model '{name}'. {suggest(name, MODELS)}", "type")
    return MODELS[name].model_validate(data)


def model_named(name: str) -> dict[str, str]:
    """The keys for a model's type, or for a preset of the social force."""
    if name not in (*MODELS, *PRESETS):
        raise InputError(f"there is no model '{name}'. {suggest(name, (*MODELS, *PRESETS))}")
    return {"type" if name in MODELS else "preset": name}
