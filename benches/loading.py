"""How the time and the memory to load a description grow with its size."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from common import ROUNDS, median_and_spread, print_table
from product import watch

INERTIA = {"ixx": 0.01, "iyy": 0.01, "izz": 0.01, "ixy": 0, "ixz": 0, "iyz": 0}


def urdf_part(own: object, parent: object) -> str:
    inertia = " ".join(f'{name}="{value}"' for name, value in INERTIA.items())
    return (
        f'<link name="l{own}"><inertial><mass value="1"/><inertia {inertia}/></inertial>'
        '<collision><geometry><sphere radius="0.02"/></geometry></collision></link>\n'
        f'<joint name="j{own}" type="continuous"><parent link="l{parent}"/><child link="l{own}"/>'
        '<origin xyz="0.1 0 0"/><axis xyz="0 1 0"/></joint>\n'
    )


def urdf(count: int) -> str:
    return f'<robot name="r"><link name="l0"/>{"".join(urdf_part(own + 1, own) for own in range(count))}</robot>'


def xacro(count: int) -> str:
    macro = f'<xacro:macro name="part" params="own">{urdf_part("${own + 1}", "${own}")}</xacro:macro>'
    calls = "".join(f'<xacro:part own="{own}"/>\n' for own in range(count))
    return f'<robot name="r" xmlns:xacro="urn:xacro"><link name="l0"/>{macro}{calls}</robot>'


def sdf(count: int) -> str:
    parts = (
        f'<link name="l{own + 1}"><pose relative_to="l{own}">0.1 0 0 0 0 0</pose><inertial><mass>1</mass></inertial>'
        '<collision name="c"><geometry><sphere><radius>0.02</radius></sphere></geometry></collision></link>\n'
        f'<joint name="j{own + 1}" type="revolute"><parent>l{own}</parent><child>l{own + 1}</child></joint>\n'
        for own in range(count)
    )
    return f'<sdf version="1.9"><model name="r"><link name="l0"><inertial/></link>{"".join(parts)}</model></sdf>'


def mjcf(count: int) -> str:
    """The limit on nesting keeps a chain short, so this is a star."""
    bodies = (f'<body pos="{own / 10} 0 0"><joint/><geom size="0.02"/></body>' for own in range(count))
    return f"<mujoco><worldbody><body>{''.join(bodies)}</body></worldbody></mujoco>"


def world(count: int) -> str:
    """Every other model is static."""
    link = '<link name="l"><inertial/><collision name="c"><geometry><box/></geometry></collision></link>'
    models = (
        f'<model name="m{own}"><static>{own % 2}</static>'
        f"<pose>{own % 40 * 2} {own // 40 * 2} 0.5 0 0 0</pose>{link}</model>"
        for own in range(count)
    )
    return f'<sdf version="1.9"><world name="w">{"".join(models)}</world></sdf>'


def cell(path: Path) -> str:
    seconds, megabytes = zip(*[watch("run", path, "--set", "simulation.duration=0") for _ in range(ROUNDS)])
    return f"{median_and_spread([1e3 * one for one in seconds])}; {max(megabytes):.0f}"


def rows(folder: Path) -> Iterator[list[str]]:
    formats: dict[str, Callable[[int], str]] = {"urdf": urdf, "xacro": xacro, "sdf": sdf, "xml": mjcf}
    for name, text in formats.items():
        path, cells = folder / f"r.{name}", [f"`.{name}`"]
        for count in (19, 190, 1900):
            path.write_text(text(count))
            cells.append(cell(path))
        yield cells


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print_table(["ms; MB", "19 links", "190", "1900"], list(rows(Path(folder))))
        path, cells = Path(folder) / "w.sdf", ["an SDF world"]
        for count in (50, 500, 5000):
            path.write_text(world(count))
            cells.append(cell(path))
        print_table(["ms; MB", "50 models", "500", "5000"], [cells])
