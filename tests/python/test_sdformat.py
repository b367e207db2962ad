"""Seeded SDF worlds against libsdformat, the format's own reader."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from mjcf_generator import tag, text
from mjcf_oracle import scene_round

import farhand


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    packages = subprocess.run(["pkgconf", "--list-package-names"], capture_output=True, text=True, check=True)
    found = [name for name in packages.stdout.split() if name.startswith("sdformat")]
    if not found:
        pytest.skip("it needs libsdformat-dev")
    flags = subprocess.check_output(["pkgconf", "--cflags", "--libs", found[0]], text=True).split()
    program = tmp_path_factory.mktemp("sdformat") / "poses"
    subprocess.run(["g++", Path(__file__).parents[1] / "data/sdformat_poses.cc", "-o", program, *flags], check=True)
    return program


def pose(random, frames):
    base, place, turn = random.choice([None, *frames]), random.normal(size=3), random.normal(size=4)
    if random.random() < 0.3:
        return tag("pose", text([*place, *turn / np.linalg.norm(turn)]), relative_to=base, rotation_format="quat_xyzw")
    degrees = random.choice([None, "true"])
    return tag("pose", text([*place, *turn[:3] * (50 if degrees else 1)]), relative_to=base, degrees=degrees)


def include(random, name, frames):
    placement = tag("placement_frame", random.choice(["l1", "f0"])) * (random.random() < 0.5)
    return tag("include", tag("uri", "part") + tag("name", name) + pose(random, frames) + placement)


def contents(random, depth):
    """A chain of links, with frames, and with a nested or an included model on its end."""
    inside, frames = "", []
    for index in range(3):
        inertial = tag("inertial", tag("mass", text(10 ** random.uniform(-1, 1))))
        inside += tag("link", pose(random, frames) + inertial, name=f"l{index}")
        inside += tag("frame", pose(random, frames), name=f"f{index}", attached_to=f"l{index}")
        frames += [f"l{index}", f"f{index}"]
    ends = [("l0", "l1"), ("f1", "l2")]
    if depth:
        nested = tag("model", pose(random, frames) + contents(random, depth - 1), name="n")
        inside += random.choice([nested, include(random, "n", frames)])
        ends.append(("l2", "n::l0"))
    for index, (parent, child) in enumerate(ends):
        axis = tag("axis", tag("xyz", text(random.normal(size=3)), expressed_in=random.choice([None, *frames])))
        joint = tag("parent", parent) + tag("child", child) + pose(random, frames) + axis
        inside += tag("joint", joint, name=f"j{index}", type="revolute")
    return inside


@pytest.mark.parametrize("seed", range(int(os.environ.get("SEEDS", "20"))))
def test_a_seeded_world_is_placed_as_by_libsdformat(seed, reference, tmp_path):
    random = np.random.default_rng(seed)
    (tmp_path / "part").mkdir()
    (tmp_path / "part/model.config").write_text(tag("model", tag("sdf", "model.sdf", version="1.9")))
    part = tag("model", pose(random, []) + contents(random, 0), name="part")
    (tmp_path / "part/model.sdf").write_text(tag("sdf", part, version="1.9"))
    world = tag("model", pose(random, []) + contents(random, 2), name="a")
    world += tag("frame", pose(random, ["a", "a::l1"]), name="f", attached_to=random.choice([None, "a"]))
    world += tag("model", pose(random, ["a", "f"]) + contents(random, 1), name="b") + include(random, "c", ["b", "f"])
    path = tmp_path / "w.sdf"
    path.write_text(tag("sdf", tag("world", world, name="w"), version="1.9"))

    lines = subprocess.check_output([reference, path], text=True, cwd=tmp_path).splitlines()
    masses = dict.fromkeys("abc", 0.0)
    with farhand.Simulation(scene_round(path, tmp_path)) as simulation:
        for sort, whole, *numbers in map(str.split, lines):
            (model, name), numbers = whole.split("::", 1), np.array(numbers, float)
            robot, link = simulation.robot(model), f"robots.{model}.links.{name}"
            if sort == "link":
                masses[model] += numbers[0]
                assert simulation.read(f"{link}.position") == pytest.approx(numbers[1:4], abs=1e-9), whole
                turn = np.array(simulation.read(f"{link}.quaternion"))
                assert turn * np.sign(turn @ numbers[4:]) == pytest.approx(numbers[4:], abs=1e-9), whole
            else:
                column = robot.jacobian()[3:, robot.base_dofs + robot.joints.index(name)]
                assert column == pytest.approx(numbers / np.linalg.norm(numbers), abs=1e-9), whole
        assert [simulation.robot(model).mass_matrix()[0, 0] for model in masses] == pytest.approx([*masses.values()])
    assert len(lines) >= 25
