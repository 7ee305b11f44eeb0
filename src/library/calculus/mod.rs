//! `noon.calculus`. The rows check the arguments, and the methods are scripts, so that the compiler can inline the
//! caller's function into their loops. `helpers` has the steps that call nothing back.

mod extrapolation;
mod fitting;
mod helpers;
mod interpolation;
mod tables;

use std::borrow::Cow;

use super::table::{Call, Callable, Numbers, Script};
use crate::heap::{List, Value};
use crate::vm::{Fallible, Outcome};

module! {
    /// Integrals, roots, minima, fits and differential equations of a script's functions.
    calculus(call);

    /// `{value, error}` of the integral of `f(x)`, by adaptive Gauss-Kronrod. A limit may be infinite, and `f` singular at one.
    integrate(f: Callable, a: f64, b: f64, options: IntegrateOptions) => integrate(call, f, a, b, options)?;
    /// An `x` where `f(x)` is zero, between ends at which it has opposite signs, by Brent's method.
    root(f: Callable, a: f64, b: f64, options: RootOptions) => root(call, f, a, b, options)?;
    /// `{x, value, converged}` of a local minimum of `f`, which takes a list.
    minimize(f: Callable, start: Numbers, options: MinimizeOptions) => minimize(call, f, start, options)?;
    /// `{x, errors, converged}`: the parameters that bring `f(x, parameters)` nearest to `ys`, and their standard errors.
    curveFit(f: Callable, xs: List, ys: Numbers, start: Numbers, options: FitOptions) => fit(call, f, xs, ys, start, options)?;
    /// The state at each time, given the list of slopes `f(t, y)` and the state at the first time, by Dormand-Prince.
    ode(f: Callable, y0: Numbers, times: Numbers, options: OdeOptions) => ode(call, f, y0, times, options)?;
    /// The value at `x` on straight lines between the points, level beyond the ends. `xs` must not fall.
    interpolate(xs: List, ys: List, x: f64) => interpolation::interpolate(call, xs, ys, x)?;
}

/// Each callback gets its own copy of a script, so each script holds only one method.
macro_rules! script {
    ($($file:literal),+) => {
        Script { text: concat!(include_str!("common.noja"), $(include_str!($file)),+), helpers: helpers::HELPERS }
    };
}

static INTEGRATE: Script = script!("integrate.noja");
static ROOT: Script = script!("root.noja");
static BFGS: Script = script!("minimize.noja", "bfgs.noja");
static NELDER_MEAD: Script = script!("minimize.noja", "nelder_mead.noja");
static CURVE_FIT: Script = script!("curve_fit.noja");
static ODE: Script = script!("ode.noja");

options! {
    struct IntegrateOptions {
        /// The error allowed, absolute or relative; 1e-10.
        "tolerance" tolerance: Option<f64>,
        /// The most times that a piece of the range is halved; 10000.
        "maxSteps" max_steps: Option<usize>,
    }
}

options! {
    struct RootOptions {
        /// The error allowed in the root; 1e-12.
        "tolerance" tolerance: Option<f64>,
        /// The most calls of `f` between the ends; 5000.
        "maxSteps" max_steps: Option<usize>,
    }
}

options! {
    struct MinimizeOptions<'h> {
        /// "bfgs", the default, or "nelder-mead", which needs no smooth function.
        "method" method: Option<Cow<'h, str>>,
        /// It stops at steps this small, relative to `x`; 1e-8.
        "tolerance" tolerance: Option<f64>,
        /// The most steps; for each variable 1000, or 5000 with "nelder-mead".
        "maxSteps" max_steps: Option<usize>,
    }
}

options! {
    struct FitOptions {
        /// It stops when the squared error or the parameters change by less than this share; 1e-10.
        "tolerance" tolerance: Option<f64>,
        /// The most steps; 2000.
        "maxSteps" max_steps: Option<usize>,
    }
}

options! {
    struct OdeOptions {
        /// The error allowed in each step, absolute or relative; 1e-9.
        "tolerance" tolerance: Option<f64>,
        /// The most steps from one time to the next; 1000000.
        "maxSteps" max_steps: Option<usize>,
    }
}

/// The tolerance and the most steps, which every method takes last.
fn limits<'h>(call: Call, tolerance: f64, max_steps: usize) -> Fallible<[Value<'h>; 2]> {
    if !(tolerance > 0.0 && tolerance.is_finite()) {
        return Err(
            call.error(format_args!("the option `tolerance` must be finite and above 0, not {tolerance:?}"))
        );
    }
    Ok([tolerance.into(), (max_steps as i64).into()])
}

