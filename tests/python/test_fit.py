"""`farhand fit`, on logs that SciPy integrates. `SEEDS=100` counts how often the truth is within two deviations."""

import json
import os
import tomllib

import numpy as np
import pytest
from conftest import farhand
from scipy.integrate import solve_ivp

SEEDS = int(os.environ.get("SEEDS", "8"))
G = 9.81

ROV = """format = 1
simulation = { duration = 20, timestep = 0.02, integrator = "rk4" }
environment = { gravity = [0, 0, 0], fluid = {} }
actuators.t = { kind = "thruster", object = "rov" }

[objects.rov]
mass = 12  # from the scales
[objects.rov.fluid]
added_mass = [1, 12, 14, 0.1, 0.1, 0.1]  # a guess
linear_damping = [1, 6, 5, 0.1, 0.1, 0.1]
quadratic_damping = [5, 22, 37, 1, 1, 1]
"""
OF_ROV = {
    "objects.rov.fluid.added_mass.0": 5.5,
    "objects.rov.fluid.linear_damping.0": 4.0,
    "objects.rov.fluid.quadratic_damping.0": 18.0,
}
ARM = """<robot name="r"><link name="base"/>
<link name="arm"><inertial><origin xyz="0 0 -0.25"/><mass value="2"/>
<inertia ixx="0.05" iyy="0.05" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial></link>
<link name="tool"><inertial><mass value="1"/>
<inertia ixx="0.002" iyy="0.002" izz="0.002" ixy="0" ixz="0" iyz="0"/></inertial></link>
<joint name="j" type="continuous"><parent link="base"/><child link="arm"/><axis xyz="0 1 0"/></joint>
<joint name="f" type="fixed"><parent link="arm"/><child link="tool"/><origin xyz="0 0 -0.5"/></joint></robot>"""
ARM_SCENE = """format = 1
simulation = { duration = 20, timestep = 0.002, integrator = "rk4" }
robots.r.urdf = "r.urdf"
actuators.m.kind = "torque"
"""
OF_ARM = {"robots.r.links.tool.mass": 1.7, "robots.r.joints.j.friction": 0.3, "robots.r.joints.j.damping": 0.15}


def integrate(slope, times, command, start):
    """The states at `times`, and the commands, each of which holds until the next row."""
    states, commands = [np.array(start, float)], []
    for span in zip(times, times[1:]):
        commands.append(command(span[0], states[-1]))
        states.append(solve_ivp(slope, span, states[-1], "LSODA", args=(commands[-1],), rtol=1e-9, atol=1e-11).y[:, -1])
    return np.array(states), [*commands, commands[-1]]


def write(path, columns):
    np.savetxt(path, np.column_stack(list(columns.values())), delimiter=",", header=",".join(columns), comments="")


def fit(folder, parameters, *more):
    guesses = [part for text in parameters for part in ("--parameter", text)]
    return farhand("fit", folder / "s.toml", "--log", folder / "log.csv", *guesses, *more)


@pytest.fixture(scope="module")
def surge():
    times = np.arange(201) * 0.1

    def slope(_, state, thrust):
        return (thrust - 4 * state - 18 * state * abs(state)) / 17.5

    states, thrusts = integrate(slope, times, lambda time, _: [20, 3, -12, 35, 0][int(time / 4 + 1e-9)], [0])
    return times, thrusts, states[:, 0]


def rov(folder, surge, seed=0):
    times, thrusts, speeds = surge
    (folder / "s.toml").write_text(ROV)
    noisy = speeds + np.random.default_rng(seed).normal(0, 0.02, len(times))
    write(folder / "log.csv", {"time": times, "actuators.t.command": thrusts, "objects.rov.velocity.x": noisy})
    return folder


def swing(folder, times, command, start, friction, scene=ARM_SCENE):
    def slope(_, state, torque):
        lost = friction * np.tanh(state[1] / 1e-4) + 0.15 * state[1]
        return state[1], (torque - lost - G * (0.5 + 1.7 * 0.5) * np.sin(state[0])) / (0.175 + 1.7 * 0.252)

    (folder / "r.urdf").write_text(ARM)
    (folder / "s.toml").write_text(scene)
    states, torques = integrate(slope, times, command, start)

    def log(seed):
        noisy = states[:, 0] + np.random.default_rng(seed).normal(0, 0.005, len(times))
        write(folder / "log.csv", {"time": times, "actuators.m.j.effort": torques, "robots.r.joints.j.position": noisy})

    return log


def scores(outcome, truth):
    assert outcome.returncode == 0, outcome.stderr
    found = json.loads(outcome.stdout)["parameters"]
    assert all(found[key]["deviation"] < 0.2 * value for key, value in truth.items()), found
    return [(found[key]["value"] - value) / found[key]["deviation"] for key, value in truth.items()]


