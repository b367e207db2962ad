"""Writes each target's first inputs into `fuzz/corpus`."""

import sys
from pathlib import Path

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parent / "tests/python"))

from xacro_generator import TEMPLATES, Generator  # noqa: E402

SDF = """<sdf version="1.9"><world name="w"><model name="r" canonical_link="a"><static>0</static>
<link name="a"><pose degrees="true">0 0 1 0 0 90</pose>
<inertial auto="true"><mass>2</mass><inertia><ixx>1</ixx></inertia>
<fluid_added_mass><xx>1</xx><xy>0</xy></fluid_added_mass></inertial>
<collision name="c"><geometry>{shape}</geometry>
<surface><friction><ode><mu>0.5</mu></ode></friction></surface></collision>
<visual name="v"><geometry>{shape}</geometry><material><diffuse>1 0 0 1</diffuse></material></visual></link>
<frame name="f" attached_to="a"><pose relative_to="j" rotation_format="quat_xyzw">1 0 0 0 0 0 1</pose></frame>
<model name="m" placement_frame="b"><link name="b"/></model>
<include merge="false"><uri>tool.sdf</uri><name>t</name><placement_frame>mount</placement_frame><pose/></include>
<joint name="j" type="revolute"><parent>a</parent><child>m::b</child><axis><xyz expressed_in="__model__">0 1 0</xyz>
<limit><lower>-1</lower><upper>1</upper></limit></axis></joint>
<joint name="k" type="{kind}"><parent>f</parent><child>t::grip</child><gearbox_reference_body>a</gearbox_reference_body>
<axis><mimic joint="j"><multiplier>2</multiplier></mimic></axis><axis2><xyz>1 0 0</xyz></axis2></joint>
<joint name="l" type="{kind}"><parent>world</parent><child>t::mount</child></joint></model>
<frame name="g"><pose relative_to="r::f">0 0 1 0 0 0</pose></frame><include><uri>model://sun</uri></include>
<model name="s"><static>1</static><pose relative_to="g"/><link name="a">
<collision><geometry>{shape}</geometry></collision>
<sensor name="eye" type="lidar"><ray><scan><horizontal><samples>3</samples></horizontal></scan></ray></sensor>
<sensor type="camera"/><light type="spot"/></link></model>
<state><model name="s"><pose>1 0 0 0 0 0</pose></model></state>
<plugin filename="gz-sim-buoyancy-system"><enable>r</enable></plugin></world></sdf>"""
MJCF = """<mujoco model="m"><compiler angle="radian" eulerseq="zYx" boundmass="0.1"/><option gravity="0 0 -1"/>
<default><joint damping="1" armature="0.1"/><default class="a"><geom size=".1 .2 .3" condim="4"/><position kp="2"/>
</default></default><asset><mesh name="m" vertex="0 0 0 1 0 0 0 1 0 0 0 1" scale="1 -1 1"/>
<hfield name="h" nrow="2" ncol="2" size="1 1 1 1" elevation="0 1 2 3"/><material name="red" rgba="1 0 0 1"/></asset>
<worldbody><light pos="0 0 3"/><geom name="floor" type="plane" size="1 1 1"/><geom type="hfield" hfield="h"/>
<body name="a" pos="0 0 2" childclass="a"><freejoint/><geom name="g" type="{shape}" material="red"/><site name="s"/>
<camera fovy="60"/><frame euler="1 2 3"><body name="b" quat="1 1 0 0"><joint name="j" range="-1 1" ref="0.2"/>
<joint name="k" type="{kind}" springdamper="1 1"/><geom type="mesh" mesh="m"/><include file="part.xml"/></body></frame>
</body><replicate count="2" offset="1 0 0"><body name="c" gravcomp="1"><joint type="slide"/>
<inertial pos="0 0 0" mass="1" fullinertia="2 2 2 .1 0 0"/><geom size=".1" fromto="0 0 0 1 1 1" type="capsule"/>
</body></replicate></worldbody><contact><pair geom1="floor" geom2="g"/><exclude body1="a" body2="b"/></contact>
<tendon><fixed name="t" range="0 1" stiffness="1" springlength="0 1"><joint joint="j" coef="2"/></fixed></tendon>
<equality><joint joint1="j" joint2="hinge" polycoef="0 1 {bend}"/><connect body1="a" body2="c0" anchor="0 0 1"/>
<weld body1="part" body2="a" active="false"/></equality><actuator><position name="u" joint="j" dampratio="1"/>
<general tendon="t" dyntype="filter" biastype="affine"/><motor site="s" gear="0 0 1 0 0 1"/></actuator>
<sensor><gyro site="s"/><force site="s"/><framepos objtype="geom" objname="g" reftype="body" refname="c1"/>
<actuatorfrc actuator="u"/><tendonpos tendon="t"/></sensor><keyframe><key ctrl="1 2 3" act="1"/></keyframe></mujoco>"""
SHAPES = [
    "<box><size>1 2 3</size></box>",
    "<cone/>",
    "<ellipsoid/>",
    "<plane/>",
    "<capsule/>",
    "<sphere/>",
    "<heightmap/>",
]
KINDS = ["revolute", "prismatic", "fixed", "ball", "universal", "gearbox", "screw"]
COLLADA = """<COLLADA><asset><unit meter="0.1"/><up_axis>Y_UP</up_axis></asset>
<library_effects><effect id="e"><diffuse><color>1 0 0 1</color></diffuse></effect></library_effects>
<library_materials><material id="m"><instance_effect url="#e"/></material></library_materials>
<library_geometries><geometry id="g"><mesh><source id="s">
<float_array id="f">0 0 0 4 0 0 4 4 0 0 4 0 1 1 0 1 2 0 2 2 0</float_array>
<technique_common><accessor source="#f" count="7" stride="3" offset="0"/></technique_common></source>
<vertices id="v"><input semantic="POSITION" source="#s"/></vertices>
<{kind} material="x"><input semantic="VERTEX" source="#v" offset="0"/><vcount>3 3</vcount><p>0 1 2 0 2 3</p>
<ph><p>0 1 2 3</p><h>4 5 6</h></ph></{kind}></mesh></geometry></library_geometries>
<library_controllers><controller id="c"><skin source="#g">
<bind_shape_matrix>1 0 0 0 0 1 0 0 0 0 1 0 0 0 0 1</bind_shape_matrix></skin></controller></library_controllers>
<library_nodes><node id="n"><instance_controller url="#c"/></node></library_nodes>
<library_visual_scenes><visual_scene id="a"><node><translate>1 0 0</translate><rotate>0 0 1 90</rotate>
<scale>1 2 1</scale>
<lookat>1 1 1 0 0 0 0 0 1</lookat><instance_node url="#n"/><instance_geometry url="#g">
<instance_material symbol="x" target="#m"/></instance_geometry></node></visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#a"/></scene></COLLADA>"""

