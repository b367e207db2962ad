//! A convex polyhedron's support function, by hill climbing along its edges. Parry tries every corner.

use rapier3d_f64::math::Vector;
use rapier3d_f64::parry::shape::ConvexPolyhedron;

const MOST_CELLS: usize = 32;

/// The corners of a polyhedron that its edges join.
#[derive(Clone)]
pub struct Adjacency {
    /// The farthest corner toward each cell of a cube's six faces, which have `cells` along a side.
    starts: Vec<u32>,
    cells: usize,
    /// Those of each corner follow each other, from its entry in `firsts`.
    neighbours: Vec<u32>,
    firsts: Vec<usize>,
}

impl Adjacency {
    pub fn new(hull: &ConvexPolyhedron) -> Self {
        let (points, mut lists) = (hull.points(), vec![Vec::new(); hull.points().len()]);
        for face in hull.faces() {
            let corners = &hull.vertices_adj_to_face()[face.first_vertex_or_edge as usize..]
                [..face.num_vertices_or_edges as usize];
            for (place, &corner) in corners.iter().enumerate() {
                // A corner in the middle of a straight edge has only level neighbours, so it may cross the face too.
                let is_bare = hull.vertices()[corner as usize].num_adj_faces_or_edge < 3;
                let beside = [1, corners.len() - 1].map(|ahead| corners[(place + ahead) % corners.len()]);
                lists[corner as usize].extend(if is_bare { corners } else { &beside });
            }
        }
        let (mut neighbours, mut firsts) = (Vec::new(), vec![0]);
        for list in &mut lists {
            list.sort_unstable();
            list.dedup();
            neighbours.extend(&*list);
            firsts.push(neighbours.len());
        }
        // Parry keeps the points that lie inside a face, and gives them no faces.
        let first = lists.iter().position(|list| !list.is_empty()).unwrap_or(0);
        // With about two cells for each corner, most climbs end where they start.
        let cells = ((points.len() as f64 / 3.0).sqrt().ceil() as usize).min(MOST_CELLS);
        let (mut own, mut corner) = (Self { starts: Vec::new(), cells, neighbours, firsts }, first);
        for index in 0..6 * cells * cells {
            let (face, mut direction) = (index / (cells * cells), Vector::ZERO);
            direction[face / 2] = if face % 2 == 0 { 1.0 } else { -1.0 };
            for (ahead, place) in [(1, index / cells % cells), (2, index % cells)] {
                direction[(face / 2 + ahead) % 3] = (2 * place + 1) as f64 / cells as f64 - 1.0;
            }
            corner = own.climb(points, corner, direction);
            own.starts.push(corner as u32);
        }
        own
    }

    #[inline]
    pub fn neighbours(&self, corner: usize) -> &[u32] {
        &self.neighbours[self.firsts[corner]..self.firsts[corner + 1]]
    }

    /// The index of the corner that lies farthest in a direction.
    #[inline]
    pub fn support(&self, points: &[Vector], direction: Vector) -> usize {
        let (sizes, cells) = (direction.abs(), self.cells);
        let axis = sizes.max_position();
        let scale = 0.5 * cells as f64 / sizes[axis];
        let [row, column] = [1, 2]
            .map(|ahead| (((direction[(axis + ahead) % 3] + sizes[axis]) * scale) as usize).min(cells - 1));
        let face = 2 * axis + usize::from(direction[axis] < 0.0);
        self.climb(points, self.starts[(face * cells + row) * cells + column] as usize, direction)
    }

    #[inline]
    fn climb(&self, points: &[Vector], mut corner: usize, direction: Vector) -> usize {
        let mut height = points[corner].dot(direction);
        loop {
            let from = corner;
            for &next in self.neighbours(from) {
                let own = points[next as usize].dot(direction);
                if own > height {
                    (corner, height) = (next as usize, own);
                }
            }
            if corner == from {
                return corner;
            }
        }
    }
}
