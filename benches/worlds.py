"""Robots on servos among objects, described once and built in both Farhand and MuJoCo.

Both engines get the same URDF, shapes, friction, armature, gains and effort limits. Neither limits a joint's speed.
"""

import xml.etree.ElementTree as xml
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import mujoco
import numpy as np
from contact import Array, quaternion
from contact_cases import Vector

#: The time for which each row of commands is held, in s.
CONTROL_PERIOD = 0.02
#: A speed limit that no joint reaches, in rad/s or m/s.
UNLIMITED_SPEED = 1000

#: A table of a Farhand scene.
Table = dict[str, Any]


@dataclass(frozen=True)
class Servo:
    """A position servo, or a velocity servo if it has no stiffness."""

    stiffness: float
    damping: float
    effort_limit: float
    #: The joint's starting position.
    start: float = 0

    @property
    def quantity(self) -> str:
        return "position" if self.stiffness else "velocity"


@dataclass(frozen=True)
class Robot:
    urdf: str
    #: Every joint has a servo, under the joint's name.
    servos: dict[str, Servo]
    armature: float
    position: Vector = (0, 0, 0)
    floating: bool = True
    self_collision: bool = False
    #: The pairs of links that never collide.
    excluded: list[tuple[str, str]] = field(default_factory=list)


@dataclass(frozen=True)
class World:
    robots: dict[str, Robot]
    objects: dict[str, Table]
    #: There is a row for each control period, and a column for each servo.
    commands: Array
    friction: float = 1


def joint_limits(urdf: str, attribute: str) -> dict[str, float]:
    """One attribute of the `limit` element, for each joint that moves."""
    moving = [joint for joint in xml.fromstring(urdf).findall("joint") if joint.attrib["type"] != "fixed"]
    return {joint.attrib["name"]: float(joint.findall("limit")[0].attrib[attribute]) for joint in moving}


def command_names(world: World) -> list[str]:
    return [
        f"actuators.{name}_{joint}.{joint}.{servo.quantity}"
        for name, robot in world.robots.items()
        for joint, servo in robot.servos.items()
    ]


def position_names(model: mujoco.MjModel) -> list[str]:
    """Farhand's signals in the order of MuJoCo's `qpos`. Each of the model's joints is named after its signals."""
    pose = [*(f"position.{axis}" for axis in "xyz"), *(f"quaternion.{part}" for part in "wxyz")]
    names = []
    for joint in map(model.joint, range(model.njnt)):
        if joint.type == mujoco.mjtJoint.mjJNT_FREE:
            names += [f"{joint.name}.{part}" for part in pose]
        else:
            names += ["robots.{}.joints.{}.position".format(*joint.name.split("/"))]
    return names


def farhand_scene(world: World, timestep: float, folder: Path) -> Table:
    """The robots' descriptions are written to the folder."""
    robots, actuators = {}, {}
    for name, robot in world.robots.items():
        (folder / f"{name}.urdf").write_text(robot.urdf)
        shared = {"armature": robot.armature, "velocity_limit": UNLIMITED_SPEED}
        robots[name] = {
            "urdf": folder / f"{name}.urdf",
            "base": "floating" if robot.floating else "fixed",
            "position": robot.position,
            "friction": world.friction,
            "mesh_collision": "hull",
            "self_collision": robot.self_collision,
            "exclude_collisions": robot.excluded,
            "joints": {
                joint: {"position": servo.start, "effort_limit": servo.effort_limit, **shared}
                for joint, servo in robot.servos.items()
            },
        }
        for joint, servo in robot.servos.items():
            gains = {"stiffness": servo.stiffness, "damping": servo.damping}
            actuators[f"{name}_{joint}"] = {
                "kind": f"{servo.quantity}_servo",
                "robot": name,
                "joints": [joint],
                **gains,
            }
    return {
        "simulation": {"integrator": "rk4", "timestep": timestep, "duration": len(world.commands) * CONTROL_PERIOD},
        "robots": robots,
        "actuators": actuators,
        "objects": {name: {**table, "friction": world.friction} for name, table in world.objects.items()},
    }


