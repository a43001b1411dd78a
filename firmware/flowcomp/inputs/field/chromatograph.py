"""A chromatograph with Daniel's SIM_2251 map. It is only read, so a second master misses nothing."""

import struct
from binascii import crc32

from flowcomp import dates, zone
from flowcomp.faults import BAD_STATUS, BAD_TOTAL, IMPLAUSIBLE, UNKNOWN_COMPONENT
from flowcomp.inputs import REST, Inputs
from flowcomp.inputs.field.master import Master
from flowcomp.inputs.field.port import RETRY_CYCLES, Device, open_port
from flowcomp.portable import TYPE_CHECKING, Composition, const
from flowcomp.records import record

if TYPE_CHECKING:
    from collections.abc import Generator

    from flowcomp.declared.chromatograph import Chromatograph as Settings
    from flowcomp.inputs import Scan
    from flowcomp.records.live_gas import Feed

_CODES = const(3001)
_AMOUNTS = const(7001)  # mol %
_SLOTS = const(16)
_HEAD = const(3034)  # the stream; at 3041 the time; at 3046 two words of alarms; at 3059 1 for an analysis
_HEAD_LAYOUT = ">H12s10s2H22sH"
_HEAD_SIZE = const(52)
_FIRST_ALARMS = const(0xC000)
_SECOND_ALARMS = const(0x000F)

_FIRST_CODE = const(100)
_BY_CODE = (
    "methane ethane propane isobutane n_butane isopentane n_pentane neopentane "
    "c6_plus c6_plus c6_plus c6_plus - - nitrogen - - carbon_dioxide"
)
HEAVY = "n_hexane n_heptane n_octane n_nonane n_decane"
# Manuals disagree about the split of code 110, so that one needs a setting.
_SPLITS = {108: (0.47466, 0.3534, 0.17194), 109: (0.5, 0.5), 111: (0.57143, 0.28572, 0.14285)}

_SUM_TOLERANCE = 0.2  # mol %
_POLL_CYCLES = const(5)
_SILENT_CYCLES = const(45)  # it may not answer while it prints
_WATCHED_MS = const(60_000)  # a result is new if another was there this short a time ago
_UNKNOWN_MS = const(1_000_000_000)


def known_codes(settings: "Settings") -> "dict[int, str]":
    codes = {code: name for code, name in enumerate(_BY_CODE.split(), _FIRST_CODE) if name != "-"}
    codes.update({code: name for name, code in settings.get("codes", {}).items()})
    return codes


def composition(settings: "Settings", slots: "list[tuple[int, float]]", total: float) -> "Composition | int":
    """From each slot's code and mol %, and their total before normalising. Returns a fault if it must."""
    names, found = known_codes(settings), []
    gas: Composition = {}
    for code, amount in slots:
        if not amount:
            continue
        name, split = names.get(code), settings.get("c6_split") or _SPLITS.get(code)
        if not name or (name == "c6_plus" and not split):
            return UNKNOWN_COMPONENT
        if not 0 < amount <= 100 or name in found:
            return IMPLAUSIBLE
        found.append(name)
        for part, share in zip(HEAVY.split(), split or ()) if name == "c6_plus" else ((name, 1),):
            gas[part] = gas.get(part, 0) + amount * share
    whole, (low, high) = sum(gas.values()), settings["total"]
    total = total if settings["total_register"] else whole
    # The amounts are normalised or they are not. Any other sum lacks a component.
    if not low <= total / 100 <= high or min(abs(whole - 100), abs(whole - total)) > _SUM_TOLERANCE:
        return BAD_TOTAL
    return {name: amount / whole for name, amount in gas.items() if amount > 1e-7}


def connect(feeds: "list[Feed]", inputs: Inputs) -> None:
    for address in sorted({feed.settings["address"] for feed in feeds}):
        Chromatograph(address, [feed for feed in feeds if feed.settings["address"] == address], inputs)


