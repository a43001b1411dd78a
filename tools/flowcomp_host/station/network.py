"""[run.method] model: a general model that `flowcomp train` wrote."""

import json
from pathlib import Path
from typing import Any

from flowcomp import status
from flowcomp.codec import require_format
from flowcomp.declared.gas import Method
from flowcomp.portable import BaseConfig, RunConfig
from flowcomp_host.errors import quoted
from flowcomp_host.reading.text import MB, first_bytes
from flowcomp_host.station.operating import Metered
from flowcomp_host.station.section import Place

_FORMAT = 1


def _text_of(record: Any, path: Path) -> str:
    """The first release kept the equations in a file of their own, beside the record."""
    if "equations" in record:
        return "\n".join(record["equations"]) + "\n"
    beside = path.with_suffix(".py")
    try:
        first_bytes(beside, MB)
        return beside.read_text("utf-8")
    except FileNotFoundError:
        raise ValueError(
            f"it has no equations: put the {beside.name} that was written with it beside it"
        ) from None


def _read(path: Path, correction: str) -> tuple[int, str]:
    """The checksum, and the data for the board."""
    from surrogate_train.general import equations

    first_bytes(path, MB)
    record = json.loads(path.read_bytes())
    require_format(record["format"], _FORMAT)
    if "runs" in record:
        raise ValueError("it holds site models: name it in [run.site]")
    if record["model"] != correction:
        raise ValueError(f'it is a model for correction = {quoted(record["model"])}, not "{correction}"')
    text = _text_of(record, path)
    checksum = equations.checksum(text)
    if f"{checksum:08x}" != record["checksum"]:
        raise ValueError("its equations do not match its checksum: train it again, or restore a copy")
    limits, data = equations.translate(text)
    stated = record["envelope"] | {"most_ppm": list(record["envelope"]["most_ppm"].values())}
    if limits != {name.upper(): value for name, value in stated.items()}:
        raise ValueError("its envelope is not the one that it was trained in: train it again")
    return checksum, data


def attach_network(method: Method, place: Place) -> None:
    if "model" not in method:
        return
    name = f"model {quoted(method['model'])}"
    try:
        checksum, data = _read(place.context.folder / method["model"], method["correction"])
    except OSError as error:
        raise ValueError(f"{name}: {error.strerror}; `flowcomp train` writes a model") from error
    except (json.JSONDecodeError, UnicodeError, RecursionError, AttributeError, KeyError, TypeError) as error:
        raise ValueError(f"{name}: it is damaged, or it is not a record of `flowcomp train`") from error
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error
    method["network"] = {"checksum": checksum, "data": data}


def unused_network(base: BaseConfig, run: RunConfig) -> list[str]:
    """A notice, and no error: the flow is right all the same, and the gas may change on the board."""
    if "network" not in run["method"]:
        return []
    from flowcomp.meters.network import Network

    limits = vars(Network(run["method"]["network"]["data"]))
    pressure = sum(limits["PRESSURE"]) / 2
    trial = Metered(base, run | {"method": run["method"] | {"properties": "aga8"}})
    dp = min(limits["DP"][1], pressure / 100) / 2
    readings = {"pressure": pressure, "temperature": sum(limits["TEMPERATURE"]) / 2, "dp": dp}
    if trial.solve(readings, own_direction=True) & status.SURROGATE_FALLBACK:
        cause = "the gas or the meter is outside the model's envelope, so the precise correction is used"
    elif run["meter"].get("temperature_probe") != "downstream":
        cause = "only a dp meter with a downstream thermometer uses a model"
    else:
        return []
    return [f"run {quoted(run['name'])}: method.model: {cause}"]
