//! No command loses or hides anything.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};

use crate::support::*;

const SCENE: &str = "format = 1\nsimulation = { duration = 0.6, integrator = 'rk4' }\n\
    robots.r.urdf = 'r.xacro'\nactuators.s.kind = 'position_servo'\n";

fn swing(more: &str, files: &[(&str, &str)]) -> Folder {
    let (scene, part) = (format!("{SCENE}{more}"), pendulum(""));
    let whole = r#"<robot name="r" xmlns:xacro="urn:xacro"><xacro:include filename="part.svg"/></robot>"#;
    Folder::with(&[&[("s.toml", &*scene), ("r.xacro", whole), ("part.svg", &part)], files].concat())
}

fn command(folder: &Folder, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_farhand"));
    command.args(arguments.split_whitespace()).current_dir(folder.0.path()).stdin(Stdio::null());
    command
}

#[test]
fn no_output_replaces_an_input_or_another_output() {
    let folder = swing("", &[("cases.csv", "simulation.duration\n0.01"), ("sub/kept", "")]);
    assert_eq!(folder.farhand("sweep s.toml -o rows.csv").status, 0);
    std::fs::hard_link(folder.0.path().join("s.toml"), folder.0.path().join("twin.csv")).unwrap();
    let contents =
        || ["s.toml", "r.xacro", "part.svg", "cases.csv", "rows.csv"].map(|name| folder.read(name));
    let before = contents();
    for arguments in [
        "run s.toml --csv s.toml",
        "run s.toml --mcap sub/../r.xacro",
        "run s.toml --plot ./part.svg",
        "run s.toml --row rows.csv:0 --junit rows.csv",
        "manipulability s.toml --plot part.svg",
        "calibrate s.toml cases.csv --plot part.svg",
        "sweep s.toml --cases cases.csv --restart -o cases.csv",
        "sweep s.toml --restart -o twin.csv",
        "sweep s.toml --plot part.svg",
    ] {
        assert_refused(&folder.farhand(arguments), &["an input of the command"]);
    }
    for arguments in ["run s.toml --csv a --junit sub/../a", "sweep s.toml -o a.svg --plot ./a.svg"] {
        assert_refused(&folder.farhand(arguments), &["two outputs"]);
    }
    assert_eq!(contents(), before);
}

#[cfg(target_os = "linux")]
#[test]
fn every_command_fails_if_what_it_prints_is_lost() {
    let folder = swing("", &[("requests", "{\"op\": \"describe\"}\n")]);
    for arguments in [
        "run s.toml --json",
        "run s.toml",
        "inspect r.xacro",
        "list",
        "schema",
        "--help",
        "sweep s.toml --only 0",
        "serve s.toml",
    ] {
        let [input, full] = [folder.0.path().join("requests"), "/dev/full".into()]
            .map(|path| std::fs::File::options().read(true).write(true).open(path).unwrap());
        let output = command(&folder, arguments).stdin(input).stdout(full).output().unwrap();
        assert_eq!(output.status.code(), Some(2), "{arguments}");
        assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write"), "{arguments}");
    }
}