class Chromatograph(Device):
    def __init__(self, address: int, feeds: "list[Feed]", inputs: Inputs) -> None:
        super().__init__(address)
        self.urgent = False
        self._feeds = feeds
        self._seen = b""  # the time of the last result, of whichever stream
        self._unseen_ms = _UNKNOWN_MS  # since that was read
        self._inputs = inputs
        self._fault = 0
        self._failed_cycles = 0
        open_port(inputs).add(self)
        inputs.watchers.append(self._end_cycle)

    def _end_cycle(self, elapsed_ms: int) -> None:
        self._unseen_ms = min(self._unseen_ms + elapsed_ms, _UNKNOWN_MS)
        self._failed_cycles = self._failed_cycles + 1 if self._fault else 0
        for feed in self._feeds:
            feed.end_cycle(elapsed_ms, self._fault if self._failed_cycles > _SILENT_CYCLES else 0)

    def poll(self, master: Master) -> "Scan":
        self._fault = yield from self._fetch(master)
        self.resting = RETRY_CYCLES if self._fault else _POLL_CYCLES

    def _fetch(self, master: Master) -> "Generator[int, None, int]":
        head = yield from master.read(self.address, 3, _HEAD, _HEAD_SIZE // 2, _HEAD_SIZE)
        if isinstance(head, int):
            return head
        stream, _, time, first, second, _, analysed = struct.unpack(_HEAD_LAYOUT, head)
        if not any(time):  # it is starting, and what it shows next may be of any age
            self._unseen_ms = _UNKNOWN_MS
            return 0
        stamp = crc32(time)
        feeds = [feed for feed in self._feeds if feed.settings["stream"] == stream and feed.stamp != stamp]
        if time == self._seen or analysed != 1 or not feeds:
            self._seen, self._unseen_ms = time, 0
            return 0

        settings = feeds[0].settings
        wide = 1 if settings["mode"] == "enron" else 2
        requests = [(_CODES, _SLOTS, 2 * _SLOTS), (_AMOUNTS, wide * _SLOTS, 4 * _SLOTS)]
        if settings["total_register"]:
            requests.append((_AMOUNTS + wide * (settings["total_register"] - _AMOUNTS), wide, 4))
        replies = []
        for request in requests + [(_HEAD, _HEAD_SIZE // 2, _HEAD_SIZE)]:
            yield REST
            reply = yield from master.read(self.address, 3, *request)
            if isinstance(reply, int):
                return reply
            replies.append(reply)
        after = struct.unpack(_HEAD_LAYOUT, replies.pop())
        if (after[0], after[2], after[6]) != (stream, time, analysed):
            return 0  # the next result came meanwhile

        self._seen, unseen_ms, self._unseen_ms = time, self._unseen_ms, 0
        slots = list(zip(struct.unpack(">16H", replies[0]), struct.unpack(">16f", replies[1])))
        total = struct.unpack_from(">f", replies[-1])[0]
        alarmed = (first | after[3]) & _FIRST_ALARMS or (second | after[4]) & _SECOND_ALARMS
        for feed in feeds:
            age_ms = 0 if unseen_ms <= _WATCHED_MS else min(unseen_ms, self._age_ms(feed, time))
            feed.offer(stamp, BAD_STATUS if alarmed else composition(feed.settings, slots, total), age_ms)
            yield 1
        return 0

    def _age_ms(self, feed: "Feed", time: bytes) -> int:
        """Of a result that was not seen to arrive. A wrong clock in the chromatograph makes it older."""
        recorder = self._inputs.recorder
        assert recorder
        if recorder.flags & record.CLOCK_UNTRUSTED:
            return _UNKNOWN_MS if feed.stamp else 0
        month, day, year, hour, minute = struct.unpack(">5H", time)
        age_ms = _UNKNOWN_MS
        if 1 <= month <= 12:
            made = dates.to_seconds(2000 + year % 100, month, day, hour, minute, 0)
            age_ms = 1000 * max(0, abs(zone.local(self._inputs.config, recorder.time_ms // 1000) - made) - 59)
        return min(age_ms, feed.age_ms) if feed.stamp else age_ms  # it is newer than the last one
