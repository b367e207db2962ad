//! SDF's links and joints form any graph. This chooses a tree in it, and keeps the other joints as loops.

use std::collections::{HashMap, HashSet};

use super::assembly::{Assembly, Item};
use super::frames::Frames;
use super::values::Outcome;
use crate::input::{Diagnostic, Limit};
use crate::model::mimics::{self, Written};
use crate::model::notes::Notes;
use crate::model::xml::{Element, Origin};
use crate::model::{Joint, JointKind, Link, LinkId, Loop, Robot};
use crate::spatial::{Pose, Vec3, frame_with_z, transform_point};

/// The node of the world, whose frame is the model's.
const WORLD: usize = 0;

struct Node {
    link: Link,
    model_from_link: Pose,
    is_static: bool,
    /// That of its tag, if it is one of the description's own.
    origin: Option<Origin>,
}

/// A joint between two nodes, its parent and its child. Its axis and its pivot are in the model's frame.
pub struct Edge {
    pub ends: [usize; 2],
    pub joint: Joint,
    pub mimic: Option<Written>,
    pub origin: Origin,
}

pub struct Graph<'a> {
    frames: &'a Frames<'a>,
    nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    hinges: HashMap<[usize; 2], usize>,
    /// The names of all links and joints, so that one that is made up is new.
    names: HashSet<String>,
}

/// Sets of nodes that the tree so far joins.
struct Groups(Vec<usize>);

impl Groups {
    fn of(&mut self, mut node: usize) -> usize {
        while self.0[node] != node {
            self.0[node] = self.0[self.0[node]];
            node = self.0[node];
        }
        node
    }

    /// Whether they were apart.
    fn join(&mut self, ends: [usize; 2]) -> bool {
        let [first, second] = ends.map(|end| self.of(end));
        self.0[second] = first;
        first != second
    }
}

impl<'a> Graph<'a> {
    pub fn new(assembly: &Assembly, frames: &'a Frames<'a>) -> Self {
        let names = assembly.items.iter().map(|item| item.name.clone()).collect();
        let mut graph = Self { frames, nodes: Vec::new(), edges: Vec::new(), hinges: HashMap::new(), names };
        graph.add_massless("world", Pose::identity());
        graph.nodes[WORLD].is_static = true;
        graph
    }

    /// The node of one of the assembly's links, or of the world.
    pub fn node(link: Option<usize>) -> usize {
        link.map_or(WORLD, |link| link + 1)
    }

    fn fresh(&mut self, name: &str) -> String {
        let mut name = name.to_owned();
        while !self.names.insert(name.clone()) {
            name.push('_');
        }
        name
    }

    /// The assembly's links come first, in their order.
    pub fn add_link(&mut self, link: Link, item: &Item) {
        let (model_from_link, is_static) =
            (self.frames.poses[item.index], self.frames.assembly.scopes[item.scope].is_static);
        self.nodes.push(Node { link, model_from_link, is_static, origin: Some(item.tag.origin.clone()) });
    }

    pub fn add_massless(&mut self, name: &str, model_from_link: Pose) -> usize {
        let link = Link { name: self.fresh(name), ..Link::default() };
        self.nodes.push(Node { link, model_from_link, is_static: false, origin: None });
        self.nodes.len() - 1
    }

    pub fn add_edge(&mut self, edge: Edge) {
        if edge.ends.iter().all(|&end| self.nodes[end].is_static) {
            return;
        }
        if edge.joint.kind == JointKind::Revolute {
            self.hinges.entry(edge.ends).or_insert(self.edges.len());
        }
        self.edges.push(edge);
    }

    /// The revolute edge on which the second node turns against the first about an axis, and which way it counts.
    pub fn hinge(&self, [first, second]: [usize; 2], axis: &Vec3) -> Option<(usize, f64)> {
        let forward = self.hinges.get(&[first, second]).map(|&edge| (edge, 1.0));
        let (edge, sign) = forward.or_else(|| Some((*self.hinges.get(&[second, first])?, -1.0)))?;
        let along = self.edges[edge].joint.axis.dot(axis);
        (along.abs() > 0.99).then(|| (edge, sign * along.signum()))
    }