SEEDS: dict[str, list[str]] = {
    "xacro": [Generator(seed).generate()["r.xacro"] for seed in range(60)],
    "expression": [Generator(seed).expression(kind, 3) for seed in range(60) for kind in TEMPLATES],
    "sdf": [SDF.format(shape=shape, kind=kind) for shape, kind in zip(SHAPES, KINDS)],
    "mjcf": [
        MJCF.format(shape=shape, kind=kind, bend=bend)
        for shape, kind, bend in [("box", "ball", 0), ("ellipsoid", "slide", 1), ("cylinder", "hinge", 0)]
    ],
    "collada": [COLLADA.format(kind=kind) for kind in ("triangles", "polylist", "polygons", "tristrips", "trifans")],
    "grid": [
        "0,1,2\n3,nan,5\n",
        "0,5;1\r\n2;3,5\r\n",
        "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 0.5\nNODATA_value -9999\n1 2\n-9999 4\n",
    ],
    "csv": ['time,j\n# note\n0,1\n1,"2"\n', "sep=;\na.b;c\n0,5;#N/A\n", 'a\tb\n"uniform(0, 1)"\t[1, 2]\n'],
}

for target, texts in SEEDS.items():
    (HERE / "corpus" / target).mkdir(parents=True, exist_ok=True)
    for index, text in enumerate(texts):
        (HERE / "corpus" / target / str(index)).write_text(text)
