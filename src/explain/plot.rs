//! Plots of polynomials, as SVG. Each point is computed exactly, and rounded only to be drawn.

use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};

use super::markup::{Markup, markup};
use super::walk::fraction;
use crate::backend::exact::{Polynomial, Rational, integer};

const HEIGHT: f64 = 230.0;
/// Room for the labels of the axes.
const LEFT: f64 = 50.0;
const BOTTOM: f64 = 22.0;
/// Points of a curve from one row to the next.
const SAMPLES: usize = 20;
/// Dots carry their values up to this many rows, if the value has at most this many characters.
const LABELLED: usize = 6;

pub struct Trace<'a> {
    pub name: String,
    pub polynomial: &'a Polynomial,
    /// Its colour and weight, in the style sheet.
    pub class: String,
    /// Whether it has a dot at each row.
    pub dots: bool,
}

/// The line `x = j` of a row.
pub struct Row {
    pub lines: String,
    pub broken: bool,
}

pub fn trace<'a>(name: &str, polynomial: &'a Polynomial, class: &str, dots: bool) -> Trace<'a> {
    Trace { name: name.to_owned(), polynomial, class: class.to_owned(), dots }
}

/// The values at `k / SAMPLES`, for k from 0 to `last`.
fn sample(polynomial: &Polynomial, last: usize) -> Vec<f64> {
    let (numerators, denominator) = polynomial.over_common_denominator();
    let value = |k: usize| {
        let (mut sum, mut scale) = (BigInt::zero(), BigInt::from(1));
        for numerator in numerators.iter().rev() {
            scale *= SAMPLES;
            sum = sum * k + numerator * &scale;
        }
        Rational::new_raw(sum, scale * &denominator).to_f64().unwrap_or(0.0).clamp(-1e300, 1e300)
    };
    (0..=last).map(value).collect()
}

/// The heights to show: zero, every dot, and the curves near the rows. Through many rows a curve
/// swings far out at both ends, and those swings are cut off.
fn heights(traces: &[Trace], samples: &[Vec<f64>], rows: usize) -> (f64, f64) {
    let (mut low, mut high) = (0f64, 0f64);
    for (trace, values) in traces.iter().zip(samples) {
        let mut near = values[SAMPLES / 2..=rows * SAMPLES + SAMPLES / 2].to_vec();
        near.sort_by(f64::total_cmp);
        let cut = if rows <= 4 { 0 } else { near.len() / 8 };
        let dots = (1..=rows).filter(|_| trace.dots).map(|row| values[row * SAMPLES]);
        for value in dots.chain([near[cut], near[near.len() - 1 - cut]]) {
            (low, high) = (low.min(value), high.max(value));
        }
    }
    let margin = if high > low { (high - low) * 0.16 } else { 1.0 };
    (low - margin, high + margin)
}

/// Round numbers between the two, each with its label.
fn ticks(low: f64, high: f64) -> impl Iterator<Item = (f64, String)> {
    let power = ((high - low) / 6.0).log10().floor() as i32;
    let is_sparse =
        |&(size, power): &(i64, i32)| (high - low) / 10f64.powi(power) <= 6.0 * size as f64;
    let round = [(1, power), (2, power), (5, power)].into_iter().find(is_sparse);
    let (size, power) = round.unwrap_or((1, power + 1));
    let step = size as f64 * 10f64.powi(power);
    ((low / step).ceil() as i64..=(high / step).floor() as i64).map(move |index| {
        let label = match power {
            _ if index == 0 => "0".to_owned(),
            -3..=3 => format!("{:.*}", (-power).max(0) as usize, index as f64 * step),
            _ => format!("{}e{power}", index * size),
        };
        (index as f64 * step, label.replace('-', "−"))
    })
}

/// A plot from `x = 0` to one past the last row, `width` pixels wide when there is room.
pub fn plot(caption: &str, width: f64, rows: &[Row], traces: &[Trace]) -> Markup {
    let last = (rows.len() + 1) * SAMPLES;
    let samples: Vec<_> = traces.iter().map(|trace| sample(trace.polynomial, last)).collect();
    let (low, high) = heights(traces, &samples, rows.len());
    let (across, down) = (width - LEFT, HEIGHT - BOTTOM);
    let x = |k: usize| across * k as f64 / last as f64;
    let y = |value: f64| (down * (high - value) / (high - low)).clamp(-20.0 * down, 20.0 * down);

    let (mut frame, mut field, mut dots) =
        (Markup::default(), Markup::default(), Markup::default());
    for (value, label) in ticks(low, high) {
        frame += markup!(
            r#"<text class="tick" x="{}" y="{}" text-anchor="end">{}</text>"#,
            LEFT - 6.0,
            y(value) + 4.0,
            label
        );
        let class = if value == 0.0 { "axis" } else { "grid" };
        field += markup!(r#"<path class="{}" d="M0 {}H{}"/>"#, class, y(value), across);
    }
    for (number, row) in (1..).zip(rows) {
        let at = x(number * SAMPLES);
        frame += markup!(
            r#"<text class="tick" x="{}" y="{}" text-anchor="middle">{}</text>"#,
            LEFT + at,
            HEIGHT - 6.0,
            number
        );
        field += markup!(
            r#"<rect class="band{}" x="{}" width="18" height="{}" data-lines="{}"/><path class="grid" d="M{} 0V{}"/>"#,
            row.broken.then_some(" broken"),
            at - 9.0,
            down,
            row.lines,
            at,
            down
        );
    }
    let mut labels: Vec<(usize, f64, Vec<String>)> = Vec::new();
    for (trace, values) in traces.iter().zip(&samples) {
        let points: Markup =
            values.iter().enumerate().map(|(k, &v)| markup!("{},{} ", x(k), y(v))).collect();
        field += markup!(r#"<polyline class="{}" points="{}"/>"#, trace.class, points);
        for number in (1..=rows.len()).filter(|_| trace.dots) {
            let (at, height) = (x(number * SAMPLES), y(values[number * SAMPLES]));
            let value = fraction(&trace.polynomial.at(&integer(number)));
            dots += markup!(
                r#"<circle class="{}" cx="{}" cy="{}" r="3.5"><title>{} at {} is {}</title></circle>"#,
                trace.class,
                at,
                height,
                trace.name,
                number,
                value
            );
            if rows.len() > LABELLED || value.chars().count() > LABELLED {
                continue;
            }
            // Dots too close for a label each share one.
            match labels.iter_mut().find(|it| it.0 == number && (it.1 - height).abs() < 12.0) {
                Some((.., values)) if values.contains(&value) => {}
                Some((.., values)) => values.push(value),
                None => labels.push((number, height, vec![value])),
            }
        }
    }
    for (number, height, values) in labels {
        let value = values.join(", ");
        dots += markup!(
            r#"<text class="value" x="{}" y="{}">{}</text>"#,
            x(number * SAMPLES) + 6.0,
            height - 6.0,
            value
        );
    }
    let key =
        |trace: &Trace| markup!(r#"<span class="key {}">{}</span> "#, trace.class, trace.name);
    markup!(
        r#"<figure><svg class="plot" viewBox="0 0 {} {}" role="img" aria-label="{}">{}<svg x="{}" width="{}" height="{}">{}{}</svg></svg><figcaption>{}<br>{}</figcaption></figure>"#,
        width,
        HEIGHT,
        caption,
        frame,
        LEFT,
        across,
        down,
        field,
        dots,
        traces.iter().map(key).collect::<Markup>(),
        caption
    )
}
