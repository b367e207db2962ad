//! The manipulability ellipsoids that the user has chosen, at the present state.

use nalgebra::{DMatrix, DVector};

use crate::analysis::{Ellipsoid, Manipulability, Task, outward_path};
use crate::devices::TaskSettings;
use crate::input::Problem;
use crate::physics::{Part, Physics};
use crate::record::PALETTE;
use crate::scene::settings::Settings;
use crate::spatial::{Pose, Vec3, principal_axes};

/// The colour of each kind, in the order of [`Manipulability::KINDS`].
pub const COLOURS: [[u8; 3]; 4] = [PALETTE[2], PALETTE[3], PALETTE[0], PALETTE[1]];

/// The ellipsoids of one frame.
pub struct Found {
    pub part: Part,
    pub task: Task,
    /// In the scene's own medium.
    pub here: Manipulability,
    /// In air, where that medium is water.
    pub in_air: Option<Manipulability>,
    /// The length of the arm, in m.
    reach: f64,
}

pub struct Ellipsoids {
    pub task: TaskSettings,
    /// Which of [`Manipulability::KINDS`] are shown.
    pub shown: [bool; 4],
    /// The size in 3D of the largest seen so far, as a share of the arm's length.
    pub size: f64,
    /// `None` while none is shown.
    pub found: Option<Result<Found, Problem>>,
    /// The longest semi-axis so far of velocity, force and acceleration, so that the scale holds still.
    longest: [f64; 3],
}

impl Ellipsoids {
    pub fn new(settings: &Settings) -> Self {
        let shown =
            [0, 1, 2, 3].map(|index| settings.view.ellipsoids.iter().any(|&kind| kind as usize == index));
        Self { task: settings.manipulability.task(), shown, size: 0.25, found: None, longest: [0.0; 3] }
    }

    /// Fits the scale afresh.
    pub fn rescale(&mut self) {
        self.longest = [0.0; 3];
    }

    fn find(&self, physics: &Physics) -> Result<Found, Problem> {
        let (mechanism, task) = self.task.find(physics)?;
        let (plant, kinematics) = (physics.plant(mechanism), physics.mechanism(mechanism).kinematics());
        let [from, to] = outward_path(plant.tree, kinematics, task.link);
        Ok(Found {
            part: Part { mechanism, link: task.link },
            here: Manipulability::new(&plant, kinematics, &task)?,
            in_air: (!plant.hulls.is_empty())
                .then(|| Manipulability::new(&plant.dry(), kinematics, &task))
                .transpose()?,
            reach: (to - from).norm().max(0.2),
            task,
        })
    }

    pub fn update(&mut self, physics: &Physics) {
        if self.task.robot.is_none() {
            let mut arms = physics
                .mechanisms()
                .map(|(_, arm)| arm)
                .filter(|arm| arm.tree().dofs().len() > arm.tree().base_dofs());
            self.task.robot = arms.next().map(|arm| arm.model().name().to_owned());
        }
        self.found = self.shown.contains(&true).then(|| self.find(physics));
        if let Some(Ok(Found { here, .. })) = &self.found {
            // The force ellipsoid grows without bound near a singular pose, so its scale is the first.
            let force = if self.longest[1] > 0.0 { self.longest[1] } else { here.force.semi_axes[0] };
            self.longest = [
                self.longest[0].max(here.velocity.semi_axes[0]),
                force,
                self.longest[2].max(here.shifted.semi_axes[0]),
            ];
        }
    }

    /// Each shown ellipsoid's kind, pose in the world and semi-axes, in m.
    pub fn solids(&self, physics: &Physics) -> Vec<(usize, Pose, Vec3)> {
        let Some(Ok(found)) = &self.found else { return Vec::new() };
        // Where the axes mix translation with rotation, the picture is of the translation.
        let rows = found.task.axes.rows();
        let first = if rows.iter().any(|&row| row < 3) { 0 } else { 3 };
        let to_space = DMatrix::from_fn(3, rows.len(), |axis, index| f64::from(rows[index] == first + axis));
        let solid = |(kind, ellipsoid): (usize, &Ellipsoid)| {
            let to_metres =
                &to_space * (self.size * found.reach / self.longest[kind.min(2)].max(f64::MIN_POSITIVE));
            let (shape, centre): (DMatrix<f64>, DVector<f64>) =
                (&to_metres * ellipsoid.shape(), &to_metres * &ellipsoid.centre);
            let (squares, axes) =
                principal_axes(&(&shape * shape.transpose()).fixed_view::<3, 3>(0, 0).into());
            let centre = physics.pose(found.part).translation.vector + centre.fixed_rows::<3>(0);
            (kind, Pose::from_parts(centre.into(), axes), squares.map(|square| square.max(0.0).sqrt()))
        };
        found
            .here
            .ellipsoids()
            .into_iter()
            .enumerate()
            .filter(|&(kind, _)| self.shown[kind])
            .map(solid)
            .collect()
    }
}
