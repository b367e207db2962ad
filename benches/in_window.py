"""The viewer's frame cost and memory. `FARHAND_VIEWER` names a release build with the viewer; it needs a display."""

import json
import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from common import peak_memory, print_table

GROUPS = ["base.position", "base.rpy", "momentum.linear", "momentum.angular"]
PLOTS = ", ".join(f"{{ signals = ['robots.servicer.{group}'] }}" for group in GROUPS)
SCENE = ["free_flyer", "--set=simulation.duration=900", f"--set=view.plots=[{PLOTS}]"]
#: The report holds the last 100.
FRAMES = 150


def row(label: str, flags: list[str]) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.json")
        with subprocess.Popen([os.environ["FARHAND_VIEWER"], "view", *SCENE, *flags, f"--report={report}"]) as process:
            while not report.exists() or (state := json.loads(report.read_text()))["frames"] < FRAMES:
                if process.poll() is not None:
                    raise RuntimeError("the viewer has exited")
                time.sleep(0.5)
            memory = peak_memory(process.pid)
            process.kill()
    return [label, f"{statistics.median(state['frame_milliseconds']):.1f}", f"{memory:.0f}"]


def main() -> None:
    moments = {"playing": [], "after 5 simulated minutes": ["--at=300"], "after 10": ["--at=600"]}
    print_table(["12 signals plotted", "ms a frame", "memory, MB"], (row(*moment) for moment in moments.items()))