def add_height_field(spec: mujoco.MjSpec, heights: Array, side: float) -> None:
    """The terrain is square. Row 0 of `heights` is at +y, as Farhand has it."""
    rows, columns = heights.shape
    size = [side / 2, side / 2, np.ptp(heights), 0.1]
    spec.add_hfield(name="land", nrow=rows, ncol=columns, size=size, userdata=heights[::-1].ravel())
    spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_HFIELD, hfieldname="land", pos=[0, 0, heights.min()])


def add_object(spec: mujoco.MjSpec, name: str, table: Table) -> None:
    shape, kinds = table["shape"], mujoco.mjtGeom
    if shape == "ground":
        spec.worldbody.add_geom(type=kinds.mjGEOM_PLANE, size=[0, 0, 1])
        return
    if shape == "terrain":
        add_height_field(spec, np.loadtxt(table["heights"], delimiter=","), table["size"][0])
        return
    body = spec.worldbody.add_body(pos=table["position"], quat=quaternion(np.array(table.get("rpy", [0, 0, 0]), float)))
    if not table.get("fixed"):
        body.add_freejoint(name=f"objects.{name}")
    geom = body.add_geom(type=getattr(kinds, f"mjGEOM_{shape.upper()}"))
    if shape == "mesh":
        geom.meshname = spec.add_mesh(name=name, file=str(table["mesh"])).name
    elif shape == "box":
        geom.size = np.divide(table["size"], 2)
    else:
        geom.size = [table["radius"], table.get("length", 0) / 2, 0]


def add_robot(spec: mujoco.MjSpec, name: str, robot: Robot, collision_bit: int) -> None:
    """A robot without self-collision leaves its own bit out of its collision mask."""
    description = mujoco.MjSpec.from_string(robot.urdf)
    description.compiler.balanceinertia, description.compiler.fusestatic = True, False
    for geom in description.geoms:
        geom.contype, geom.conaffinity = collision_bit, -1 if robot.self_collision else ~collision_bit
    frame = spec.worldbody.add_frame(pos=robot.position)
    root = frame.attach_body(description.worldbody.first_body(), f"{name}/", "")
    if robot.floating:
        root.add_freejoint(name=f"robots.{name}.base")
    for first, second in robot.excluded:
        spec.add_exclude(bodyname1=f"{name}/{first}", bodyname2=f"{name}/{second}")
    for joint, servo in robot.servos.items():
        spec.joint(f"{name}/{joint}").armature = robot.armature
        actuator = spec.add_actuator(target=f"{name}/{joint}", trntype=mujoco.mjtTrn.mjTRN_JOINT)
        actuator.forcerange = [-servo.effort_limit, servo.effort_limit]
        if servo.stiffness:
            actuator.set_to_position(servo.stiffness, kv=servo.damping)
        else:
            actuator.set_to_velocity(servo.damping)


def mujoco_model(world: World, timestep: float, fuses_links: bool = True) -> mujoco.MjModel:
    """It has the `implicitfast` integrator, and MuJoCo's default solver and contacts.

    Links on fixed joints are fused by default, as they are when MuJoCo loads a URDF.
    """
    spec = mujoco.MjSpec()
    spec.compiler.balanceinertia, spec.compiler.fusestatic, spec.memory = True, fuses_links, 2**28
    spec.option.timestep, spec.option.integrator = timestep, mujoco.mjtIntegrator.mjINT_IMPLICITFAST
    # The objects have bit 0.
    for bit, (name, robot) in enumerate(world.robots.items(), start=1):
        add_robot(spec, name, robot, 1 << bit)
    for name, table in world.objects.items():
        add_object(spec, name, table)
    for geom in spec.geoms:
        geom.friction[0] = world.friction
    return spec.compile()


def starting_data(world: World, model: mujoco.MjModel) -> mujoco.MjData:
    data = mujoco.MjData(model)
    for name, robot in world.robots.items():
        for joint, servo in robot.servos.items():
            data.joint(f"{name}/{joint}").qpos = servo.start
    return data


def overlapping_links(robot: Robot) -> list[tuple[str, str]]:
    """The pairs of a robot's links that collide in its starting posture."""
    world = World({"r": robot}, {}, np.empty((0, 0)))
    model = mujoco_model(world, CONTROL_PERIOD, fuses_links=False)
    data = starting_data(world, model)
    mujoco.mj_fwdPosition(model, data)
    links = [model.body(body).name.removeprefix("r/") for body in model.geom_bodyid]
    return sorted({(links[first], links[second]) for first, second in data.contact.geom})
