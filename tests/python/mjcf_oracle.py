"""Holds an MJCF file, as Farhand reads it, against the model that MuJoCo compiles from it."""

import json

import mujoco
import numpy as np
from scipy.spatial.transform import Rotation

import farhand

FREE, BALL = int(mujoco.mjtJoint.mjJNT_FREE), int(mujoco.mjtJoint.mjJNT_BALL)


def scene_round(path, folder, more=""):
    scene = folder / "scene.toml"
    scene.write_text(f"format = 1\nworld = {json.dumps(str(path))}\n{more}")
    return scene


def bodies_of(simulation):
    """Each robot and object that can move, by its key."""
    keys = [name.removesuffix(".energy.kinetic") for name in simulation.signals if name.endswith(".energy.kinetic")]
    find = {"robots": simulation.robot, "objects": simulation.object}
    return {key: find[key.split(".")[0]](key.split(".", 1)[1]) for key in keys}


def index_of(model, sort, name):
    """That of a body or a joint by its name or by the one that Farhand gives it, or else -1."""
    found = mujoco.mj_name2id(model, getattr(mujoco.mjtObj, f"mjOBJ_{sort.upper()}"), name)
    number = name.removeprefix(f"{sort}_")
    return int(number) if found < 0 and number.isdigit() else found


def copy_state(body, model, data):
    """Gives MuJoCo a body's state, and returns the matrix from its velocities to MuJoCo's."""
    to_theirs = np.zeros((model.nv, body.base_dofs + len(body.joints)))
    position = body.position
    if body.base_dofs:
        root = body.links[0]
        joint = model.body_jntadr[index_of(model, "body", root)]
        at, dof = model.jnt_qposadr[joint], model.jnt_dofadr[joint]
        data.qpos[at : at + 7] = [*body.base_position, *body.base_quaternion]
        to_theirs[dof : dof + 3, :3] = np.eye(3)
        to_theirs[dof + 3 : dof + 6, 3:6] = Rotation.from_quat(body.base_quaternion, scalar_first=True).as_matrix().T
    for joint in range(model.njnt):
        name = model.joint(joint).name or f"joint_{joint}"
        at, dof = model.jnt_qposadr[joint], model.jnt_dofadr[joint]
        if name in body.joints:
            own = body.joints.index(name)
            data.qpos[at], to_theirs[dof, body.base_dofs + own] = position[own], 1
        elif f"{name}.rx" in body.joints:
            own = body.joints.index(f"{name}.rx")
            turn = Rotation.from_rotvec(position[own : own + 3])
            data.qpos[at : at + 4] = turn.as_quat(scalar_first=True)
            to_theirs[dof : dof + 3, body.base_dofs + own : body.base_dofs + own + 3] = turn.as_matrix().T
    base = [*body.base_velocity, *body.base_angular_velocity] if body.base_dofs else []
    data.qvel += to_theirs @ [*base, *body.velocity]
    return to_theirs


def scatter(body, model, random):
    """Puts a body in a random state inside its ranges."""

    def position(name):
        joint = index_of(model, "joint", name)
        is_limited = joint >= 0 and model.jnt_limited[joint]
        return random.uniform(*model.jnt_range[joint]) if is_limited else random.uniform(-0.3, 0.3)

    joints = range(model.njnt)
    followers = [model.joint(own).name or f"joint_{own}" for own in joints if is_follower(model, own)]
    free = [name for name in body.joints if name not in followers]
    base = {f"base_{part}": random.normal(size=3) for part in ("position", "rpy", "velocity", "angular_velocity")}
    body.set_state(
        {name: position(name) for name in free},
        {name: random.normal() for name in free},
        **(base if body.base_dofs else {}),
    )


def is_follower(model, joint):
    return any((model.eq_type == int(mujoco.mjtEq.mjEQ_JOINT)) & (model.eq_obj1id == joint))


def miss(ours, theirs):
    """The largest difference, as a share of the largest value or of 1."""
    return float(np.max(np.abs(np.subtract(ours, theirs)), initial=0) / np.max(np.abs(theirs), initial=1))


def misses(path, folder, seed=0):
    """By quantity, how far Farhand's is from MuJoCo's at a random state."""
    random, model = np.random.default_rng(seed), mujoco.MjModel.from_xml_path(str(path))
    # Spatial tendons are named as not simulated.
    is_spatial = model.wrap_type[model.tendon_adr] != int(mujoco.mjtWrap.mjWRAP_JOINT)
    model.tendon_stiffness[is_spatial] = model.tendon_damping[is_spatial] = 0
    data, found = mujoco.MjData(model), {}

    def note(quantity, ours, theirs):
        found[quantity] = max(found.get(quantity, 0), miss(ours, theirs))

    with farhand.Simulation(scene_round(path, folder, 'keyframe = ""')) as simulation:
        bodies = bodies_of(simulation)
        commands = [name.removesuffix(".command") for name in simulation.commands]
        # Those that have no name keep their order within each robot.
        actuators = {own: f"actuators.{model.actuator(own).name}" for own in range(model.nu)}
        if len(commands) == model.nu and not all(key in commands for key in actuators.values()):
            actuators = dict(enumerate(commands)) if sum(len(own.joints) > 0 for own in bodies.values()) == 1 else {}
        actuators = {own: key for own, key in actuators.items() if key in commands}
        changes = {}
        for own, key in actuators.items():
            data.ctrl[own] = changes[f"{key}.command"] = random.normal()
            if model.actuator_actnum[own]:
                data.act[model.actuator_actadr[own]] = changes[f"{key}.activation"] = random.normal(0, 0.01)
        simulation.configure(changes)
        for body in bodies.values():
            scatter(body, model, random)
        maps = {key: copy_state(body, model, data) for key, body in bodies.items()}
        assert sum(own.shape[1] for own in maps.values()) == model.nv
        model.opt.disableflags |= int(mujoco.mjtDisableBit.mjDSBL_CONTACT)
        mujoco.mj_forward(model, data)
        masses = np.zeros((model.nv, model.nv))
        for dof, unit in enumerate(np.eye(model.nv)):
            mujoco.mj_mulM(model, data, masses[dof], unit)
        for key, body in bodies.items():
            if maps[key].size:
                note("mass matrix", body.mass_matrix(), maps[key].T @ masses @ maps[key])
                note("bias", body.bias(), maps[key].T @ data.qfrc_bias)
                note("passive", body.passive(), maps[key].T @ (data.qfrc_spring + data.qfrc_damper))
            for link in body.links if key.startswith("robots") else []:
                for sort, places, turns in (("BODY", data.xpos, data.xmat), ("SITE", data.site_xpos, data.site_xmat)):
                    own = mujoco.mj_name2id(model, getattr(mujoco.mjtObj, f"mjOBJ_{sort}"), link)
                    if own >= 0:
                        pose = simulation.read(f"{key}.links.{link}.position", f"{key}.links.{link}.quaternion")
                        note("poses", pose[:3], places[own])
                        note("poses", Rotation.from_quat(pose[3:], scalar_first=True).as_matrix().flat, turns[own])
                        break
        for own, key in actuators.items():
            ours = simulation.read(f"{key}.length", f"{key}.velocity", f"{key}.force")
            note("actuators", ours, [data.actuator_length[own], data.actuator_velocity[own], data.actuator_force[own]])
    return found
