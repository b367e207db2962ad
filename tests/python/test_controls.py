"""What a controls engineer asks of the package: parameters, contacts, dynamics, linear models and copies."""

import copy
import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest
from conftest import ROBOTS

from farhand import Batch, FarhandError, Simulation

UR5 = ROBOTS / "ur_description/urdf/ur5_robot.urdf"
BLOCK = {
    "simulation": {"integrator": "rk4"},
    "objects": {
        "floor": {"shape": "ground"},
        "block": {"size": [0.4, 0.3, 0.2], "mass": 3, "position": [0, 0, 0.1], "linear_velocity": [1, 0, 0]},
        "ball": {"shape": "sphere", "radius": 0.1, "position": [0, 1, 0.1]},
    },
}
ARM = {
    "simulation": {"integrator": "rk4"},
    "robots": {"arm": {"urdf": UR5, "packages": {"example-robot-data": ROBOTS.parent}}},
    "actuators": {"m": {"kind": "torque"}},
    "sensors": {"e": {"kind": "encoder", "noise": 0.01}},
}
EVERYTHING = ["robots", "sensors", "energy"]

pytestmark = pytest.mark.filterwarnings("ignore:.*not plain URDF")


@pytest.fixture(params=["engine", "program"])
def make(request, monkeypatch):
    if request.param == "engine":
        monkeypatch.delenv("FARHAND")
    return Simulation


@pytest.mark.parametrize("integrator", ["rk4", "rapier"])
@pytest.mark.parametrize(
    ("scene", "changes"),
    [
        (BLOCK, {"objects.block.mass": 7.5, "objects.block.friction": 0.2}),
        (BLOCK, {"objects.block.inertia": [0.04, 0.05, 0.06, 0.004, 0, 0.002], "objects.floor.friction": 0.1}),
        (BLOCK, {"environment.gravity": np.array([0, 1, -3]), "objects.block.size": [0.3, 0.3, 0.2]}),
        (ARM, {"robots.arm.links.wrist_3_link.mass": 2.0, "robots.arm.joints.elbow_joint.friction": 1.5}),
        (ARM, {"robots.arm.links.forearm_link.centre_of_mass": [0, 0.01, 0.2], "simulation.timestep": 0.002}),
    ],
)
def test_configure_gives_the_bits_of_a_written_scene(make, integrator, scene, changes):
    chosen, read = {"simulation.integrator": integrator}, ["objects" if scene is BLOCK else "robots", "energy"]
    with make(scene, chosen) as run, make(scene, chosen | changes) as written:
        plain, wanted = run.step(300, read=read), written.step(300, read=read)
        run.reset()
        run.configure(changes)
        assert run.step(300, read=read) == wanted != plain and run.timestep == written.timestep
        run.reset()
        assert run.step(300, read=read) == wanted


def test_configure_in_a_run_keeps_the_state_and_a_wrong_value_changes_nothing(make):
    with make(BLOCK, {"objects.block.friction": 0.1}) as run:
        (speed,) = run.step(200, read=["objects.block.velocity.x"])
        for wrong in [{"objects.block.mass": -1}, {"objects.block.mas": 1}, {"objects.block.shape": "sphere"}]:
            with pytest.raises(FarhandError, match="mas|shape"):
                run.configure({"objects.block.friction": 0.9} | wrong)
        assert run.step(100, read=["objects.block.velocity.x"]) == [pytest.approx(speed - 0.0981)]
        run.configure({"objects.block.friction": 0.3})
        assert run.step(100, read=["objects.block.velocity.x"]) == [pytest.approx(speed - 4 * 0.0981, 1e-4)]


def test_contacts_carry_the_weight_and_distances_are_those_of_the_shapes(make):
    with make(BLOCK, {"objects.block.linear_velocity": [0, 0, 0]}) as run:
        run.step(50)
        own = [one for one in run.contacts() if "objects.block" in one.between]
        sides = [1 if one.between[1] == "objects.block" else -1 for one in own]
        assert sum(side * one.force for side, one in zip(sides, own)) == pytest.approx([0, 0, 3 * 9.81], abs=1e-6)
        assert {(*np.abs(one.point).round(5),) for one in own} == {(0.2, 0.15, 0)} and len(own) == 4
        assert all(side * one.normal[2] == 1 and abs(one.depth) < 1e-6 for side, one in zip(sides, own))
        assert run.distance("objects.block", "objects.ball") == pytest.approx(0.75)
        run.object("ball").set_state(base_position=[0, 0.2, 0.1])
        assert run.distance("objects.block", "objects.ball") == pytest.approx(-0.05)
        run.object("ball").set_state(base_position=[0, 1, 0.099])
        sunk = [run.distance(*["objects.ball", "objects.floor"][::order]) for order in (1, -1)]
        assert sunk == pytest.approx([-0.001, -0.001])


