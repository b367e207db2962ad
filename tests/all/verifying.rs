//! `farhand verify`, against runs whose true error is known.

use serde_json::Value;

use crate::support::*;

/// A mass of 2 kg on a spring of 200 N/m, which is let go at 0.1 m. It is at 0.1 cos(10 t).
fn oscillator(more: &str) -> Folder {
    let slider = one_joint(
        "prismatic",
        "1 0 0",
        r#"<limit lower="-9" upper="9" effort="1" velocity="99"/>"#,
        &link("bob", 2.0, "0 0 0", [0.1; 3], ""),
    );
    let scene = format!(
        "format = 1\nsimulation = {{ duration = 2, timestep = 0.02, integrator = 'rk4' }}\n\
         robots.r = {{ urdf = 'r.urdf', joints.j = {{ position = 0.1, stiffness = 200 }} }}\n{more}"
    );
    Folder::with(&[("r.urdf", &slider), ("s.toml", &scene)])
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

#[test]
fn the_estimate_is_within_three_times_the_true_error() {
    for integrator in INTEGRATORS {
        for step in [0.02, 0.005] {
            let changes =
                format!("--set simulation.integrator={integrator} --set simulation.timestep={step}");
            let found = oscillator("")
                .farhand(&format!("verify s.toml --json --result last(robots.r.joints.j.position) {changes}"))
                .json();
            let result = &found["results"][0];
            let error = (number(&result["values"][0]) - 0.1 * 20.0_f64.cos()).abs();
            assert_near(&changes, (number(&result["error"]) / error).ln(), 0.0, 3.0_f64.ln());
        }
    }
}

#[test]
fn a_margin_within_the_error_is_sensitive_and_a_wide_one_is_not() {
    let verified = |margin: f64| {
        let upper = 0.1 * 20.0_f64.cos() + margin;
        let check = format!(
            "[[checks]]\nsignal = 'robots.r.joints.j.position'\nwhen = 'at_end'\nwithin = [-1, {upper}]"
        );
        let outcome = oscillator(&check).farhand("verify s.toml --json --set simulation.integrator=rapier");
        (outcome.status, outcome.json())
    };
    let ((narrow, doubted), (wide, trusted)) = (verified(1e-6), verified(0.05));
    assert_eq!(
        (narrow, &doubted["status"], wide, &trusted["status"]),
        (1, &"sensitive".into(), 0, &"converged".into())
    );
    assert!(number(&trusted["longest_timestep"]) >= 0.02 && doubted["chaotic"] == false);
}

#[test]
fn noise_is_no_error() {
    let sensor = "sensors.e = { kind = 'encoder', noise = 0.01 }\n\
                  checks = [{ signal = 'sensors.e.j.position', within = [-0.2, 0.2] }]";
    let found = oscillator(sensor).farhand("verify s.toml --json --set simulation.timestep=0.002").json();
    assert!(found["status"] == "converged" && number(&found["checks"][0]["error"]) < 1e-4, "{found}");
}

#[test]
fn no_step_is_recommended_for_a_double_pendulum() {
    let links = link("a", 1.0, "0 0 -0.3", [1e-3; 3], "") + &link("b", 1.0, "0 0 -0.3", [1e-3; 3], "");
    let joints = joint("j", "continuous", ["base", "a"], "0 0 0", "0 1 0", "")
        + &joint("k", "continuous", ["a", "b"], "0 0 -0.3", "0 1 0", "");
    let scene = "format = 1\nsimulation = { duration = 30, integrator = 'rk4' }\n\
                 robots.r = { urdf = 'r.urdf', joints = { j.position = 2.5, k.position = 0.5 } }";
    let folder = Folder::with(&[
        ("r.urdf", &urdf(&format!("<link name=\"base\"/>{links}{joints}"))),
        ("s.toml", scene),
    ]);
    let outcome = folder.farhand("verify s.toml --result last(robots.r.joints.k.velocity)");
    assert!(outcome.status == 1 && outcome.stdout.contains("no step helps"), "{}", outcome.stdout);
}

#[test]
fn what_cannot_be_verified_is_refused() {
    assert_refused(&oscillator("").farhand("verify s.toml"), &["no checks", "--result"]);
    assert_refused(&oscillator("").farhand("verify s.toml --result last(speed)"), &["`speed`"]);
}

#[test]
fn a_rigid_impacts_force_has_no_limit_and_rounding_is_no_error() {
    let scene = "format = 1\nsimulation = { duration = 0.5, integrator = 'rk4' }\nobjects.floor.shape = 'ground'
        objects.b = { shape = 'sphere', position = [0, 0, 1], linear_velocity = [1, 0, 0], restitution = 0.5 }";
    let folder = Folder::with(&[("s.toml", scene)]);
    let outcome = folder.farhand("verify s.toml --result peak(objects.b.contact.force.z)");
    assert!(outcome.status == 1 && outcome.stdout.contains("no step will do"), "{}", outcome.stdout);
    let found = folder.farhand("verify s.toml --json --result last(objects.b.position.y)").json();
    assert_eq!(found["results"][0]["sensitive"], false);
}
