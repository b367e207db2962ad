//! The examples at the end of each command's help.

pub const ALL: &str = "\
Examples:
  farhand list
  farhand view my_robot.urdf
  farhand new my_robot.urdf
  farhand run my_robot.toml --csv out.csv

Exit status: 0 passed, 1 a check failed, 2 bad input, 3 the simulation diverged.";

pub const VIEW: &str = "\
Examples:
  farhand view my_robot.urdf
  farhand view dive.toml --at 2.5 --screenshot dive.png
  farhand view dive.toml --video dive.mp4 --no-panels
  farhand view dive.toml --row sweep.csv:17";

pub const RUN: &str = "\
Examples:
  farhand run dive.toml --csv out.csv --plot out.svg
  farhand run dive.toml --set simulation.duration=20 --set 'robots.arm.joints.elbow.position=30 deg'
  farhand run dive.toml --plot both.png --beside environment.fluid.density=1025
  farhand run dive.toml --junit report.xml";

pub const SWEEP: &str = "\
Examples:
  farhand sweep dive.toml --vary 'environment.fluid.density=[1000, 1025]' --runs 20
  farhand sweep dive.toml --vary 'actuators.servos.delay=grid(0, 0.05, 11)' --plot sweep.png
  farhand sweep dive.toml --vary 'environment.fluid.current=[[uniform(0, 1), 0, 0]]' --runs 1000 \\
      --result 'peak(robots.arm.joints.elbow.effort)'

Values:  [A, B, ...], grid(FROM, TO, COUNT) or loggrid(FROM, TO, COUNT). Anywhere in a value,
         uniform(LOW, HIGH), loguniform(LOW, HIGH) and normal(MEAN, DEVIATION) are drawn for each seed.
Results: last, min, max, peak, mean, rms or when, of (SIGNAL) or (SIGNAL - SIGNAL),
         and then perhaps `while SIGNAL = NUMBER`.";

pub const VERIFY: &str = "\
Examples:
  farhand verify dive.toml --result 'peak(robots.arm.joints.elbow.effort)'

Results are written as for `farhand sweep`. Exit status: 0 converged, 1 sensitive.";

pub const LINEARIZE: &str = "\
Examples:
  farhand linearize dive.toml --at 2
  farhand linearize dive.toml --input actuators.motors.elbow.effort --output robots.arm.joints.elbow.position --plot bode.png";

pub const FIT: &str = "\
Examples:
  farhand fit dive.toml --log trial.csv --parameter robots.arm.links.tool.mass=1 \\
      --parameter robots.arm.joints.elbow.friction=0.1 --plot fit.png --output fitted.toml

Exit status: 0 converged, 1 not converged.";

pub const SERVE: &str = r#"Examples:
  echo '{"op": "describe"}' | farhand serve dive.toml
  echo '{"op": "step", "count": 100, "read": ["robots.arm.energy.total"]}' | farhand serve dive.toml"#;

pub const INSPECT: &str = "\
Examples:
  farhand inspect my_robot.urdf --position 'elbow=30 deg' --frame tool
  farhand inspect my_robot.urdf.xacro --argument gripper=true --json
  farhand inspect harbour.sdf --model rov";

pub const MANIPULABILITY: &str = "\
Examples:
  farhand manipulability dive.toml --frame tool --axes xz --plot ellipses.png";

pub const DOSE: &str = "\
Examples:
  farhand dose cell.toml --area -5 -5 5 5 --height 1.2 --plot map.png --csv map.csv";

pub const CALIBRATE: &str = "\
Examples:
  farhand calibrate teleoperation.toml recording.csv --controller left --plot fit.png";

pub const LIST: &str = "\
Examples:
  farhand list
  farhand list dive.toml";

pub const NEW: &str = "\
Examples:
  farhand new my_robot.urdf --output dive.toml --set environment.fluid.density=1025";

pub const SCHEMA: &str = "\
Examples:
  farhand schema > scene.schema.json

Then start a scene with the line `#:schema ./scene.schema.json`.";

pub const COMPLETIONS: &str = "\
Examples:
  farhand completions bash > ~/.local/share/bash-completion/completions/farhand
  farhand completions fish > ~/.config/fish/completions/farhand.fish";
