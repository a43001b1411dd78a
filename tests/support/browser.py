"""Pages in headless Chromium, driven through its DevTools pipe.

    def test_certificate(browser, tmp_path):
        page = browser.check(path, shows=["Tolerance"])  # at both widths, and in print
        assert page.printed_pages == 1

Set FLOWCOMP_SCREENSHOTS to a folder to get a picture at each width, and the PDF.
"""

import base64
import json
import os
import re
import select
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import pytest

DESKTOP, PHONE = 1280, 390
_PAPER = {"paperWidth": 8.27, "paperHeight": 11}  # inches: as narrow as A4, and as short as US Letter
_PRINTED_WIDTH = 688  # pixels of A4 between the margins
_SMALLEST_TYPE = {"screen": 10.5, "print": 7.9}  # pixels; 8 are 6 points

_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --remote-debugging-pipe"
)

# What a reader sees without scrolling sideways, and what is wrong with the rest.
_INSPECT = """(smallest) => {
    const width = document.documentElement.clientWidth, texts = [], faults = [], drawn = [];
    if (document.documentElement.scrollWidth > width) faults.push("the page scrolls sideways");
    for (const table of document.querySelectorAll(".table"))
        if (table.scrollWidth > table.clientWidth + 1)
            faults.push("cut off: " + table.innerText.slice(0, 60));
    const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), range = new Range();
    while (walker.nextNode()) {
        const text = walker.currentNode.data.trim(), element = walker.currentNode.parentElement;
        range.selectNode(walker.currentNode);
        const box = range.getBoundingClientRect(), svg = element.closest("svg");
        if (!text || !box.width || !element.checkVisibility()) continue;
        const frame = svg ? svg.getBoundingClientRect() : {left: 0, right: width};
        const scale = svg ? frame.width / svg.viewBox.baseVal.width : 1;
        if (parseFloat(getComputedStyle(element).fontSize) * scale < smallest)
            faults.push("too small: " + text);
        if (box.left < frame.left - 2 || box.right > frame.right + 2) faults.push("cut off: " + text);
        else texts.push(text);
        if (!svg) continue;
        for (const [other, its] of drawn)
            if (Math.min(box.right, its.right) - Math.max(box.left, its.left) > 1
                && Math.min(box.bottom, its.bottom) - Math.max(box.top, its.top) > box.height / 2)
                faults.push(`"${text}" covers "${other}"`);
        drawn.push([text, box]);
    }
    return [texts.join("\\n"), faults];
}"""


class Checked(NamedTuple):
    texts: dict  # what can be read at DESKTOP, at PHONE and in "print"
    printed_pages: int


class Browser:
    def __init__(self, profile):
        program = shutil.which("chromium") or shutil.which("chromium-browser")
        if not program:
            pytest.skip("Chromium is not installed")
        flags = [*_FLAGS.split(), "--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={profile}"]
        if os.geteuid() == 0:
            flags.append("--no-sandbox")
        # It reads commands from descriptor 3, and answers on 4.
        command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", program, *flags]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._unread, self._session, self._asked = b"", {}, 0
        target = self._ask("Target.createTarget", url="about:blank")
        self._session = self._ask("Target.attachToTarget", **target, flatten=True)
        self._ask("Page.enable")

    def close(self):
        self._process.communicate(timeout=60)  # it ends with its pipe

    def check(self, path, shows=()):
        """Fails if any text is cut off, too small or covered, or if one of `shows` cannot be seen."""
        self.open(path)
        texts, faults = {}, []
        for view, media, width in (
            (DESKTOP, "screen", DESKTOP),
            (PHONE, "screen", PHONE),
            ("print", "print", _PRINTED_WIDTH),
        ):
            self.resize(width, media)
            texts[view], found = self.evaluate(f"({_INSPECT})({_SMALLEST_TYPE[media]})")
            found += [f"not shown: {text}" for text in shows if text not in texts[view]]
            faults += [f"{view}: {fault}" for fault in found[:8]]
            if media == "screen":
                self._keep(f"{path.stem}-{width}.png", self.screenshot)
        printed = base64.b64decode(self._ask("Page.printToPDF", **_PAPER)["data"])
        self._keep(f"{path.stem}.pdf", lambda: printed)
        assert not faults, "\n".join(faults)
        return Checked(texts, len(re.findall(rb"/Type /Page\b", printed)))

    def open(self, path):
        self._send("Page.navigate", url=Path(path).resolve().as_uri())
        while self._receive().get("method") != "Page.loadEventFired":
            pass

    def resize(self, width, media="screen"):
        self._ask("Emulation.setEmulatedMedia", media=media)
        self._ask(
            "Emulation.setDeviceMetricsOverride", width=width, height=900, deviceScaleFactor=1, mobile=False
        )
        self._ask("Emulation.setScrollbarsHidden", hidden=width < DESKTOP)

    def evaluate(self, script):
        reply = self._ask("Runtime.evaluate", expression=script, returnByValue=True)
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def screenshot(self, height=None):
        """Of the whole page, or of its top."""
        width, whole = self.evaluate("[innerWidth, document.documentElement.scrollHeight]")
        clip = {"x": 0, "y": 0, "width": width, "height": height or whole, "scale": 1}
        return base64.b64decode(
            self._ask("Page.captureScreenshot", clip=clip, captureBeyondViewport=True)["data"]
        )

    def _keep(self, name, content):
        if folder := os.environ.get("FLOWCOMP_SCREENSHOTS"):
            Path(folder, name).write_bytes(content())

    def _ask(self, method, **parameters):
        self._send(method, **parameters)
        while (reply := self._receive()).get("id") != self._asked:
            pass
        assert "error" not in reply, reply
        return reply["result"]

    def _send(self, method, **parameters):
        self._asked += 1
        message = {"id": self._asked, "method": method, "params": parameters, **self._session}
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        self._process.stdin.flush()

    def _receive(self):
        while b"\0" not in self._unread:
            assert select.select([self._process.stdout], [], [], 120)[0], "Chromium does not answer"
            more = os.read(self._process.stdout.fileno(), 1 << 20)
            assert more, "Chromium has ended"
            self._unread += more
        message, _, self._unread = self._unread.partition(b"\0")
        return json.loads(message)