    /// An edge that the description does not have. It is named after its child.
    fn implied(&mut self, kind: JointKind, ends: [usize; 2], origin: &Origin) -> Edge {
        let child = &self.nodes[ends[1]];
        let name = child.link.name.clone();
        let name = if child.origin.is_some() { self.fresh(&format!("{name}_joint")) } else { name };
        Edge {
            ends,
            joint: Joint::plain(name, kind, [LinkId::ROOT; 2], Pose::identity()),
            mimic: None,
            origin: origin.clone(),
        }
    }

    /// Takes the tree's edges out. A joint that mimics or welds goes first, and then the first to carry each link.
    fn take_tree(&mut self, groups: &mut Groups) -> Vec<Edge> {
        let (mut in_tree, mut is_carried) = (vec![false; self.edges.len()], vec![false; self.nodes.len()]);
        let led: HashSet<_> =
            self.edges.iter().filter_map(|edge| Some(edge.mimic.as_ref()?.leader.as_str())).collect();
        for pass in 0..3 {
            for (edge, in_tree) in self.edges.iter().zip(&mut in_tree) {
                let is_crossed =
                    edge.ends.iter().any(|&end| end != WORLD && self.nodes[end].origin.is_none());
                let is_tied = edge.mimic.is_some() || led.contains(edge.joint.name.as_str());
                let is_due = [
                    is_crossed || is_tied || edge.joint.kind == JointKind::Fixed,
                    !is_carried[edge.ends[1]],
                    true,
                ][pass];
                if is_due && groups.join(edge.ends) {
                    (*in_tree, is_carried[edge.ends[1]]) = (true, true);
                }
            }
        }
        let mut in_tree = in_tree.into_iter();
        self.edges.extract_if(.., |_| in_tree.next().unwrap_or_default()).collect()
    }

    /// Joins every node to one root, and gives that.
    fn connect(
        &mut self,
        tree: &mut Vec<Edge>,
        groups: &mut Groups,
        model: &Element,
        notes: &mut Notes,
    ) -> usize {
        let mut parents = vec![None; self.nodes.len()];
        tree.iter().rev().for_each(|edge| parents[edge.ends[1]] = Some(edge.ends[0]));
        let top =
            |node: usize| std::iter::successors(Some(node), |&node| parents[node]).last().unwrap_or(node);
        let is_anchored = tree.iter().any(|edge| edge.ends.contains(&WORLD));
        let mut root = if is_anchored { WORLD } else { top(Self::node(Some(self.frames.canonical_link()))) };
        for node in 1..self.nodes.len() {
            if groups.join([root, node]) {
                let (free, kind) = (top(node), JointKind::Floating);
                tree.push(self.implied(kind, [root, free], &model.origin));
                let Node { link, origin, .. } = &self.nodes[free];
                let warning = Diagnostic::warning(format!(
                    "no joint joins link `{}` to the rest, so it moves freely",
                    link.name
                ));
                notes.warn(
                    "loose links",
                    origin.as_ref().unwrap_or(&model.origin),
                    warning.help("join it, or make it an object of the scene"),
                );
            }
        }
        // The scene places the model's frame, as Gazebo does.
        if self.nodes[root].model_from_link != Pose::identity() {
            let link = std::mem::replace(&mut root, self.add_massless("__model__", Pose::identity()));
            tree.push(self.implied(JointKind::Fixed, [root, link], &model.origin));
        }
        root
    }

