"""The models that every engine steps."""

import math
import sysconfig
import xml.etree.ElementTree as xml
from dataclasses import dataclass, field
from pathlib import Path

ROBOTS = Path(sysconfig.get_path("purelib")) / "cmeel.prefix/share/example-robot-data/robots"
#: The servos' stiffness and damping, in N m/rad and N m s/rad.
GAINS = (80.0, 2.0)
WATER = 1000.0


@dataclass(frozen=True)
class Case:
    name: str
    #: URDF, with no meshes.
    urdf: str
    #: Each joint's starting position and velocity, in the order of the tree.
    joints: dict[str, tuple[float, float]]
    #: In s. An engine that is too slow for it is timed over `short`.
    duration: float
    short: dict[str, float] = field(default_factory=dict)
    floating: bool = False
    gravity: float = 9.81
    #: The height of its root, if it stands on the ground with servos.
    standing: float | None = None
    wet: bool = False

    def scene(self, integrator: str, timestep: float, duration: float) -> str:
        lines = ["format = 1", f"environment.gravity = [0, 0, {-self.gravity}]"]
        lines += [f"simulation = {{ integrator = '{integrator}', timestep = {timestep}, duration = {duration} }}"]
        if self.wet:
            lines += [f"environment.fluid.density = {WATER}"]
        if self.standing:
            lines += ["objects.floor.shape = 'ground'"]
            lines += [f"actuators.servos = {{ kind = 'position_servo', stiffness = {GAINS[0]}, damping = {GAINS[1]} }}"]
        lines += ["[robots.r]", "urdf = 'r.urdf'", f"base = '{'floating' if self.floating else 'fixed'}'"]
        lines += [f"position = [0, 0, {self.standing or 0}]"]
        lines += [
            f"joints.{name} = {{ position = {at}, velocity = {speed} }}" for name, (at, speed) in self.joints.items()
        ]
        return "\n".join(lines)


def chain(count: int, duration: float, short: dict[str, float]) -> Case:
    """A free body with a chain of rods on it, whose axes take turns."""

    def link(index: int, mass: float, centre: str, moments: tuple[float, float, float]) -> str:
        inertia = '<inertia ixx="{}" iyy="{}" izz="{}" ixy="0" ixz="0" iyz="0"/>'.format(*moments)
        return (
            f'<link name="l{index}"><inertial><origin xyz="{centre}"/><mass value="{mass}"/>{inertia}</inertial></link>'
        )

    body = link(0, 20, "0 0 0", (1.0, 1.3, 1.6))
    for index in range(1, count + 1):
        body += link(index, 2, "0.15 0.01 0", (0.004, 0.018, 0.02))
        body += f'<joint name="j{index}" type="continuous"><parent link="l{index - 1}"/><child link="l{index}"/>'
        body += f'<origin xyz="0.3 0 0"/><axis xyz="{("0 0 1", "0 1 0", "1 0 0")[index % 3]}"/></joint>'
    joints = {f"j{index}": (0.5 * math.cos(index), 3 / count * math.sin(index)) for index in range(1, count + 1)}
    urdf = f'<robot name="r">{body}</robot>'
    return Case(f"chain of {count}", urdf, joints, duration, short, floating=True, gravity=0)


def without_meshes(path: Path) -> str:
    robot = xml.parse(path).getroot()
    for parent in list(robot.iter()):
        for tag in list(parent):
            if tag.tag in ("visual", "gazebo", "transmission") or (tag.tag == "collision" and tag.findall(".//mesh")):
                parent.remove(tag)
    return xml.tostring(robot, encoding="unicode")


def all_cases() -> list[Case]:
    arm = ["shoulder_pan", "shoulder_lift", "elbow", "wrist_1", "wrist_2", "wrist_3"]
    hanging = {f"{name}_joint": (at, 0.0) for name, at in zip(arm, [0, 1.2, 0.3, 0.2, 0.2, 0])}
    crouch = {"hip": 0.0, "thigh": 0.8, "calf": -1.5}
    legs = {f"{leg}_{name}_joint": (at, 0.0) for leg in ["FR", "FL", "RR", "RL"] for name, at in crouch.items()}
    two_links = without_meshes(Path(__file__).parent.parent / "assets/two_link_arm.urdf")
    return [
        chain(6, 10, {"rapier": 3}),
        chain(30, 4, {"rapier": 0.3}),
        chain(300, 1, {"rapier": 0.002, "mujoco": 0.05}),
        Case("UR5, swinging", without_meshes(ROBOTS / "ur_description/urdf/ur5_robot.urdf"), hanging, 4),
        Case(
            "A1, standing",
            without_meshes(ROBOTS / "a1_description/urdf/a1.urdf"),
            legs,
            2,
            floating=True,
            standing=0.32,
        ),
        Case("arm in water", two_links, {"shoulder": (-1.0, 0.0), "elbow": (0.5, 0.0)}, 10, wet=True),
    ]