def test_a_wrench_holds_until_it_is_set_again(make):
    with make(BLOCK, {"environment.gravity": [0, 0, 0], "objects.block.position": [0, 0, 5]}) as run:
        block = run.object("block")
        run.apply("objects.block", force=[0, 6, 0], point=[0.1, 0, 0])
        run.step()
        assert block.base_acceleration == pytest.approx([0, 2, 0, 0, 0, 0.6 / 0.0625], abs=1e-4)
        run.step(99)
        run.apply("objects.block")
        run.step(100)
        assert block.base_velocity == pytest.approx([1, 0.2, 0])


def test_inverse_dynamics_and_kinematics_undo_the_forward_ones(make):
    with make(ARM, {"simulation.timestep": 1e-6}) as run:
        arm, wanted = run.robot(), np.array([1, -2, 3, 0.5, -1, 2])
        arm.set_state([0.3, -1, 1.2, 0.4, 0.8, 0], [0.5, 0.2, -0.4, 1, 0, 0.3])
        run.bind([f"actuators.m.{joint}.effort" for joint in arm.joints]).step(arm.inverse_dynamics(wanted))
        assert arm.acceleration == pytest.approx(wanted, abs=1e-4)
        tool = ["robots.arm.links.tool0.position", "robots.arm.links.tool0.rpy"]
        goal = run.read(*tool)
        arm.set_state([0, -0.7, 0.9, 0, 0.5, 0.3])
        arm.set_state(arm.inverse_kinematics(goal[:3], goal[3:], link="tool0"))
        assert run.read(*tool) == pytest.approx(goal, abs=1e-6)
        for angles in np.random.default_rng(0).uniform(-3, 3, (20, 6)):
            arm.set_state(angles)
            goal = run.read(*tool)
            arm.set_state(np.zeros(6))
            arm.set_state(arm.inverse_kinematics(goal[:3], goal[3:], link="tool0"))
            assert run.read(*tool) == pytest.approx(goal, abs=1e-6)
        with pytest.raises(FarhandError, match="does not reach"):
            arm.inverse_kinematics([5, 0, 0])


def test_a_linear_model_leaves_the_run_as_it_was(make):
    hanging = {"robots.arm.joints.shoulder_lift_joint.position": np.pi / 2}
    with make(ARM, hanging) as run, make(ARM, hanging) as twin:
        model = run.linearize(["actuators.m.elbow_joint.effort"], ["robots.arm.joints.*.position"])
        assert [one.shape for one in (model.A, model.B, model.C, model.D)] == [(12, 12), (12, 1), (6, 12), (6, 1)]
        assert model.B[6:, 0] / run.timestep == pytest.approx(np.linalg.inv(run.robot().mass_matrix())[2], 1e-3, 1e-4)
        assert run.step(50, read=EVERYTHING) == twin.step(50, read=EVERYTHING)


def test_the_regulator_holds_the_vehicle():
    assert runpy.run_path(Path(__file__).parents[2] / "examples/lqr.py")["main"]() == 0


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda one: pickle.loads(pickle.dumps(one))])
def test_a_copy_goes_on_bit_for_bit(make, duplicate):
    with make(ARM) as run:
        run.configure({"robots.arm.links.wrist_3_link.mass": 2.0})
        run.reset(seed=5)
        run.robot().set_state({"elbow_joint": 0.4})
        for step in range(20):
            run.step(3, {"actuators.m.elbow_joint.effort": step})
        saved = run.snapshot()
        run.step(7, {"actuators.m.wrist_1_joint.effort": 3})
        run.restore(saved)
        run.apply("robots.arm.links.tool0", torque=[0, 1, 0])
        run.configure({"environment.gravity": [0, 0, -3]})
        run.step(10)
        with duplicate(run) as twin, duplicate(twin) as third:
            assert twin.steps == 70
            assert run.step(90, read=EVERYTHING) == twin.step(90, read=EVERYTHING) == third.step(90, read=EVERYTHING)


def test_a_batch_is_copied_with_members_that_differ():
    with Batch(ARM, 3, ["actuators.m.elbow_joint.effort"], EVERYTHING) as batch:
        batch[1].configure({"robots.arm.links.wrist_3_link.mass": 4.0})
        batch.reset(seed=[7, 7, 7])
        first = batch.step([[1], [1], [1]], 20)
        assert (first[0] == first[2]).all() and (first[0] != first[1]).any()
        batch.reset(members=[2])
        with pickle.loads(pickle.dumps(batch)) as twin:
            assert (batch.step(None, 30) == twin.step(None, 30)).all() and twin.steps.tolist() == [50, 50, 30]


def test_a_pickle_of_another_release_or_of_a_changed_scene_is_refused(make, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("s.toml").write_text("format = 1\n[objects.b]")
    with make("s.toml") as run:
        run.step(5)
        state, saved = run.__getstate__(), pickle.dumps(run)
    monkeypatch.chdir(tmp_path.parent)
    with pickle.loads(saved) as twin:
        assert twin.steps == 5
    state["history"]["release"] = "0.0.1"
    with pytest.raises(FarhandError, match="release 0.0.1"):
        Simulation.__new__(Simulation).__setstate__(state)
    (tmp_path / "s.toml").write_text("format = 1\nobjects.b.mass = 2")
    with pytest.raises(FarhandError, match="s.toml has changed"):
        pickle.loads(saved)
