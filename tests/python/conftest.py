"""What the tests against other libraries and of the window share."""

import json
import os
import subprocess
import sysconfig
from pathlib import Path

ROBOTS = Path(sysconfig.get_path("purelib")) / "cmeel.prefix/share/example-robot-data/robots"
FARHAND = os.environ["FARHAND"]


def farhand(*arguments):
    return subprocess.run([FARHAND, *map(str, arguments)], capture_output=True, text=True, check=False)


def farhand_json(*arguments):
    outcome = farhand(*arguments, "--json")
    assert outcome.returncode == 0, outcome.stderr
    return json.loads(outcome.stdout)


def changes(settings):
    return [part for key, value in settings.items() for part in ("--set", f"{key}={json.dumps(value)}")]
