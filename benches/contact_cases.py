"""The scenes in contact that Farhand and MuJoCo both step."""

import math
import xml.etree.ElementTree as xml
from collections.abc import Callable
from dataclasses import dataclass, field

from cases import ROBOTS

Vector = tuple[float, float, float]


@dataclass(frozen=True)
class Box:
    size: Vector
    position: Vector
    mass: float = 1


@dataclass(frozen=True)
class Scene:
    """At most one robot, and loose boxes, on level ground with a friction of 1."""

    name: str
    #: In s.
    duration: float
    urdf: str = ""
    #: The height of the robot's root.
    height: float = 0
    floating: bool = True
    #: The position of each joint that has a servo, from the time.
    targets: dict[str, Callable[[float], float]] = field(default_factory=dict)
    #: The servos' stiffness and damping.
    gains: tuple[float, float] = (0, 0)
    boxes: list[Box] = field(default_factory=list)
    #: Whether it ends at rest, or with the box at rest in the gripper, so that what still moves is creep.
    settles: bool = True


def held(position: float) -> Callable[[float], float]:
    return lambda _: position


def ramp(time: float, start: float, length: float) -> float:
    return (1 - math.cos(math.pi * min(max((time - start) / length, 0), 1))) / 2


def link(name: str, mass: float, moments: Vector, shape: str = "", origin: str = "") -> str:
    inertia = '<inertia ixx="{}" iyy="{}" izz="{}" ixy="0" ixz="0" iyz="0"/>'.format(*moments)
    collision = f"<collision><origin {origin}/><geometry>{shape}</geometry></collision>" if shape else ""
    return f'<link name="{name}"><inertial><mass value="{mass}"/>{inertia}</inertial>{collision}</link>'


def joint(name: str, kind: str, parent: str, origin: str, axis: str) -> str:
    """It carries the link of its own name."""
    limit = '<limit lower="-1" upper="1" effort="1000" velocity="100"/>' if kind == "prismatic" else ""
    ends = f'<parent link="{parent}"/><child link="{name}"/>'
    return f'<joint name="{name}" type="{kind}">{ends}<origin xyz="{origin}"/><axis xyz="{axis}"/>{limit}</joint>'


def robot(*parts: str) -> str:
    return f'<robot name="r">{"".join(parts)}</robot>'


def published(path: str) -> str:
    """A description from example-robot-data with its collision meshes, which both engines take as convex hulls."""
    description = xml.parse(ROBOTS / path).getroot()
    for parent in list(description.iter()):
        parent.attrib.pop("dont_collapse", None)
        parent[:] = [tag for tag in parent if tag.tag not in ("visual", "gazebo", "transmission", "mujoco")]
    xml.SubElement(xml.SubElement(description, "mujoco"), "compiler", strippath="false")
    return xml.tostring(description, encoding="unicode").replace("package://example-robot-data/robots", str(ROBOTS))


def trotting_go2() -> Scene:
    """Diagonal pairs of legs take turns to lift and swing, 2.5 times a second."""

    def target(rest: float, lift: float, swing: float, phase: float) -> Callable[[float], float]:
        def at(time: float) -> float:
            angle = 2 * math.pi * 2.5 * time + phase
            return rest + ramp(time, 0.3, 0.5) * (lift * max(math.sin(angle), 0) + swing * math.cos(angle))

        return at

    targets = {}
    for leg, phase in {"FL": 0, "FR": math.pi, "RL": math.pi, "RR": 0}.items():
        for name, motion in {"hip": (0, 0, 0), "thigh": (0.8, 0.25, 0.12), "calf": (-1.5, -0.5, 0)}.items():
            targets[f"{leg}_{name}_joint"] = target(*motion, phase)
    urdf = published("go2_description/urdf/go2.urdf")
    return Scene("Go2, trotting", 5, urdf, 0.34, targets=targets, gains=(100, 3), settles=False)


