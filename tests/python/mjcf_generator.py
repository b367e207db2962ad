"""Seeded MJCF files over the features that the reader has."""

import numpy as np

SHAPES = {"sphere": 1, "capsule": 2, "cylinder": 2, "box": 3, "ellipsoid": 3}


def text(values):
    return " ".join(repr(float(value)) for value in np.atleast_1d(values))


def tag(element, inside="", **attributes):
    written = "".join(f' {key.rstrip("_")}="{value}"' for key, value in attributes.items() if value is not None)
    return f"<{element}{written}>{inside}</{element}>\n"


class Generator:
    """`smooth` leaves out what MuJoCo makes soft: limits, friction, equalities and contacts."""

    def __init__(self, seed, smooth=False):
        self.random, self.smooth = np.random.default_rng(seed), smooth
        self.degrees = self.chance(0.5)
        self.count, self.widths, self.kinds = 0, [], []
        # Each is a list of names for each tree.
        self.singles, self.balls, self.sites, self.bodies = [], [], [], []

    def chance(self, share):
        return self.random.random() < share

    def pick(self, options):
        return options[self.random.integers(len(options))]

    def maybe(self, share, value):
        return value if self.chance(share) else None

    def numbers(self, count, low=-1.0, high=1.0):
        return text(self.random.uniform(low, high, count))

    def decades(self, count, low, high):
        return text(10 ** self.random.uniform(low, high, count))

    def angles(self, count, low=-1.0, high=1.0):
        return text(self.random.uniform(low, high, count) * (57 if self.degrees else 1))

    def name(self, stem, among=None):
        self.count += 1
        if among is not None:
            among[-1].append(f"{stem}{self.count}")
        return f"{stem}{self.count}"

    def pose(self):
        forms = {
            "quat": self.numbers(4),
            "euler": self.angles(3),
            "axisangle": f"{self.numbers(3)} {self.angles(1)}",
            "xyaxes": self.numbers(6),
            "zaxis": self.numbers(3),
        }
        form = self.pick(list(forms))
        return {"pos": self.maybe(0.8, self.numbers(3, -0.4, 0.4)), form: self.maybe(0.8, forms[form])}

    def class_(self):
        return self.maybe(0.3, self.pick(["a", "b", "c"]))

    def default(self, name, inside=""):
        geom = tag("geom", density=self.maybe(0.5, self.decades(1, 2, 4)), size=self.numbers(3, 0.03, 0.2))
        joint = tag(
            "joint",
            damping=self.maybe(0.5, self.decades(1, -3, -1)),
            armature=self.decades(1, -2, -1),
            stiffness=self.maybe(0.3, self.decades(1, -2, 0)) if name else None,
        )
        actuator = tag(
            self.pick(["position", "general", "motor"]),
            ctrlrange=self.maybe(0.4, f"{self.numbers(1, -1, 0)} {self.numbers(1, 0.1, 1)}"),
            gear=self.maybe(0.3, self.numbers(1, 0.5, 2)),
        )
        return tag("default", geom + joint + actuator + inside, class_=name)

    def geom(self):
        kind = self.pick([*SHAPES, "mesh"])
        common = {"class_": self.class_(), "mass": self.maybe(0.3, self.decades(1, -1, 1)), "name": self.name("g")}
        if kind == "mesh":
            return tag("geom", type=self.pick(["mesh", "mesh", "box"]), mesh="lump", **self.pose(), **common)
        place = {"fromto": self.numbers(6, -0.3, 0.3)} if kind != "sphere" and self.chance(0.3) else self.pose()
        size = self.maybe(0.8, self.numbers(self.random.integers(1, SHAPES[kind] + 1), 0.03, 0.2))
        shell = self.maybe(0.15 * (kind != "ellipsoid"), "true")
        return tag("geom", type=kind, size=size, shellinertia=shell, **place, **common)

    def inertial(self):
        axes = np.linalg.qr(self.random.normal(size=(3, 3)))[0]
        moments = self.random.uniform(1, 2, 3) * 10 ** self.random.uniform(-3, -1)
        mass, full = self.decades(1, -1, 1), axes @ np.diag(moments) @ axes.T
        if self.chance(0.5):
            return tag("inertial", mass=mass, diaginertia=text(moments), **(self.pose() | {"pos": self.numbers(3)}))
        entries = full[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
        return tag("inertial", mass=mass, pos=self.numbers(3), fullinertia=text(entries))

    def joint(self, kind):
        self.kinds.append(kind)
        common = {"type": kind, "class_": self.class_(), "pos": self.maybe(0.5, self.numbers(3, -0.2, 0.2))}
        if kind == "ball":
            return tag("joint", name=self.name("j", self.balls), **common)
        amount = self.angles if kind == "hinge" else self.numbers
        return tag(
            "joint",
            name=self.name("j", self.singles),
            axis=self.numbers(3),
            ref=self.maybe(0.3, amount(1, -0.4, 0.4)),
            springref=self.maybe(0.3, amount(1)),
            range=self.maybe(0.4 * (not self.smooth), f"{amount(1, -1, -0.5)} {amount(1, 0.5, 1)}"),
            springdamper=self.maybe(0.1, self.numbers(2, 0.3, 1)),
            actuatorfrcrange=self.maybe(0.2, "-0.3 0.5"),
            **common,
        )

    def framed(self, inside):
        return tag("frame", inside, childclass=self.class_(), **self.pose()) if self.chance(0.2) else inside

    def body(self, depth, is_free=False):
        name = self.name("b", self.bodies)
        if is_free:
            self.kinds.append("free")
            inside = self.pick([tag("freejoint"), tag("joint", type="free", stiffness=0)])
        else:
            kinds = self.pick([["hinge"], ["hinge"], ["slide"], ["ball"], ["slide", "hinge", "hinge"], []])
            inside = "".join(self.joint(kind) for kind in kinds)
        inside += self.inertial() if self.chance(0.3) else ""
        inside += "".join(self.framed(self.geom()) for _ in range(self.random.integers(1, 4)))
        inside += self.framed(tag("site", name=self.name("s", self.sites), **self.pose()))
        inside += tag("body", **self.pose()) if self.chance(0.1) else ""
        children = self.random.integers(0, 3) if depth < 3 else 0
        inside += "".join(self.framed(self.body(depth + 1)) for _ in range(children))
        gravcomp = self.maybe(0.1, self.numbers(1, 0, 1))
        return tag("body", inside, name=name, childclass=self.class_(), gravcomp=gravcomp, **self.pose())

    def actuator(self, targets):
        kind, (key, target, width) = self.pick(["motor", "position", "velocity", "general", "intvelocity"]), targets
        own = {
            "motor": {},
            "position": {"kp": self.decades(1, -1, 1), self.pick(["kv", "dampratio"]): self.numbers(1, 0.1, 1)},
            "velocity": {"kv": self.decades(1, -2, 0)},
            "intvelocity": {"kp": self.decades(1, -1, 1), "actrange": "-1 1"},
            "general": {
                "gaintype": self.pick(["fixed", "affine"]),
                "biastype": "affine",
                "dyntype": self.pick(["none", "filter", "filterexact", "integrator"]),
                "dynprm": self.numbers(1, 0.02, 0.1),
                "gainprm": self.numbers(3),
                "biasprm": f"{self.numbers(1)} {self.numbers(2, -1, 0)}",
            },
        }
        kind = kind if width == 1 else "motor"
        limits = {"forcerange": self.maybe(0.3, "-0.4 0.6"), "gear": self.maybe(0.6, self.numbers(width, -2, 2))}
        return tag(kind, name=self.name("u"), class_=self.class_(), **{key: target}, **own[kind], **limits)

    def tendon(self, name, joints):
        chosen = self.random.choice(joints, min(len(joints), 3), replace=False)
        terms = "".join(tag("joint", joint=joint, coef=self.numbers(1)) for joint in chosen)
        slack = self.maybe(0.5, self.pick([self.numbers(1, 0, 1), "-0.2 0.3"]))
        return tag("fixed", terms, name=name, stiffness=self.numbers(1, 0, 2), damping=0.05, springlength=slack)

    def sensors(self):
        sites, bodies = sum(self.sites, []), sum(self.bodies, [])
        framed = ["framepos", "framequat", "framexaxis", "framelinvel", "frameangvel"]
        every = [tag(kind, name=self.name(kind), site=self.pick(sites)) for kind in ("gyro", "velocimeter")]
        for kind in framed:
            against = {"reftype": "xbody", "refname": self.pick(bodies)} if self.chance(0.5) else {}
            every.append(tag(kind, name=self.name(kind), objtype="site", objname=self.pick(sites), **against))
        subtrees = ("subtreecom", "subtreelinvel", "subtreeangmom")
        return "".join(every + [tag(kind, name=self.name(kind), body=self.pick(bodies)) for kind in subtrees])

    def keyframe(self):
        turn = self.random.normal(size=4)
        turn = text(turn / np.linalg.norm(turn))
        positions = {"free": f"{self.numbers(3)} {turn}", "ball": turn}
        qpos = " ".join(positions.get(kind) or self.numbers(1, -0.45, 0.45) for kind in self.kinds)
        qvel = " ".join(self.numbers({"free": 6, "ball": 3}.get(kind, 1)) for kind in self.kinds)
        return tag("key", name="start", qpos=qpos or None, qvel=qvel or None)

    def generate(self):
        """The files by their names, of which the main one is `model.xml`."""
        trees, tendons, actuators = [], "", ""
        for index in range(self.random.integers(1, 4)):
            for names in (self.singles, self.balls, self.sites, self.bodies):
                names.append([])
            trees.append(self.body(0, is_free=self.chance(0.5)))
            targets = [("joint", name, 1) for name in self.singles[-1]]
            targets += [("joint", name, 3) for name in self.balls[-1]]
            # A joint's limit on what sites and tendons give it is named as not simulated.
            is_unlimited = "actuatorfrcrange" not in trees[-1]
            targets += [("site", self.sites[-1][-1], 6)] * is_unlimited
            actuators += "".join(self.actuator(self.pick(targets)) for _ in range(3))
            if self.singles[-1]:
                tendons += self.tendon(f"t{index}", self.singles[-1])
                if is_unlimited:
                    actuators += self.actuator(("tendon", f"t{index}", 1))
        compiler = tag(
            "compiler",
            angle="degree" if self.degrees else "radian",
            eulerseq=self.maybe(0.5, self.pick(["XYZ", "zyx", "zXz"])),
            inertiafromgeom=self.maybe(0.2, "true"),
            boundmass=self.maybe(0.2, 0.5),
        )
        option = tag("option", tag("flag", contact="disable") if self.smooth else "", gravity=self.numbers(3, -9, 9))
        scale = text(self.random.uniform(0.5, 2, 3) * self.random.choice([-1, 1], 3))
        inertia = self.pick(["legacy", "convex", "exact"])
        mesh = tag("mesh", name="lump", vertex=self.numbers(24, -0.125, 0.125), scale=scale, inertia=inertia)
        sections = [
            compiler + option + self.default(None, self.default("a", self.default("b")) + self.default("c")),
            tag("asset", mesh) + tag("worldbody", "".join(trees[:-1]) + tag("include", file="part.xml")),
            tag("tendon", tendons) + tag("actuator", actuators) + tag("sensor", self.sensors()),
            tag("keyframe", self.keyframe()),
        ]
        return {"model.xml": tag("mujoco", "".join(sections)), "part.xml": tag("mujocoinclude", trees[-1])}
