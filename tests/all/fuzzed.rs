//! The fuzzer's targets, on what it has found.

#[path = "../../fuzz/readers.rs"]
mod readers;

type Reader = fn(&[u8]);

#[test]
fn each_reader_takes_every_start_of_a_file() {
    let samples: [(Reader, &str); 7] = [
        (
            readers::xacro,
            "<robot xmlns:xacro='x'><xacro:property name='a' value='é'/><link name='${a * 2}'/></robot>",
        ),
        (readers::expression, "'%s é' % [x ** 2 for x in y.sizes if x][::-1]"),
        (readers::sdf, "<sdf><model name='m'><include><uri>tool.sdf</uri></include></model></sdf>"),
        (readers::mjcf, "<mujoco><worldbody><include file='part.xml'/></worldbody></mujoco>"),
        (readers::collada, &crate::meshes::collada()),
        (readers::grid, "ncols 2\nnrows 2\ncellsize 1\n1 2\n3 4\n"),
        (readers::csv, "sep=;\na.b;c\n\"0,5\";#N/A\n"),
    ];
    let panics = samples.iter().flat_map(|&(reader, text)| {
        (0..=text.len())
            .filter(move |&end| std::panic::catch_unwind(|| reader(&text.as_bytes()[..end])).is_err())
    });
    assert_eq!(panics.count(), 0);
}
