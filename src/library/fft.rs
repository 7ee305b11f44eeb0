//! `noon.fft`.

use std::cell::RefCell;

use noon_numerics::fft::{Complex, Direction, Plan};

use super::background::{self, Cost};
use super::table::{Call, Numbers};
use crate::heap::{List, Map};
use crate::vm::Fallible;

module! {
    /// Discrete Fourier transforms of any length, with NumPy's signs and scale.
    fft(call);

    /// `{re, im}` of the spectrum. Without `im` the signal is real.
    forward(re: Numbers, im: Option<Numbers>) => transform(call, re, im, Direction::Forward)?;
    /// `{re, im}` of the signal that has this spectrum.
    inverse(re: Numbers, im: Numbers) => transform(call, re, Some(im), Direction::Inverse)?;
    /// The frequency of each element of a spectrum of `n` samples that are `step` apart, by default 1.
    frequencies(n: usize, step: Option<f64>) => frequencies(call, n, step.unwrap_or(1.0))?;
}

/// A plan for a longer transform is not kept, since nothing would count its memory.
const LONGEST_KEPT: usize = 1 << 14;

/// For each direction, the length last used and its plan. Scripts often transform many windows of one length.
#[derive(Default)]
struct Plans(RefCell<[Option<(usize, Plan)>; 2]>);

fn transform<'h>(
    call: Call<'_, 'h>,
    re: Numbers,
    im: Option<Numbers>,
    direction: Direction,
) -> Fallible<Map<'h>> {
    let (vm, length) = (call.vm, re.len());
    call.require(length > 0, "re", "a list of 1 or more numbers")?;
    call.require_same_length(("re", length), ("im", im.as_ref().map_or(length, |im| im.len())))?;
    let plans = vm.state::<Plans>();
    let kept = &mut plans.0.borrow_mut()[usize::from(direction == Direction::Inverse)];
    let plan = kept.take().filter(|&(planned, _)| planned == length).map(|(_, plan)| plan);
    let bytes = Plan::work_bytes(length) + length * size_of::<Complex>();
    let (plan, points) = background::run(vm, Cost { steps: bytes as f64, bytes }, move || {
        let mut points = interleave(re, im);
        let plan = plan.unwrap_or_else(|| Plan::new(length, direction));
        plan.transform(&mut points);
        ((length <= LONGEST_KEPT).then_some((length, plan)), points)
    })?;
    *kept = plan;
    let re = vm.float_list(points.iter().map(|point| point.re))?;
    vm.check_stop()?;
    let im = vm.float_list(points.iter().map(|point| point.im))?;
    call.result([("re", re.into()), ("im", im.into())])
}

fn interleave(re: Numbers, im: Option<Numbers>) -> Vec<Complex> {
    match im {
        Some(im) => re.iter().zip(im.iter()).map(|(&re, &im)| Complex { re, im }).collect(),
        None => re.iter().map(|&re| Complex { re, im: 0.0 }).collect(),
    }
}

fn frequencies<'h>(call: Call<'_, 'h>, count: usize, step: f64) -> Fallible<List<'h>> {
    call.require(count > 0, "n", "an int of 1 or more")?;
    call.require(step != 0.0 && step.is_finite(), "step", "a finite number other than 0")?;
    call.vm.afford(count.saturating_mul(size_of::<f64>()))?;
    let spacing = 1.0 / (count as f64 * step);
    let cycles =
        |index: usize| if index < count.div_ceil(2) { index as f64 } else { -((count - index) as f64) };
    call.list((0..count).map(|index| cycles(index) * spacing))
}
