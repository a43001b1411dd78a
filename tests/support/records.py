"""Records, events and edits that are written out, for tests whose answers are plain arithmetic."""

from flowcomp.records.recorder import Recorder
from flowcomp.station import Station
from flowcomp_host.records.collection import Collection
from flowcomp_host.records.decode import read_records
from flowcomp_host.records.pieces import Piece
from host_sim.engines import NativeEngine
from host_sim.replay.memory_log import MemoryLog
from tests.support.site import HOUR, STEADY, unix
from tests.support.stations import configure

CONFIG = configure(modbus={})
MORNING = unix("2026-12-01T06:00+01:00")  # the start of a gas day


def record(sequence, start, end, *status, rate=1, **values):
    """In each second of flow pass `rate` m³, with 2 kg and 40 MJ in each."""
    seconds = values.setdefault("flow_time_s", end - start - values.setdefault("fault_time_s", 0))
    gas = {"base_volume_m3": rate * seconds, "mass_kg": 2 * rate * seconds, "energy_mj": 40 * rate * seconds}
    return {"run": "A", "sequence": sequence, "start": start, "end": end, "status": [*status]} | gas | values


def piece(sequence, *arguments, log="hourly", settings=CONFIG, failed_s=None, **values):
    return Piece(f"{log} {sequence}", record(sequence, *arguments, **values), settings, None, failed_s or {})


def hour(number, *status, **values):
    """Number 1 begins at `MORNING`."""
    return piece(number, MORNING + (number - 1) * HOUR, MORNING + number * HOUR, *status, **values)


def event(kind, time, setting="", old=None, new=None, run=None, **more):
    return {"event": kind, "time": time, "setting": setting, "old": old, "new": new, "run": run} | more


def alarm(name, time, active, run="A"):
    return {"alarm": name, "time": time, "active": active, "run": run}


def collection_of(events=(), config=CONFIG, **tables):
    """An event without a `sequence` has its place in the list."""
    collection = Collection(
        "device", {"config": config, "run_names": [run["name"] for run in config["runs"]]}
    )
    numbered = [{"sequence": number} | each for number, each in enumerate(events, 1)]
    collection.tables |= {"events": numbered} | {name: list(rows) for name, rows in tables.items()}
    return collection


def error(name, offset=0.0, factor=1.0):
    return {"input": name, "offset": offset, "factor": factor}


def edit(number=1, start=MORNING, end=MORNING + HOUR, **more):
    asked = {"changes": {}, "errors": [], "undone": None}
    return {"number": number, "run": "A", "start": start, "end": end} | asked | more


def recorder_of(config=CONFIG):
    """The firmware's, without a board."""
    return Recorder(Station(config, NativeEngine()), 1000 * MORNING, MemoryLog)


def metered(*steps, config=CONFIG):
    """The firmware's own record of steps, each of which is its seconds and what is not `STEADY` in it."""
    recorder = recorder_of(config)
    (run,), (book,) = recorder.station.runs, recorder.books
    for seconds, readings in steps:
        run.inputs.update({name: (STEADY | readings)[name] for name in run.inputs})
        recorder.cycle(1000 * seconds)
    recorder.close(book, False)
    return Piece("hourly 1", read_records(book.hourly)[0] | {"run": "A"}, config)