    /// Gives each edge that is left a frame on either side, with z along its axis.
    fn close(&mut self, tree: &mut Vec<Edge>, notes: &mut Notes) -> Vec<(Joint, [usize; 2])> {
        let mut loops = Vec::new();
        for Edge { ends, joint, mimic, origin } in std::mem::take(&mut self.edges) {
            if joint.limits.range.is_some()
                || joint.damping > 0.0
                || joint.friction > 0.0
                || joint.stiffness > 0.0
                || mimic.is_some()
            {
                notes.ignored.insert(format!(
                    "the limits, spring and losses of joint `{}`, which closes a loop",
                    joint.name
                ));
            }
            let pose = Pose::from_parts(joint.pivot.into(), frame_with_z(&joint.axis));
            let frames = [(ends[0], "parent"), (ends[1], "child")].map(|(end, side)| {
                let frame = self.add_massless(&format!("{}_{side}", joint.name), pose);
                tree.push(self.implied(JointKind::Fixed, [end, frame], &origin));
                frame
            });
            loops.push((joint, frames));
        }
        loops
    }

    /// The robot, and whether its root is the world.
    pub fn into_robot(mut self, model: &Element, notes: &mut Notes) -> Outcome<(Robot, bool)> {
        for node in 1..self.nodes.len() {
            if self.nodes[node].is_static {
                let weld = self.implied(JointKind::Fixed, [WORLD, node], &model.origin);
                self.edges.push(weld);
            }
        }
        let mut groups = Groups((0..self.nodes.len()).collect());
        let mut tree = self.take_tree(&mut groups);
        let root = self.connect(&mut tree, &mut groups, model, notes);
        let loops = self.close(&mut tree, notes);
        Limit::LINKS.check(tree.len() + 1).map_err(|error| error.at(model.origin.place()))?;

        let mut touching = vec![Vec::new(); self.nodes.len()];
        tree.iter().for_each(|edge| edge.ends.iter().for_each(|&end| touching[end].push(edge)));
        let (mut ids, mut pending) = (vec![None; self.nodes.len()], vec![(root, None::<(&Edge, usize)>)]);
        let (mut links, mut joints, mut written) = (Vec::new(), Vec::new(), Vec::new());
        while let Some((node, way)) = pending.pop() {
            let child = *ids[node].insert(LinkId(links.len()));
            links.push(std::mem::take(&mut self.nodes[node].link));
            if let Some((edge, parent)) = way {
                let (model_from_parent, model_from_child) =
                    (self.nodes[parent].model_from_link, self.nodes[node].model_from_link);
                // A joint that is passed from its child's side turns the other way for the same position.
                let sign = if edge.ends[1] == node { 1.0 } else { -1.0 };
                let has_pivot = matches!(edge.joint.kind, JointKind::Revolute | JointKind::Ball);
                let pivot = transform_point(&model_from_child.inverse(), &edge.joint.pivot);
                joints.push(Joint {
                    parent: ids[parent].unwrap_or(LinkId::ROOT),
                    child,
                    parent_from_joint: model_from_parent.inv_mul(&model_from_child),
                    axis: model_from_child.rotation.inverse() * edge.joint.axis * sign,
                    pivot: if has_pivot && edge.joint.pivot != model_from_child.translation.vector {
                        pivot
                    } else {
                        Vec3::zeros()
                    },
                    ..edge.joint.clone()
                });
                written.push(edge.mimic.clone());
            }
            let beyond = touching[node]
                .iter()
                .rev()
                .map(|&edge| (edge.ends[usize::from(edge.ends[0] == node)], Some((edge, node))));
            pending.extend(beyond.filter(|(other, _)| ids[*other].is_none()));
        }
        let mut names = HashSet::new();
        if let Some(again) = tree.iter().find(|edge| !names.insert(&edge.joint.name)) {
            let error = Diagnostic::error(format!("the joint name `{}` is repeated", again.joint.name));
            return Err(error
                .at(again.origin.place())
                .help("rename one; a second axis is named as in `NAME_axis2`"));
        }
        mimics::tie(&mut joints, &written, notes)?;
        let closed = |(Joint { name, kind, .. }, frames): (Joint, [usize; 2])| Loop {
            name,
            kind,
            links: frames.map(|frame| ids[frame].unwrap_or(LinkId::ROOT)),
        };
        let loops = loops.into_iter().map(closed).collect();
        Ok((Robot { loops, ..Robot::jointed(links, joints) }, root == WORLD))
    }
}
