"""The bundled scenes in Chromium beside the native runs. `FARHAND_WEB` names the folder that `web/build` made."""

import functools
import gzip
import http.server
import os
import shutil
import statistics
import threading
from pathlib import Path

from common import ROUNDS, farhand, print_table, scene_names
from playwright.sync_api import Page, sync_playwright

FLAGS = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-quic"]
# Drawing in software would compete with the physics for the cores.
STOP_DRAWING = "window.requestAnimationFrame = () => 0; new Promise(done => setTimeout(done, 3000))"


class Quiet(http.server.SimpleHTTPRequestHandler):
    def log_message(self, format: str, *arguments: object) -> None:
        """Keeps the requests out of the tables."""


def row(page: Page, name: str) -> list[str]:
    pairs = [
        (page.evaluate("name => (farhand.load(name), farhand.run())", name), farhand("run", name))
        for _ in range(ROUNDS)
    ]
    web, native = (statistics.median(pair[side]["stepping_seconds"] for pair in pairs) for side in (0, 1))
    difference = max(
        abs((value or 0) - (pairs[0][1]["final"][key] or 0)) for key, value in pairs[0][0]["final"].items()
    )
    return [f"`{name}`", f"{pairs[0][0]['simulated_seconds'] / web:.0f}", f"{web / native:.2f}", f"{difference:.1g}"]


def main() -> None:
    folder = Path(os.environ.get("FARHAND_WEB", "web/dist"))
    wasm = (folder / "generated/farhand_bg.wasm").read_bytes()
    print(f"\nThe module is {len(wasm) / 1e6:.1f} MB, and {len(gzip.compress(wasm, 6)) / 1e6:.2f} MB gzipped.")
    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Quiet, directory=folder))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS).new_page()
        page.goto(f"http://127.0.0.1:{server.server_port}/")
        while not page.evaluate("Boolean(window.farhand)"):
            page.wait_for_timeout(200)
        page.evaluate(STOP_DRAWING)
        heads = ["scene", "times real time", "time over native", "largest difference"]
        print_table(heads, (row(page, name) for name in scene_names()))
