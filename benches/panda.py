"""A Panda arm at a table, which follows waypoints of its hand."""

import dataclasses
import re
from collections.abc import Sequence

import mujoco
import numpy as np
from contact import Array
from contact_cases import published, ramp
from worlds import CONTROL_PERIOD, Robot, Servo, World, joint_limits, mujoco_model, overlapping_links, starting_data

#: The arm has seven joints, and the two fingers follow them.
ARM = slice(7)
#: A finger's positions, in m.
OPEN, CLOSED = 0.04, 0.0
#: The time from one waypoint to the next, in s.
SEGMENT = 0.4
#: The height of the table's top, and the distance from the hand's origin to the point between the fingertips, in m.
TABLE_TOP, HAND_LENGTH = 0.1, 0.103
TABLE = {"shape": "box", "fixed": True, "size": [1, 1.6, TABLE_TOP], "position": [0.7, 0, TABLE_TOP / 2]}


def panda() -> Robot:
    """Each finger has its own servo in place of the description's mimic joint."""
    urdf = re.sub("<mimic [^>]*>", "", published("panda_description/urdf/panda.urdf"))
    gains = [(1000, 60), (1000, 60), (750, 50), (750, 40), *[(300, 10)] * 3, *[(1000, 30)] * 2]
    posture = [0, -0.3, 0, -2.2, 0, 1.9, np.pi / 4, OPEN, OPEN]
    servos = {
        joint: Servo(stiffness, damping, effort, start)
        for (joint, effort), (stiffness, damping), start in zip(joint_limits(urdf, "effort").items(), gains, posture)
    }
    arm = Robot(urdf, servos, armature=0.1, floating=False, self_collision=True)
    return dataclasses.replace(arm, excluded=overlapping_links(arm))


def joint_targets(arm: Robot, waypoints: Sequence[tuple[float, float, float, float]]) -> Array:
    """Solves the inverse kinematics by Gauss-Newton, with the hand pointing down, and allows for the servos' sag.

    A waypoint is the x and y of the fingertips, their height above the table, and the fingers' position.
    """
    world = World({"r": arm}, {}, np.empty((0, 0)))
    model = mujoco_model(world, CONTROL_PERIOD, fuses_links=False)
    data, jacobian, rotation = starting_data(world, model), np.zeros((6, model.nv)), np.zeros(3)
    hand, downward = data.body("r/panda_hand"), np.array([0.0, 1, 0, 0])
    stiffness, targets = np.array([servo.stiffness for servo in arm.servos.values()]), []
    for x, y, height, fingers in waypoints:
        for _ in range(40):
            mujoco.mj_forward(model, data)
            mujoco.mj_jacBody(model, data, jacobian[:3], jacobian[3:], hand.id)
            mujoco.mju_subQuat(rotation, downward, hand.xquat)
            offset = [x, y, TABLE_TOP + height + HAND_LENGTH] - hand.xpos
            error = np.concatenate([offset, hand.xmat.reshape(3, 3) @ rotation])
            data.qpos[ARM] += np.linalg.lstsq(jacobian[:, ARM], error)[0] / 2
        targets.append([*(data.qpos + data.qfrc_bias / stiffness)[ARM], fingers, fingers])
    return np.array(targets)


def trajectory(arm: Robot, targets: Array) -> Array:
    """It comes to rest at each of the targets."""
    rows, previous = [], np.array([servo.start for servo in arm.servos.values()])
    shares = [ramp((index + 1) * CONTROL_PERIOD, 0, SEGMENT) for index in range(round(SEGMENT / CONTROL_PERIOD))]
    for target in targets:
        rows += [previous + share * (target - previous) for share in shares]
        previous = target
    return np.array(rows)


def picking() -> World:
    """The hand grasps a block, lifts it, and swings it from side to side."""
    arm, x, grasp, lifted = panda(), 0.5, 0.035, 0.25
    waypoints = [(x, 0.0, 0.15, OPEN), (x, 0, grasp, OPEN), (x, 0, grasp, CLOSED), (x, 0, grasp, CLOSED)]
    waypoints += [(x, y, lifted, CLOSED) for y in (0, -0.2, 0.2, -0.2, 0, 0)]
    block = {"shape": "box", "size": [0.04, 0.05, 0.06], "position": [x, 0, TABLE_TOP + 0.03]}
    return World({"r": arm}, {"table": TABLE, "block": block}, trajectory(arm, joint_targets(arm, waypoints)))


def slamming() -> World:
    """Two waypoints in three are inside the table, so the hand strikes it and drags. The wrist turns at random."""
    arm, random = panda(), np.random.default_rng(0)
    heights = np.resize([-0.075, -0.075, 0.2], 10)
    targets = joint_targets(arm, [(random.uniform(0.35, 0.65), random.uniform(-0.3, 0.3), z, OPEN) for z in heights])
    targets[:, 4:7] += random.normal(scale=0.7, size=(len(targets), 3))
    lower, upper = (list(joint_limits(arm.urdf, end).values()) for end in ("lower", "upper"))
    return World({"r": arm}, {"table": TABLE}, trajectory(arm, targets.clip(lower, upper)))
