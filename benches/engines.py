"""Farhand beside MuJoCo and bare Rapier, on the same models and timestep."""

import json
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import mujoco
import numpy as np
from cases import GAINS, WATER, Case, all_cases
from common import ROUNDS, farhand, median_and_spread, print_table

TIMESTEP = 0.001
#: How many times finer the step of each engine's own reference run is.
FINER = 10
#: A run that is shorter, in s, says nothing about accuracy.
BRIEF = 0.01
#: Each with the engine whose work it mostly is.
CONTENDERS = {
    "Farhand `rk4`": "farhand",
    "MuJoCo RK4": "mujoco",
    "Farhand `rapier`": "rapier",
    "bare Rapier": "rapier",
    "MuJoCo Euler": "mujoco",
}


@dataclass(frozen=True)
class Outcome:
    seconds: float
    angles: Sequence[float]
    #: Linear, then angular about the world's origin.
    momentum: Sequence[float]


def in_mujoco(case: Case, precise: bool, timestep: float, duration: float) -> Outcome:
    spec = mujoco.MjSpec.from_string(case.urdf)
    spec.compiler.balanceinertia = True
    if case.floating:
        spec.worldbody.first_body().add_freejoint()
    for geom in spec.geoms:
        geom.conaffinity = 0
    if case.standing:
        spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, size=[0, 0, 1])
        for name in case.joints:
            spec.add_actuator(target=name, trntype=mujoco.mjtTrn.mjTRN_JOINT).set_to_position(GAINS[0])
            spec.joint(name).damping += GAINS[1] * (np.arange(np.size(spec.joint(name).damping)) == 0)
    model = spec.compile()
    model.opt.timestep, model.opt.gravity, model.opt.density = timestep, [0, 0, -case.gravity], WATER * case.wet
    model.opt.integrator = mujoco.mjtIntegrator.mjINT_RK4 if precise else mujoco.mjtIntegrator.mjINT_EULER
    data = mujoco.MjData(model)
    for name, start in case.joints.items():
        data.joint(name).qpos, data.joint(name).qvel = start
    if case.standing:
        data.qpos[2], data.ctrl = case.standing, [at for at, _ in case.joints.values()]
    began = time.perf_counter()
    mujoco.mj_step(model, data, round(duration / timestep))
    seconds = time.perf_counter() - began
    mujoco.mj_forward(model, data)
    mujoco.mj_subtreeVel(model, data)
    linear = data.subtree_linvel[1] * model.body_subtreemass[1]
    angular = data.subtree_angmom[1] + np.cross(data.subtree_com[1], linear)
    return Outcome(seconds, [data.joint(name).qpos[0] for name in case.joints], [*linear, *angular])


def run(contender: str, case: Case, timestep: float, duration: float) -> Outcome:
    if contender.startswith("MuJoCo"):
        return in_mujoco(case, "RK4" in contender, timestep, duration)
    with tempfile.TemporaryDirectory() as folder:
        scene = Path(folder, "scene.toml")
        Path(folder, "r.urdf").write_text(case.urdf)
        scene.write_text(case.scene("rk4" if "rk4" in contender else "rapier", timestep, duration))
        if contender == "bare Rapier":
            return Outcome(**json.loads(subprocess.check_output([os.environ["BARE_RAPIER"], scene])))
        result = farhand("run", scene)
    angles = [result["final"][f"robots.r.joints.{name}.position"] for name in case.joints]
    momentum = [result["final"][f"robots.r.momentum.{part}.{axis}"] for part in ("linear", "angular") for axis in "xyz"]
    return Outcome(result["stepping_seconds"], angles, momentum)


def rows(case: Case) -> Iterator[list[str]]:
    # Rapier has no water.
    names = [name for name in CONTENDERS if not (case.wet and name == "bare Rapier")]
    durations = {name: case.short.get(CONTENDERS[name], case.duration) for name in names}
    rounds = [{name: run(name, case, TIMESTEP, durations[name]) for name in names} for _ in range(ROUNDS)]
    start = np.array(run(names[0], case, TIMESTEP, 0).momentum)
    for name, duration in durations.items():
        last, is_brief = rounds[-1][name], duration < BRIEF
        times = [1e6 * one[name].seconds * TIMESTEP / duration for one in rounds]
        is_conserved = case.floating and not case.gravity
        drift = f"{np.linalg.norm(last.momentum - start) / np.linalg.norm(start):.0e}" if is_conserved else ""
        fine = last if is_brief else run(name, case, TIMESTEP / FINER, duration)
        accuracy = ["", ""] if is_brief else [drift, f"{np.abs(np.subtract(last.angles, fine.angles)).max():.0e}"]
        yield [case.name * (name == names[0]), name, median_and_spread(times), f"{duration:g}", *accuracy]


def main() -> None:
    heads = ["model", "engine", "µs a step", "over, s", "momentum drift", "error, rad"]
    print_table(heads, (row for case in all_cases() for row in rows(case)))
