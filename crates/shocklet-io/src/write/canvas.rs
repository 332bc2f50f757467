//! What curves and maps are drawn with.

use std::sync::Once;

use plotters::coord::Shift;
use plotters::prelude::*;

pub(super) const FONT: &str = "sans-serif";
/// Pixels to the left of a chart and below it, for its labels.
pub(super) const LEFT: u32 = 84;
pub(super) const BOTTOM: u32 = 50;

pub(super) type Canvas<'a> = DrawingArea<BitMapBackend<'a>, Shift>;
pub(super) type Drawn = std::result::Result<(), Box<dyn std::error::Error>>;

/// A number without the noise of its last bits.
pub(super) fn tick(value: &f64) -> String {
    let rounded: f64 = format!("{value:.7e}").parse().unwrap_or(*value);
    if rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) {
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}

/// The labels of an axis of this length, on which rounding may have missed 0.
pub(super) fn ticks(length: f64) -> impl Fn(&f64) -> String {
    move |value| tick(if value.abs() < 1e-9 * length { &0.0 } else { value })
}

pub(super) type Png = std::result::Result<Vec<u8>, Box<dyn std::error::Error>>;

pub(super) fn png((width, height): (u32, u32), draw: impl FnOnce(&Canvas) -> Drawn) -> Png {
    static FONTS: Once = Once::new();
    // Without the font, drawing the first label reports the error.
    FONTS.call_once(|| {
        drop(plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular()))
    });
    let mut pixels = vec![u8::MAX; 3 * width as usize * height as usize];
    {
        let canvas = BitMapBackend::with_buffer(&mut pixels, (width, height)).into_drawing_area();
        draw(&canvas)?;
        canvas.present()?;
    }
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header()?.write_image_data(&pixels)?;
    Ok(bytes)
}