def assert_covered(all_scores):
    within = (np.abs(all_scores) < 2).sum(axis=0)
    print(
        "within two deviations:",
        within,
        "of",
        SEEDS,
        "; RMS of the scores:",
        np.sqrt(np.mean(np.square(all_scores), 0)),
    )
    assert within.min() >= 0.9 * SEEDS - 2 * (SEEDS < 100) and np.abs(all_scores).max() < 4.5
    assert np.std(all_scores) > 0.5


def test_a_vehicles_added_mass_and_drags_are_recovered(tmp_path, surge):
    assert_covered([scores(fit(rov(tmp_path, surge, seed), OF_ROV, "--json"), OF_ROV) for seed in range(SEEDS)])


def test_an_arms_payload_and_friction_are_recovered(tmp_path):
    log = swing(
        tmp_path, np.arange(251) * 0.02, lambda time, _: 3 * np.cos(3 * time) + 2 * np.sin(7 * time), [0, 0], 0.3
    )
    guesses, found = [f"{key}={0.5 * value}" for key, value in OF_ARM.items()], []
    for seed in range(SEEDS):
        log(seed)
        found.append(scores(fit(tmp_path, guesses, "--json"), OF_ARM))
    assert_covered(found)


def test_an_unstable_record_is_fitted_in_segments(tmp_path):
    def balance(time, state):
        return -40 * (state[0] - np.pi) - 5 * state[1] + 3 * np.sin(5 * time) + 2 * np.sin(11 * time)

    scene = ARM_SCENE.replace('r.urdf = "r.urdf"', 'r = { urdf = "r.urdf", joints.j.position = "180 deg" }')
    swing(tmp_path, np.arange(1001) * 0.01, balance, [np.pi, 0], 0, scene)(0)
    outcome = fit(tmp_path, ["robots.r.links.tool.mass=1", "robots.r.joints.j.damping=0.3"], "--json")
    assert json.loads(outcome.stdout)["segments"] > 1
    assert np.abs(scores(outcome, {"robots.r.links.tool.mass": 1.7, "robots.r.joints.j.damping": 0.15})).max() < 4


def test_a_mass_and_an_added_mass_are_not_told_apart(tmp_path, surge):
    outcome = fit(rov(tmp_path, surge), ["objects.rov.mass", *OF_ROV], "--json")
    assert json.loads(outcome.stdout)["indistinguishable"] == [["objects.rov.mass", "objects.rov.fluid.added_mass.0"]]
    assert "cannot tell" in outcome.stderr


def test_the_fitted_scene_keeps_its_comments_and_the_fit_is_drawn(tmp_path, surge):
    assert fit(rov(tmp_path, surge), OF_ROV, "-o", tmp_path / "f.toml", "--plot", tmp_path / "f.svg").returncode == 0
    text = (tmp_path / "f.toml").read_text()
    assert "# a guess" in text and "# from the scales" in text and "log.csv" in (tmp_path / "f.svg").read_text()
    assert tomllib.loads(text)["objects"]["rov"]["fluid"]["quadratic_damping"][:2] == [pytest.approx(18, 0.05), 22]


def test_a_fit_that_does_not_converge_says_so(tmp_path, surge):
    outcome = fit(rov(tmp_path, surge), OF_ROV, "--iterations=1", "-o", tmp_path / "f.toml")
    assert outcome.returncode == 1 and "did not converge" in outcome.stderr and not (tmp_path / "f.toml").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--parameter=simulation.integrator=1"], "`simulation.integrator` is not a number"),
        (["--parameter=objects.rov.mas=1"], "objects.rov.mas"),
        (["--parameter=objects.rov.inertia.1=1"], "does not give `objects.rov.inertia`"),
        (["--signal=objects.rov.position.x"], "no column `objects.rov.position.x`"),
        (["--set=simulation.duration=5"], "outside the run's time"),
    ],
)
def test_bad_input_is_refused_by_name(tmp_path, surge, arguments, cause):
    outcome = fit(rov(tmp_path, surge), OF_ROV, *arguments)
    assert outcome.returncode == 2 and cause in outcome.stderr


def test_commands_that_are_chopped_within_a_step_count_by_their_mean(tmp_path):
    def chopped(time, _):
        return 4 * np.cos(3 * time) * (round(time / 0.0005) % 4 != 2)

    swing(tmp_path, np.arange(4001) * 0.0005, chopped, [0, 0], 0)(0)
    outcome = fit(tmp_path, ["robots.r.links.tool.mass=1", "robots.r.joints.j.damping=0.3"], "--json")
    assert np.abs(scores(outcome, {"robots.r.links.tool.mass": 1.7, "robots.r.joints.j.damping": 0.15})).max() < 4
