//! Input past a limit is refused by that limit's name, in a process whose memory is capped.
#![cfg(target_os = "linux")]

use crate::support::*;

#[track_caller]
fn assert_past(folder: &Folder, file: &str, limit: &str) {
    assert_refused(
        &folder.farhand_limited("-v 1000000", &format!("run {file}")),
        &["past the limit of", limit],
    );
}

fn xacro(body: &str) -> String {
    format!("<robot name='r' xmlns:xacro='urn:xacro'><link name='a'/>{body}</robot>")
}

#[test]
fn xml_that_is_too_large_too_deep_or_expands_too_far() {
    let entities: String = (1..9)
        .map(|level| format!("<!ENTITY e{level} '{}'>", format!("&e{};", level - 1).repeat(10)))
        .collect();
    let cases = [
        (urdf(&" ".repeat(9 << 20)), "8 MiB in a text file"),
        (urdf(&"<a>".repeat(200_000)), "100 levels of nesting"),
        (urdf(&"<a/>".repeat(600_000)), "500000 tags"),
        (format!("<!DOCTYPE r [<!ENTITY e0 'text'>{entities}]><robot name='&e8;'/>"), "entity expansion"),
        (
            format!(
                "<!DOCTYPE r [<!ENTITY e '{}'>]><robot name='{}'/>",
                "x".repeat(100_000),
                "&e;".repeat(100_000)
            ),
            "entity expansion",
        ),
        (chain(2001), "2000 links"),
    ];
    cases.iter().for_each(|(text, limit)| assert_past(&Folder::with(&[("r.urdf", text)]), "r.urdf", limit));
    assert_past(&Folder::with(&[]), "/dev/zero", "8 MiB");
}

#[test]
fn xacro_that_has_no_end() {
    let doubling =
        |each: &dyn Fn(u32, u32) -> String| (1..60).map(|level| each(level, level - 1)).collect::<String>();
    let calls = doubling(&|own, last| {
        format!("<xacro:macro name='m{own}'><xacro:m{last}/><xacro:m{last}/></xacro:macro>")
    });
    let texts =
        doubling(&|own, last| format!("<xacro:property name='p{own}' value='${{p{last}}}${{p{last}}}'/>"));
    let aliases = doubling(&|own, last| format!("a{own}: &a{own} [*a{last}, *a{last}]\n"));
    let cases = [
        ("<xacro:include filename='r.xacro'/>".to_owned(), "32 levels of include depth"),
        ("<xacro:macro name='m'><xacro:m/></xacro:macro><xacro:m/>".to_owned(), "levels of macro expansion"),
        (format!("<xacro:macro name='m0'/>{calls}<xacro:m59/>"), "of macro expansion"),
        (format!("<xacro:property name='p0' value='xy'/>{texts}<a b='${{p59}}'/>"), "MiB of macro expansion"),
        ("<a b=\"${'x' * 10**12}\"/>".to_owned(), "MiB of macro expansion"),
        ("<a b='${[[0 for a in range(9999)] for b in range(9999)]}'/>".to_owned(), "of macro expansion"),
        (format!("<a b='${{{}1}}'/>", "(".repeat(500)), "levels of nesting"),
        ("<a b=\"${xacro.load_yaml('a.yaml')}\"/>".to_owned(), "MiB of macro expansion"),
    ];
    for (body, limit) in cases {
        assert_past(
            &Folder::with(&[("r.xacro", &xacro(&body)), ("a.yaml", &format!("a0: &a0 x\n{aliases}"))]),
            "r.xacro",
            limit,
        );
    }
}

#[test]
fn a_mesh_with_too_many_triangles() {
    let text = urdf(&link("a", 1.0, "0 0 0", [0.1; 3], &collision("0 0 0", "<mesh filename='a.obj'/>")));
    let folder =
        Folder::with(&[("r.urdf", &text), ("a.obj", &format!("v 0 0 0\nf{}\n", " 1".repeat(2_000_003)))]);
    assert_past(&folder, "r.urdf", "2000000 triangles");
}

#[test]
fn xacro_runs_no_code_and_names_the_place_of_a_fault() {
    let cases = [
        ("<a b=\"${__import__('os').system('touch ran')}\"/>", "no property or function `__import__`"),
        ("<a b=\"${python.open('ran', 'w')}\"/>", "has no `open`"),
        ("<a b=\"${''.__class__}\"/>", "has no `__class__`"),
        ("<a b='$(command touch ran)'/>", "is not a substitution"),
        ("<xacro:property name='mass' value='1'/><a b='${2 * mas}'/>", "did you mean `mass`?"),
        ("<xacro:property name='a' value='${a}'/><a b='${a}'/>", "defined by itself"),
        ("<xacro:macro name='m' params='size'/><xacro:m/>", "needs `size`"),
        ("<a b='$(arg side)'/>", "argument `side` has no value"),
        ("<joint name='j' type='hinge'/>", "`type` of <joint> in joint `j` is unknown"),
    ];
    for (body, said) in cases {
        let top = xacro("<xacro:include filename='part.xacro'/>");
        let folder =
            Folder::with(&[("r.xacro", &top), ("part.xacro", &format!("<robot>\n\n{body}</robot>"))]);
        assert_refused(&folder.farhand("inspect r.xacro"), &[said, "part.xacro:3:"]);
        assert!(!folder.0.path().join("ran").exists());
    }
    let only_macros = "<robot name='r'><xacro:macro name='m'><link name='a'/></xacro:macro></robot>";
    assert_refused(
        &Folder::with(&[("r.xacro", only_macros)]).farhand("run r.xacro"),
        &["expands to a robot with no links"],
    );
}
