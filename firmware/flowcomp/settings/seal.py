"""Where the seal's jumper is."""

from flowcomp.portable import TYPE_CHECKING, Config, const

if TYPE_CHECKING:
    from typing import Any

USUAL_PIN = const(3)


def seal_pin(config: Config) -> "int | None":
    """A station without [modbus] has the usual one, unless it uses that pin for something else."""
    if "modbus" in config:
        return config["modbus"]["seal_pin"]
    return None if _uses_the_usual_pin(config) else USUAL_PIN


def _uses_the_usual_pin(part: "Any") -> bool:
    if isinstance(part, dict):
        pins = [part[key] for key in part if key.endswith("pin") or key in ("scl", "mosi")]
        return USUAL_PIN in pins or _uses_the_usual_pin(list(part.values()))
    return isinstance(part, list) and any(map(_uses_the_usual_pin, part))