def talos() -> Scene:
    urdf = published("talos_data/robots/talos_reduced.urdf")
    counts = {"leg_left": 6, "leg_right": 6, "torso": 2, "arm_left": 7, "arm_right": 7, "head": 2}
    joints = {f"{limb}_{index + 1}_joint": 0.0 for limb, count in counts.items() for index in range(count)}
    for side, sign in {"left": 1, "right": -1}.items():
        joints |= {f"leg_{side}_{index}_joint": at for index, at in {3: -0.41, 4: 0.86, 5: -0.45}.items()}
        joints |= {f"arm_{side}_2_joint": 0.2 * sign, f"arm_{side}_4_joint": -0.5, f"gripper_{side}_joint": -0.1}
    targets = {name: held(at) for name, at in joints.items()}
    return Scene("Talos, standing", 5, urdf, 1.025, targets=targets, gains=(3000, 30))


def gripper() -> Scene:
    """It squeezes with 20 N, lifts by 0.2 m, and shakes at 5 Hz and 2 g for 2 s."""
    pad = '<box size="0.01 0.03 0.03"/>'
    urdf = robot(
        '<link name="base"/>',
        link("lift", 0.5, (1e-3, 1e-3, 1e-3)),
        joint("lift", "prismatic", "base", "0 0 0", "0 0 1"),
        link("shake", 0.5, (1e-3, 1e-3, 1e-3)),
        joint("shake", "prismatic", "lift", "0 0 0", "0 1 0"),
        link("left", 0.1, (2e-5, 1e-5, 1e-5), pad),
        joint("left", "prismatic", "shake", "-0.03 0 0", "1 0 0"),
        link("right", 0.1, (2e-5, 1e-5, 1e-5), pad),
        joint("right", "prismatic", "shake", "0.03 0 0", "-1 0 0"),
    )
    targets: dict[str, Callable[[float], float]] = {
        "lift": lambda time: 0.2 * ramp(time, 0.4, 0.5),
        "shake": lambda time: 0.02 * (ramp(time, 1, 0.2) - ramp(time, 3, 0.2)) * math.sin(10 * math.pi * time),
        "left": lambda time: 0.009 * ramp(time, 0, 0.3),
        "right": lambda time: 0.009 * ramp(time, 0, 0.3),
    }
    box = Box((0.04, 0.04, 0.06), (0, 0, 0.03), mass=0.2)
    return Scene("gripper, shaking a box", 5, urdf, 0.035, False, targets, (5000, 100), [box])


def rover() -> Scene:
    """It drives a skid-steered curve at 0.5 m/s."""
    parts = [link("body", 20, (0.5, 0.8, 1.0), '<box size="0.5 0.4 0.1"/>')]
    targets = {}

    def turning(speed: float) -> Callable[[float], float]:
        return lambda time: speed * (time**2 if time < 0.5 else time - 0.25)

    for index, (x, y) in enumerate([(0.2, 0.25), (0.2, -0.25), (-0.2, 0.25), (-0.2, -0.25)]):
        name, tyre = f"wheel{index}", '<cylinder radius="0.1" length="0.04"/>'
        parts += [link(name, 0.5, (0.0013, 0.0025, 0.0013), tyre, f'rpy="{math.pi / 2} 0 0"')]
        parts += [joint(name, "continuous", "body", f"{x} {y} 0", "0 1 0")]
        targets[name] = turning(4 if y > 0 else 6)
    return Scene("rover, turning", 5, robot(*parts), 0.1, targets=targets, gains=(200, 5), settles=False)


def lying_chain(count: int) -> Scene:
    """Its joints turn sideways and upward by turns."""
    rod, moments = '<box size="0.08 0.04 0.04"/>', (5e-5, 1.3e-4, 1.3e-4)
    parts = [link("l0", 0.2, moments, rod)]
    for index in range(1, count):
        parts += [link(f"l{index}", 0.2, moments, rod)]
        parts += [joint(f"l{index}", "continuous", f"l{index - 1}", "0.1 0 0", ("0 0 1", "0 1 0")[index % 2])]
    return Scene(f"chain of {count}, lying", 30 / count, robot(*parts), 0.02)


def separate_boxes(count: int) -> Scene:
    boxes = [Box((0.1, 0.1, 0.1), (0.3 * (index % 15), 0.3 * (index // 15), 0.05)) for index in range(count)]
    return Scene(f"{count} separate boxes", 100 / count, boxes=boxes)


def all_scenes() -> list[Scene]:
    robots = [trotting_go2(), talos(), gripper(), rover(), lying_chain(30), lying_chain(300)]
    return [*robots, separate_boxes(20), separate_boxes(200)]