fn require_finite(call: Call, parameter: &str, numbers: &[f64]) -> Fallible<()> {
    call.require(!numbers.is_empty(), parameter, "a list of 1 or more numbers")?;
    let Some(index) = numbers.iter().position(|number| !number.is_finite()) else { return Ok(()) };
    Err(call.refuse(parameter, "finite", format_args!("{} at element {index}", numbers[index])))
}

fn integrate<'h>(
    call: Call<'_, 'h>,
    f: Callable<'h>,
    a: f64,
    b: f64,
    options: IntegrateOptions,
) -> Outcome<'h> {
    call.require(!a.is_nan(), "a", "a number")?;
    call.require(!b.is_nan(), "b", "a number")?;
    let [tolerance, steps] =
        limits(call, options.tolerance.unwrap_or(1e-10), options.max_steps.unwrap_or(10_000))?;
    INTEGRATE.run(call, "integrate", &[f.into(), a.into(), b.into(), tolerance, steps])
}

fn root<'h>(call: Call<'_, 'h>, f: Callable<'h>, a: f64, b: f64, options: RootOptions) -> Outcome<'h> {
    call.require(a.is_finite(), "a", "finite")?;
    call.require(b.is_finite(), "b", "finite")?;
    let [tolerance, steps] =
        limits(call, options.tolerance.unwrap_or(1e-12), options.max_steps.unwrap_or(5000))?;
    ROOT.run(call, "root", &[f.into(), a.into(), b.into(), tolerance, steps])
}

fn minimize<'h>(
    call: Call<'_, 'h>,
    f: Callable<'h>,
    start: Numbers,
    options: MinimizeOptions,
) -> Outcome<'h> {
    require_finite(call, "start", &start)?;
    let (script, steps_each) = match options.method.as_deref() {
        None | Some("bfgs") => (&BFGS, 1000),
        Some("nelder-mead") => (&NELDER_MEAD, 5000),
        Some(other) => {
            let known = r#""bfgs" or "nelder-mead""#;
            return Err(call.error(format_args!("the option `method` must be {known}, not {other:?}")));
        }
    };
    let max_steps = options.max_steps.unwrap_or(steps_each * start.len());
    let [tolerance, steps] = limits(call, options.tolerance.unwrap_or(1e-8), max_steps)?;
    script.run(call, "minimize", &[f.into(), call.value(start)?, tolerance, steps])
}

fn fit<'h>(
    call: Call<'_, 'h>,
    f: Callable<'h>,
    xs: List<'h>,
    ys: Numbers,
    start: Numbers,
    options: FitOptions,
) -> Outcome<'h> {
    call.require_same_length(("xs", xs.len()), ("ys", ys.len()))?;
    require_finite(call, "ys", &ys)?;
    require_finite(call, "start", &start)?;
    if ys.len() < start.len() {
        let (parameters, points) = (start.len(), ys.len());
        return Err(
            call.error(format_args!("{parameters} parameters need as many points, but there are {points}"))
        );
    }
    // An `x` may be anything, such as a list of several variables. An int would divide as one.
    let xs = call.list(xs.iter(call.vm).map(|x| x.as_number().map_or(x, Value::float)))?;
    let [tolerance, steps] =
        limits(call, options.tolerance.unwrap_or(1e-10), options.max_steps.unwrap_or(2000))?;
    CURVE_FIT.run(
        call,
        "curveFit",
        &[f.into(), xs.into(), call.value(ys)?, call.value(start)?, tolerance, steps],
    )
}

fn ode<'h>(
    call: Call<'_, 'h>,
    f: Callable<'h>,
    y0: Numbers,
    times: Numbers,
    options: OdeOptions,
) -> Outcome<'h> {
    require_finite(call, "y0", &y0)?;
    require_finite(call, "times", &times)?;
    call.require(
        times.is_sorted() || times.iter().rev().is_sorted(),
        "times",
        "in rising or in falling order",
    )?;
    let [tolerance, steps] =
        limits(call, options.tolerance.unwrap_or(1e-9), options.max_steps.unwrap_or(1_000_000))?;
    ODE.run(call, "ode", &[f.into(), call.value(y0)?, call.value(times)?, tolerance, steps])
}