/// Starts a command, waits for it to say that it will take long, and interrupts it. Gives what it then prints.
#[cfg(unix)]
fn interrupt(folder: &Folder, arguments: &str) -> String {
    let mut child: Child =
        command(folder, arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let (mut remarks, mut note, mut printed) =
        (BufReader::new(child.stderr.take().unwrap()), String::new(), String::new());
    remarks.read_line(&mut note).unwrap();
    assert!(
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    child.stdout.take().unwrap().read_to_string(&mut printed).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert!(note.contains("will take about") && (note.contains("years") || note.contains("days")), "{note}");
    printed
}

#[cfg(unix)]
#[test]
fn a_long_run_says_so_and_ctrl_c_finishes_each_file() {
    let folder = swing("", &[]);
    let endless = "s.toml --set simulation.duration=2e10";
    let printed = interrupt(
        &folder,
        &format!("run {endless} --json --csv a.csv --mcap a.mcap --plot a.svg --junit a.xml"),
    );
    let whole: serde_json::Value = serde_json::from_str(&printed).unwrap();
    assert_eq!(whole["status"], "interrupted");
    let last = table(&folder.read("a.csv")).last().unwrap().number("time");
    assert_near("the last row", last, whole["simulated_seconds"].as_f64().unwrap(), 1e-9);
    assert!(std::fs::read(folder.0.path().join("a.mcap")).unwrap().ends_with(b"MCAP0\r\n"));
    assert!(
        folder.read("a.xml").contains("errors=\"1\"") && folder.read("a.svg").trim_end().ends_with("</svg>")
    );
    interrupt(&folder, &format!("sweep {endless} --runs 4"));
    assert_eq!(folder.read("sweep.csv").lines().count(), 1);
    assert!(
        folder
            .0
            .path()
            .read_dir()
            .unwrap()
            .all(|entry| entry.unwrap().path().extension().unwrap() != "partial")
    );
}

#[test]
fn letters_that_no_font_has_are_warned_of_in_a_picture_alone() {
    // Unicode has given this number to no letter.
    let folder = swing("title = \"a \\U0008FFFD\"", &[]);
    assert!(folder.farhand("run s.toml --plot a.png").stderr.contains(".svg"));
    assert_eq!(folder.farhand("run s.toml --plot a.svg").stderr, "");
    assert_eq!(folder.farhand("run s.toml --plot a.png --set title=Größe").stderr, "");
}

#[test]
fn no_two_junit_cases_share_a_name() {
    let check =
        |name: &str| format!("[[checks]]\n{name}\nsignal = 'robots.r.joints.j.position'\nwithin = [-1, 1]\n");
    let names = ["", "", "name = 'robots.r.joints.j.position (2)'", "name = 'the run does not diverge'"];
    let folder = swing(&names.map(check).concat(), &[]);
    assert_eq!(folder.farhand("run s.toml --junit a.xml").status, 0);
    let text = folder.read("a.xml");
    let report = roxmltree::Document::parse(&text).unwrap();
    let cases = report.descendants().filter(|tag| tag.has_tag_name("testcase"));
    assert_eq!(cases.map(|case| case.attribute("name")).collect::<std::collections::HashSet<_>>().len(), 5);
}

#[test]
fn a_sweep_does_not_go_on_once_any_file_that_it_read_has_changed() {
    for (sweep, changed) in
        [("sweep s.toml", "part.svg"), ("sweep s.toml --vary robots.r.urdf=['r.xacro','b.urdf']", "b.urdf")]
    {
        let folder = swing("", &[("b.urdf", &pendulum(""))]);
        assert_eq!([2, 3].map(|runs| folder.farhand(&format!("{sweep} --runs {runs}")).status), [0, 0]);
        std::fs::write(folder.0.path().join(changed), pendulum("").replace("\"2\"", "\"3\"")).unwrap();
        assert_refused(&folder.farhand(&format!("{sweep} --runs 4")), &["has changed"]);
    }
}

#[test]
fn cases_are_read_as_a_spreadsheet_saves_them_and_its_error_cells_are_no_comments() {
    let cases = "robots.r.joints.j.position;simulation.duration\r\n0,25;0,002\r\n1;0,004\r\n";
    let folder = swing(
        "",
        &[
            ("good.csv", cases),
            ("bad.csv", "robots.r.joints.j.position,simulation.duration\n0,1\n#DIV/0!,1\n1,1\n"),
        ],
    );
    assert_eq!(folder.farhand("sweep s.toml --cases good.csv").status, 0);
    let rows = table(&folder.read("sweep.csv"));
    assert_eq!(
        rows.iter().map(|row| row.number("robots.r.joints.j.position")).collect::<Vec<_>>(),
        [0.25, 1.0]
    );
    assert_refused(&folder.farhand("sweep s.toml --cases bad.csv -o other.csv"), &["#DIV/0!", "bad.csv:3"]);
}

#[test]
fn a_log_plays_from_its_first_row_if_it_has_clock_times_and_no_row_is_dropped() {
    let played = |rows: &str| {
        swing(
            "controllers.p = { kind = 'playback', file = 'p.csv' }",
            &[("p.csv", &format!("time,j\n{rows}"))],
        )
        .farhand("run s.toml --json")
    };
    let command = |rows: &str| played(rows).json()["final"]["actuators.s.j.position"].as_f64().unwrap();
    assert_eq!(
        [command("1798000000,0\n1798000000.5,0.5"), command("5400,0\n5400.5,0.5"), command("2,0\n2.5,0.5")],
        [0.5, 0.5, 0.0]
    );
    assert_refused(&played("0,0\n#REF!,1\n1,0"), &["#REF!", "p.csv:3"]);
}

#[test]
fn a_scene_from_a_word_processor_or_a_chat_gives_the_clean_result() {
    let clean = "format = 1\nsimulation.duration = 0.1\n[objects.b]\nshape = \"box\"\nposition = [0, -1, 2]\nfixed = false\n";
    let end =
        |text: &str| Folder::with(&[("s.toml", text)]).farhand("run s.toml --json").json()["final"].clone();
    for text in [
        format!("```toml\n{clean}```\n"),
        clean.replace(' ', "\u{a0}"),
        clean.replace("\"box\"", "“Box”").replace('-', "−"),
        clean
            .replace("= 1", "= '1'")
            .replace("0.1", "'0.1'")
            .replace("2]", "'2']")
            .replace("false", "'FALSE'"),
    ] {
        assert_eq!(end(&text), end(clean), "{text}");
    }
}

#[test]
fn cases_have_one_meaning_however_their_numbers_and_headings_are_spelt() {
    let masses = |cases: &str| {
        let folder = Folder::with(&[
            ("s.toml", "format = 1\nsimulation.duration = 0\n[objects.Box]"),
            ("c.csv", cases),
        ]);
        let outcome = folder.farhand("sweep s.toml --cases c.csv");
        assert_eq!(outcome.status, 0, "{cases}: {}", outcome.stderr);
        table(&folder.read("sweep.csv")).iter().map(|row| row.number("objects.Box.mass")).collect::<Vec<_>>()
    };
    for cases in [
        "objects.Box.mass;Notes\n1.025,5;a\n1.000;b",
        "objects.Box.mass;Notes\n1\u{a0}025,5;a\n1 000;b",
        "OBJECTS.BOX.MASS,Remarks\n\"1,025.5\",a\tb\n\"1,000\",c",
        "```csv\nValues,\nobjects.Box.mass,case\n[kg],\n１０２５．５,a\n1000,b\n```",
    ] {
        assert_eq!(masses(cases), [1025.5, 1000.0], "{cases}");
    }
    assert_eq!(masses("objects.Box.mass;id\n1.250;a\n0.5;b"), [1.25, 0.5]);
    let folder = swing("", &[("c.csv", "simulation.duration,id\n\"1,250\",a\n2,b")]);
    assert_refused(&folder.farhand("sweep s.toml --cases c.csv"), &["`1,250`", "thousands"]);
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_a_very_long_step_and_keeps_the_rows_before_it() {
    let folder = Folder::with(&[
        ("r.urdf", &chain(1200)),
        ("s.toml", "format = 1\nrobots.r.urdf = 'r.urdf'\nrecord.signals = ['robots.r.energy']"),
    ]);
    let files = || folder.0.path().read_dir().unwrap().count();
    let child = command(&folder, "run s.toml --json --csv a.csv").stdout(Stdio::piped()).spawn().unwrap();
    while files() == 2 {
        std::thread::sleep(std::time::Duration::from_millis(200));
    }
    std::thread::sleep(std::time::Duration::from_millis(500));
    assert!(
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    let output = child.wait_with_output().unwrap();
    assert_eq!(
        (output.status.code(), String::from_utf8_lossy(&output.stdout).contains("interrupted")),
        (Some(130), true)
    );
    assert_eq!((table(&folder.read("a.csv")).len(), files()), (1, 3));
}
