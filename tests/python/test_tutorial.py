"""Does what the tutorial says, in an empty folder."""

import os
import re
import subprocess
from pathlib import Path

from conftest import FARHAND

PAGE = (Path(__file__).parents[2] / "docs/tutorial.md").read_text()


def test_every_command_of_the_tutorial_works(tmp_path):
    blocks = re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)
    environment = os.environ | {"PATH": f"{Path(FARHAND).parent}:{os.environ['PATH']}"}
    said = subprocess.check_output(["bash", "-e", "-c", "".join(blocks)], cwd=tmp_path, env=environment, text=True)
    quoted = [line for block in re.findall(r"```text\n(.*?)```", PAGE, re.DOTALL) for line in block.splitlines()]
    assert len(blocks) > 3 and quoted and [line for line in quoted if line not in said] == []
