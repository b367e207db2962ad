//! Finding patches of one colour in an image.

use nalgebra::Vector2;

use crate::devices::Image;

/// A point of an image, in pixels.
pub type Pixel = Vector2<f64>;

/// A colour, and how far from it a pixel may be in each of red, green and blue.
#[derive(Clone, Copy, Debug)]
pub struct Hue {
    pub rgb: [u8; 3],
    pub tolerance: u8,
}

/// The centroid and the number of the pixels of a hue that `counts` accepts, within `window` of a point, or anywhere.
pub fn centroid(
    image: &Image,
    hue: Hue,
    window: Option<(Pixel, f64)>,
    counts: impl Fn(Pixel) -> bool,
) -> Option<(Pixel, f64)> {
    let size = image.lens.size;
    let (around, reach) = window.unwrap_or((size / 2.0, size.norm()));
    let span = |axis: usize| {
        (around[axis] - reach) as usize..((around[axis] + reach).ceil().min(size[axis]) as usize)
    };
    let (mut sum, mut count) = (Pixel::zeros(), 0.0);
    for row in span(1) {
        for column in span(0) {
            let (seen, place) = (
                image.pixels[row * size.x as usize + column],
                Pixel::new(column as f64 + 0.5, row as f64 + 0.5),
            );
            let alike = seen.iter().zip(hue.rgb).all(|(seen, wanted)| seen.abs_diff(wanted) <= hue.tolerance);
            if alike && (place - around).norm() <= reach && counts(place) {
                (sum, count) = (sum + place, count + 1.0);
            }
        }
    }
    (count > 0.0).then(|| (sum / count, count))
}
