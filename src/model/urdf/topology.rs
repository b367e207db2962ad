//! Checks that a URDF's links form one tree, and puts them in order.

use std::collections::HashMap;

use super::parsed::Description;
use crate::input::{Diagnostic, Place, suggest};
use crate::model::LinkId;

/// A joint and the link that it carries, by their indices in the file.
pub struct Branch {
    pub joint: usize,
    pub child: usize,
    pub parent: LinkId,
}

/// The tree in depth-first order, siblings as in the file.
pub struct Order {
    pub root: usize,
    pub branches: Vec<Branch>,
}

fn index_by_name<'a>(
    what: &str,
    names: impl Iterator<Item = &'a String>,
    place: impl Fn(usize) -> Place,
) -> Result<HashMap<&'a str, usize>, Diagnostic> {
    let mut indices = HashMap::new();
    for (index, name) in names.enumerate() {
        if indices.insert(name.as_str(), index).is_some() {
            return Err(Diagnostic::error(format!("the {what} name `{name}` is repeated"))
                .at(place(index))
                .help(format!("give each {what} a name of its own")));
        }
    }
    Ok(indices)
}

pub fn depth_first(description: &Description) -> Result<Order, Diagnostic> {
    let (links, joints) = (&description.urdf.links, &description.urdf.joints);
    let link_names = || links.iter().map(|link| &link.name);
    let link_indices = index_by_name("link", link_names(), |index| description.link_place(index))?;
    index_by_name("joint", joints.iter().map(|joint| &joint.name), |index| description.joint_place(index))?;
    let loop_error = |joint: usize, detail: String| {
        Diagnostic::error(format!("joint `{}` closes a loop: {detail}", joints[joint].name))
            .at(description.joint_place(joint))
            .help("a URDF must be a tree: remove one joint of the loop")
    };

    let mut carried_by: Vec<Option<(usize, usize)>> = vec![None; links.len()];
    let mut carries = vec![Vec::new(); links.len()];
    for (index, joint) in joints.iter().enumerate() {
        let find = |name: &str| {
            link_indices.get(name).copied().ok_or_else(|| {
                Diagnostic::error(format!("joint `{}` names the unknown link `{name}`", joint.name))
                    .at(description.joint_place(index))
                    .help(suggest(name, link_names()))
            })
        };
        let (parent, child) = (find(&joint.parent.link)?, find(&joint.child.link)?);
        if let Some((other, _)) = carried_by[child].replace((index, parent)) {
            let detail =
                format!("link `{}` is already the child of joint `{}`", joint.child.link, joints[other].name);
            return Err(loop_error(index, detail));
        }
        carries[parent].push((index, child));
    }

    let mut roots = (0..links.len()).filter(|&link| carried_by[link].is_none());
    let root = roots.next();
    if let (Some(first), Some(second)) = (root, roots.next()) {
        let message =
            format!("the robot has two roots: links `{}` and `{}`", links[first].name, links[second].name);
        return Err(Diagnostic::error(message)
            .at(description.link_place(second))
            .help("join them with a joint, or remove the link that is not used"));
    }

    let mut branches = Vec::new();
    let mut reached = vec![false; links.len()];
    let mut pending = Vec::new();
    let mut next = root;
    while let Some(link) = next {
        reached[link] = true;
        let parent = LinkId(branches.len());
        pending.extend(carries[link].iter().rev().map(|&(joint, child)| Branch { joint, child, parent }));
        next = pending.last().map(|branch| branch.child);
        branches.extend(pending.pop());
    }
    // A link that the root does not reach hangs from a cycle. Walking up from it ends in that cycle.
    let stray = reached.iter().position(|&reached| !reached).and_then(|link| carried_by[link]);
    match std::iter::successors(stray, |&(_, parent)| carried_by[parent]).nth(links.len()) {
        Some((joint, parent)) => {
            Err(loop_error(joint, format!("link `{}` is its own ancestor", links[parent].name)))
        }
        None => Ok(Order { root: root.unwrap_or(0), branches }),
    }
}
