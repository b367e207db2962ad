"""A bin of mixed convex parts, with a paddle on its floor."""

import dataclasses
import functools
from dataclasses import dataclass
from pathlib import Path

import mujoco
import numpy as np
from contact_cases import joint, link, robot
from in_process import load
from meshes import convex_hull, write_stl
from worlds import CONTROL_PERIOD, Robot, Servo, Table, World, farhand_scene, mujoco_model

#: The distance between the parts before they fall, in m.
PITCH = 0.088
#: In rad/s.
STIRRING_SPEED = 2.0
#: The timestep at which the parts settle, in s.
SETTLING_STEP = 0.004


@dataclass(frozen=True)
class Bin:
    count: int
    #: The number of parts along each side of a layer.
    across: int
    #: The distance between opposite walls, in m.
    width: float
    #: The paddle's effort limit, in N m.
    torque: float
    #: The length of a run, and the time for which Farhand settles the heap before it, in s.
    duration: float
    settling: float


SMALL = Bin(30, across=3, width=0.29, torque=5, duration=1, settling=2)
LARGE = Bin(300, across=7, width=0.63, torque=40, duration=0.4, settling=0.2)


def part(index: int, random: np.random.Generator, folder: Path) -> Table:
    """Five shapes take turns. Each is 4 to 7 cm long."""
    size = random.uniform(0.04, 0.05, 3)
    match index % 5:
        case 0:
            return {"shape": "box", "size": size}
        case 1:
            return {"shape": "sphere", "radius": 0.6 * size[0]}
        case 2:
            return {"shape": "cylinder", "radius": 0.55 * size[0], "length": 1.2 * size[2]}
        case 3:
            return {"shape": "capsule", "radius": 0.4 * size[0], "length": 0.8 * size[2]}
    directions, path = random.standard_normal((24, 3)), folder / f"part{index}.stl"
    write_stl(path, convex_hull(0.75 * size * directions / np.linalg.norm(directions, axis=1, keepdims=True)))
    return {"shape": "mesh", "mesh": path}


def dropped(size: Bin, folder: Path) -> World:
    """The parts start in layers above the paddle, at random attitudes."""
    objects: dict[str, Table] = {"floor": {"shape": "ground"}}
    thickness, height = 0.1, 0.8
    offset, length = (size.width + thickness) / 2, size.width + 2 * thickness
    for name, sign in {"low": -1, "high": 1}.items():
        wall = {"shape": "box", "fixed": True}
        objects[f"{name}_x"] = wall | {"size": [thickness, length, height], "position": [sign * offset, 0, height / 2]}
        objects[f"{name}_y"] = wall | {"size": [length, thickness, height], "position": [0, sign * offset, height / 2]}
    random, middle = np.random.default_rng(0), (size.across - 1) / 2
    for index in range(size.count):
        layer, row, column = np.unravel_index(index, (size.count, size.across, size.across))
        position = [PITCH * (column - middle), PITCH * (row - middle), 0.14 + PITCH * layer]
        pose = {"position": position, "rpy": random.uniform(-1.5, 1.5, 3)}
        objects[f"part{index}"] = part(index, random, folder) | pose
    urdf = robot(
        '<link name="base"/>',
        link("paddle", 2, (0.02, 0.02, 0.02), f'<box size="{0.55 * size.width} 0.02 0.08"/>'),
        joint("paddle", "continuous", "base", "0 0 0.045", "0 0 1"),
    )
    paddle = Robot(urdf, {"paddle": Servo(0, 20, size.torque)}, armature=0.01, floating=False)
    return World({"r": paddle}, objects, np.zeros((round(size.duration / CONTROL_PERIOD), 1)), friction=0.6)


def with_poses(world: World, poses: dict[str, Table]) -> World:
    objects = {name: table | poses.get(name, {}) for name, table in world.objects.items()}
    return dataclasses.replace(world, objects=objects)


def poured(world: World, parts: list[str]) -> World:
    """MuJoCo lets the parts fall, and then stiffens its contacts, which removes most of the penetration."""
    model = mujoco_model(world, SETTLING_STEP)
    data = mujoco.MjData(model)
    mujoco.mj_step(model, data, round(1 / SETTLING_STEP))
    model.opt.timestep = SETTLING_STEP / 2
    model.geom_solref[:, 0], model.geom_solimp[:, :2] = SETTLING_STEP, [0.99, 0.999]
    mujoco.mj_step(model, data, round(0.2 / model.opt.timestep))
    poses = {}
    for name in parts:
        body = data.body(model.joint(f"objects.{name}").bodyid[0])
        axes = body.xmat.reshape(3, 3)
        rpy = [np.arctan2(axes[2, 1], axes[2, 2]), -np.arcsin(axes[2, 0]), np.arctan2(axes[1, 0], axes[0, 0])]
        poses[name] = {"position": body.xpos.copy(), "rpy": rpy}
    return with_poses(world, poses)


@functools.cache
def at_rest(size: Bin, folder: Path) -> World:
    """MuJoCo pours the heap, and Farhand settles it, so that both engines start from a heap without penetration."""
    parts = [f"part{index}" for index in range(size.count)]
    world = poured(dropped(size, folder), parts)
    with load(farhand_scene(world, SETTLING_STEP, folder)) as simulation:
        simulation.step(round(size.settling / SETTLING_STEP))
        bodies = {name: simulation.object(name) for name in parts}
        poses = {name: {"position": body.base_position, "rpy": body.base_rpy} for name, body in bodies.items()}
        (angle,) = simulation.read("robots.r.joints.paddle.position")
    paddle = world.robots["r"]
    servos = {"paddle": dataclasses.replace(paddle.servos["paddle"], start=angle)}
    return dataclasses.replace(with_poses(world, poses), robots={"r": dataclasses.replace(paddle, servos=servos)})


def stirred(size: Bin, folder: Path) -> World:
    world = at_rest(size, folder)
    return dataclasses.replace(world, commands=np.full_like(world.commands, STIRRING_SPEED))
