//! From rows to polynomials as the paper does it: row `j` at `x = j`, in exact fractions.

use num_traits::Zero;

use super::constraints::MOST_BROKEN;
use super::markup::{
    Markup, and_more, clipped, count, digits, markup, numbers, plural, step, table,
};
use super::plot::{Row, Trace, plot, trace};
use super::walk::{Walk, fraction};
use crate::backend::exact::{self, Assigned, OPERANDS, Polynomial, Qap, Rational, integer};
use crate::r1cs::Term;

/// The style sheet's classes for the left operand, the right operand and the output.
pub const CLASSES: [&str; 3] = ["l", "r", "o"];
const SUMS: [&str; 3] = ["L(x)", "R(x)", "O(x)"];

/// Through more rows than this, a curve is all swings.
const MOST_PLOTTED_ROWS: usize = 12;
const MOST_TERMS: usize = 2000;
const MOST_LISTED_VARIABLES: usize = 16;
const MOST_PLOTTED_VARIABLES: usize = 6;
/// The style sheet has this many colours for variables.
const COLOURS: usize = 8;
/// The paper's own random point, in §3.2.
const FIRST_POINT: usize = 23;

const HALF: f64 = 380.0;
const THIRD: f64 = 270.0;

/// The steps, and the id and short name of each.
pub fn steps(walk: &Walk) -> (Markup, &'static [(&'static str, &'static str)]) {
    let r1cs = walk.r1cs();
    let small = r1cs.constraints() > 0 && r1cs.terms().len() <= MOST_TERMS;
    let Some(qap) = small.then(|| Qap::new(r1cs)).flatten() else {
        return (in_outline(walk), &[("quotient", "Polynomials")]);
    };
    let wrapped = (0..r1cs.constraints()).filter(|&row| wraps(walk, row)).count();
    let row = |row| Row { lines: walk.row_lines(row), broken: walk.broken.contains(&row) };
    let rows = (0..r1cs.constraints()).map(row).collect();
    let page = Exact { walk, assigned: qap.assign(&walk.wires), qap, rows, wrapped };
    let steps = [page.variables(), page.operands(), page.quotient(), page.one_point()];
    let stops = &[
        ("variables", "Variables"),
        ("operands", "L, R, O"),
        ("quotient", "t and h"),
        ("point", "One point"),
    ];
    (steps.into_iter().collect(), stops)
}

/// Whether a row's error in the field differs from its error over the rationals, as when it holds
/// only modulo p. A long row is not examined.
pub fn wraps(walk: &Walk, row: usize) -> bool {
    let (r1cs, curve) = (walk.r1cs(), walk.r1cs().curve());
    if r1cs.row(row).iter().any(|side| side.len() > MOST_TERMS) {
        return false;
    }
    let product = |term: &Term| match walk.wires[term.wire as usize] {
        value if value.is_zero() => Rational::zero(),
        value => {
            exact::lift(curve, r1cs.coefficients()[term.coefficient as usize])
                * exact::lift(curve, value)
        }
    };
    let [l, r, o] = r1cs.row(row).map(|side| side.iter().map(product).sum::<Rational>());
    l * r - o != error(walk, row)
}

/// Left times right, less the output.
fn error(walk: &Walk, row: usize) -> Rational {
    let (curve, [l, r, o]) = (walk.r1cs().curve(), walk.operands(row));
    exact::lift(curve, curve.sub(curve.mul(l, r), o))
}

struct Exact<'a> {
    walk: &'a Walk<'a>,
    qap: Qap,
    assigned: Assigned,
    rows: Vec<Row>,
    /// How many rows hold only modulo p. If any does, polynomials are shown modulo p.
    wrapped: usize,
}

impl Exact<'_> {
    fn shown(&self, polynomial: &Polynomial) -> Markup {
        let curve = self.walk.r1cs().curve();
        let reduced = (self.wrapped > 0).then(|| polynomial.reduce(curve)).flatten();
        let reduced = reduced.map(|coefficients| Polynomial::lift(curve, &coefficients));
        numbers(&format!("{:#}", reduced.as_ref().unwrap_or(polynomial)))
    }

    fn formula(&self, class: &str, name: &str, polynomial: &Polynomial) -> Markup {
        markup!(r#"<p class="formula {}">{} = {}</p>"#, class, name, self.shown(polynomial))
    }

    fn is_plotted(&self) -> bool {
        self.wrapped == 0 && self.rows.len() <= MOST_PLOTTED_ROWS
    }

    /// A row of plots, each a caption and its traces.
    fn plots(&self, plots: &[(&str, &[Trace])]) -> Markup {
        let (class, width) = if plots.len() == 3 { ("three", THIRD) } else { ("two", HALF) };
        let one = |&(caption, traces): &(&str, &[Trace])| plot(caption, width, &self.rows, traces);
        match self.is_plotted() {
            true => markup!(
                r#"<div class="plots {}">{}</div>"#,
                class,
                plots.iter().map(one).collect::<Markup>()
            ),
            false => Markup::default(),
        }
    }

    fn variables(&self) -> Markup {
        let mut body = markup!(
            "<p>Put row 1 at x = 1, row 2 at x = 2, and so on. In each operand, a variable then gets the polynomial that passes through its coefficient in every row. These depend on the program alone, so the keys can be made from them before any input exists.</p>"
        );
        if self.wrapped > 0 {
            body += markup!(
                r#"<p class="aside">Ordinary fractions do not describe {} here, where numbers wrap round p. So what follows is computed modulo p, and has no picture.</p>"#,
                plural(self.wrapped, "row")
            );
        } else if !self.is_plotted() {
            body += markup!(
                r#"<p class="aside">Plots are drawn for up to {} rows. Through more, the curves swing too wildly to read.</p>"#,
                MOST_PLOTTED_ROWS
            );
        }
        for operand in 0..3 {
            body += markup!(
                r#"<details{}><summary class="{}">{}</summary>{}{}</details>"#,
                self.is_plotted().then_some(" open"),
                CLASSES[operand],
                ["Left operand", "Right operand", "Output"][operand],
                self.variable_table(operand),
                self.variable_plots(operand)
            );
        }
        step("variables", "A polynomial for each variable", "§4.5, §4.6", body)
    }

    fn variable_table(&self, operand: usize) -> Markup {
        let variables = &self.qap.variables[operand];
        if variables.is_empty() {
            return markup!(r#"<p class="aside">No variable takes part in it.</p>"#);
        }
        let column = |(x, row): (usize, &Row)| {
            markup!(r#"<th class="at" data-lines="{}">at {}</th>"#, row.lines, x)
        };
        let line = |(&wire, polynomial): (&u32, &Polynomial)| {
            let cell = |(x, row): (usize, &Row)| {
                let value = polynomial.at(&integer(x));
                let class = value.is_zero().then_some(" zero");
                markup!(
                    r#"<td class="at{}" data-lines="{}">{}</td>"#,
                    class,
                    row.lines,
                    digits(&fraction(&value))
                )
            };
            markup!(
                r#"<tr><th class="{}">{}<sub>{}</sub>(x)</th>{}<td class="polynomial">{}</td></tr>"#,
                CLASSES[operand],
                OPERANDS[operand].to_string(),
                self.walk.name(wire),
                (1..).zip(&self.rows).map(cell).collect::<Markup>(),
                self.shown(polynomial)
            )
        };
        let head = markup!(
            "<th></th>{}<th>polynomial</th>",
            (1..).zip(&self.rows).map(column).collect::<Markup>()
        );
        let mut html =
            table("math", head, variables.iter().take(MOST_LISTED_VARIABLES).map(line).collect());
        html += and_more(variables.len().saturating_sub(MOST_LISTED_VARIABLES), "variable");
        html
    }

    fn variable_plots(&self, operand: usize) -> Markup {
        let (variables, curve) = (&self.qap.variables[operand], self.walk.r1cs().curve());
        if variables.is_empty() || variables.len() > MOST_PLOTTED_VARIABLES {
            return Markup::default();
        }
        let value = |wire: u32| exact::lift(curve, self.walk.wires[wire as usize]);
        let products: Vec<_> =
            variables.iter().map(|(&wire, it)| it.scaled(&value(wire))).collect();
        let (mut bare, mut scaled) = (Vec::new(), Vec::new());
        for (index, ((&wire, polynomial), product)) in variables.iter().zip(&products).enumerate() {
            // A variable keeps its colour in every operand, while there are colours enough.
            let colour = if self.walk.wires.len() <= COLOURS { wire as usize } else { index };
            let is_repeat = variables.values().take(index).any(|earlier| earlier == polynomial);
            let (name, class) = (self.walk.name(wire), format!("v{colour}"));
            let dashed = format!("{class} dashed");
            bare.push(trace(&name, polynomial, if is_repeat { &dashed } else { &class }, true));
            let times = format!("{name} = {}", clipped(&fraction(&value(wire)), 12));
            scaled.push(trace(if wire == 0 { "1" } else { &times }, product, &class, false));
        }
        let class = format!("{} sum", CLASSES[operand]);
        scaled.push(trace(SUMS[operand], &self.assigned.operands[operand], &class, true));
        self.plots(&[
            ("Each passes through its variable's coefficients.", &bare),
            ("Each times its variable's value, and their sum.", &scaled),
        ])
    }

    fn operands(&self) -> Markup {
        let [l, r, o] = &self.assigned.operands;
        let product = l * r;
        let mut body = markup!(
            "<p>The prover multiplies each variable's polynomial by its value, and adds them up. That gives three polynomials which pass through the operands of every row at once.</p>"
        );
        for (operand, polynomial) in [l, r, o].into_iter().enumerate() {
            body += self.formula(CLASSES[operand], SUMS[operand], polynomial);
        }
        let standing = match l == r || l == o || r == o {
            true => "Each passes through its values. Equal ones hide each other.",
            false => "Above each x stand the three values of that row.",
        };
        let meeting = match self.walk.broken.first() {
            None => "They meet at every row: each constraint holds.".to_owned(),
            Some(row) => format!("They miss each other at x = {}.", row + 1),
        };
        let all =
            [0, 1, 2].map(|at| trace(SUMS[at], &self.assigned.operands[at], CLASSES[at], true));
        body += self.plots(&[
            (standing, &all),
            (
                &meeting,
                &[trace("L(x)·R(x)", &product, "product", true), trace(SUMS[2], o, "o", true)],
            ),
        ]);
        step("operands", "L, R and O", "§4.6, §4.8", body)
    }

    fn quotient(&self) -> Markup {
        let Assigned { difference, quotient, remainder, .. } = &self.assigned;
        let mut body = markup!(
            "<p>Every constraint holds exactly when L·R − O is zero at every row. And a polynomial has those roots exactly when the <em>target</em> t(x), the product of x − 1, x − 2, … over the rows, divides it. So {} become one division.</p>",
            if self.rows.len() == 1 {
                "any number of constraints".to_owned()
            } else {
                plural(self.rows.len(), "constraint")
            }
        );
        body += self.formula("product", "L(x)·R(x) − O(x)", difference);
        body += self.formula("target", "t(x)", &self.qap.target);
        body += self.formula("quotient", "h(x)", quotient);
        let target = [trace("t(x)", &self.qap.target, "target", true)];
        let difference = [trace("L(x)·R(x) − O(x)", difference, "product", true)];
        let Some(row) = self.walk.broken.first() else {
            body += markup!(
                r#"<p><span class="yes">✓ There is no remainder:</span> L·R − O = t·h. Being able to show this h is what the proof is about.</p>"#
            );
            body += self.plots(&[
                ("It is zero at every row…", &difference),
                ("…so it is the target…", &target),
                ("…times some polynomial.", &[trace("h(x)", quotient, "quotient", false)]),
            ]);
            return step("quotient", "The target t and the quotient h", "§3.2, §4.5", body);
        };
        body += self.formula("remainder", "remainder", remainder);
        body += markup!(
            r#"<p><span class="no">✗ The division leaves a remainder</span>, because the root at x = {} is missing. No polynomial h makes L·R − O = t·h.</p>"#,
            row + 1
        );
        body += self.plots(&[
            (&format!("It misses the root at x = {}…", row + 1), &difference),
            ("…which the target has…", &target),
            ("…and this is left over.", &[trace("remainder", remainder, "remainder", true)]),
        ]);
        step("quotient", "The target t and the quotient h", "§3.2, §4.5", body)
    }

    fn one_point(&self) -> Markup {
        let [first, second]: [Polynomial; 2] = ["x^3 - 6x^2 + 11x - 6", "x^3 - 6x^2 + 10x - 5"]
            .map(|text| text.parse().expect("a polynomial"));
        let cubics = [(&first, "v1"), (&second, "v2")]
            .map(|(it, class)| trace(&format!("{it:#}"), it, class, false));
        let plain = [(); 3].map(|()| Row { lines: String::new(), broken: false });
        let body = markup!(
            r#"<p>Two different polynomials of degree d agree at no more than d points, and the field has about 10<sup>{}</sup> of them. So the verifier need not see the polynomials. It is enough to compare L·R − O with t·h at one point s that the prover cannot foresee.</p><div class="plots two">{}{}</div>"#,
            self.walk.r1cs().curve().modulus().to_string().len() - 1,
            plot(
                "The paper's two cubics differ a little, and agree only at x = 1.",
                HALF,
                &plain,
                &cubics
            ),
            (self.wrapped == 0).then(|| self.slider())
        );
        step("point", "One point is enough", "§2, §3.2", body)
    }

    /// Both sides at a point that the reader moves. The script redoes this arithmetic.
    fn slider(&self) -> Markup {
        let [l, r, o] = &self.assigned.operands;
        let sides = [&self.assigned.difference, &(&self.qap.target * &self.assigned.quotient)];
        let at = |polynomial: &Polynomial| polynomial.at(&integer(FIRST_POINT));
        let line = |(class, name, polynomial): (&str, &str, &Polynomial)| {
            let (numerators, denominator) = polynomial.over_common_denominator();
            markup!(
                r#"<tr class="{}"><th>{}</th><td><output data-numerators="{}" data-denominator="{}">{}</output></td></tr>"#,
                class,
                name,
                numerators.iter().map(|it| it.to_string()).collect::<Vec<_>>().join(" "),
                denominator.to_string(),
                fraction(&at(polynomial))
            )
        };
        let lines = [
            ("l", "L(s)", l),
            ("r", "R(s)", r),
            ("o", "O(s)", o),
            ("target", "t(s)", &self.qap.target),
            ("quotient", "h(s)", &self.assigned.quotient),
            ("side", "L·R − O", sides[0]),
            ("side", "t·h", sides[1]),
        ];
        markup!(
            r#"<div id="try" class="{}"><label>Try your own: s = <input type="number" value="{1}" step="1" autocomplete="off"></label><input type="range" min="-10" max="60" value="{1}" aria-label="s" autocomplete="off"><table class="math">{2}</table><p role="status"><span class="yes">✓ The two sides agree.</span><span class="no">✗ The two sides differ.</span><span class="no refusal">s must be a whole number, of at most 30 digits.</span></p></div>"#,
            if at(sides[0]) == at(sides[1]) { "agree" } else { "differ" },
            FIRST_POINT,
            lines.into_iter().map(line).collect::<Markup>()
        )
    }
}

/// For a circuit whose polynomials are too long to print.
fn in_outline(walk: &Walk) -> Markup {
    let rows = walk.circuit.constraints();
    let mut body = match rows {
        0 => markup!("<p>With no constraints, there is nothing to interpolate: t(x) = 1.</p>"),
        _ => markup!(
            r#"<p>Put row j at x = j. Each operand becomes a polynomial through its {0} values: <span class="l">L</span>, <span class="r">R</span> and <span class="o">O</span>. Every constraint holds exactly when L·R − O is a multiple of the <em>target</em></p><p class="formula target">t(x) = the product of x − j, for j from 1 to {0}</p><p>and the verifier tests L·R − O = t·h at one secret point. These polynomials are too long to print. A program with up to {1} constraints shows them in full, and with up to {2}, plotted.</p>"#,
            count(rows),
            exact::MAX_ROWS,
            MOST_PLOTTED_ROWS
        ),
    };
    if !walk.broken.is_empty() {
        let term = |(index, &row): (usize, &usize)| {
            let factor = digits(&fraction(&error(walk, row)));
            markup!(
                "{}({})·λ<sub>{}</sub>(x)",
                (index > 0).then_some(" + "),
                factor,
                count(row + 1)
            )
        };
        body += markup!(
            r#"<p><span class="no">✗ Here the division leaves a remainder</span>, with a term for each broken row. Below, λ<sub>j</sub> is the polynomial that is 1 at row j and 0 at the others.</p><p class="formula remainder">remainder = {}{}</p>"#,
            walk.broken.iter().take(MOST_BROKEN).enumerate().map(term).collect::<Markup>(),
            (walk.broken.len() > MOST_BROKEN).then_some(" + …")
        );
    }
    step("quotient", "Polynomials", "§4.5 to §4.8", body)
}
