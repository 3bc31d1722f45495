//! Branch-free scalar functions and loops that the compiler turns into vector code.
//!
//! Everything here is inlined into a [`vectorised!`] block, which is compiled once per instruction
//! set and chosen at run time. Sums have a fixed order, so all instruction sets agree.

use ndarray::NdFloat;

/// Runs an expression with AVX2 if this processor has it, and else with its baseline vector instructions.
#[macro_export]
macro_rules! vectorised {
    ($body:expr) => {{
        // The `FnOnce` bound lets the body be inlined, and so compiled for each instruction set.
        #[inline(always)]
        fn dispatch<R>(body: impl FnOnce() -> R) -> R {
            pulp::Arch::new().dispatch(body)
        }
        dispatch(
            #[inline(always)]
            || $body,
        )
    }};
}

/// `exp(x)` for `x <= 0` to 14 digits; 0 below -300, which keeps products clear of subnormals.
#[inline(always)]
pub fn exp_negative(x: f64) -> f64 {
    // Adding 1.5 * 2^52 rounds to an integer and leaves that integer in the low bits.
    const ROUND: f64 = 6_755_399_441_055_744.0;
    const LN2_HIGH: f64 = 0.693_147_180_369_123_8;
    const LN2_LOW: f64 = 1.908_214_929_270_587_7e-10;
    let shifted = x * std::f64::consts::LOG2_E + ROUND;
    let k = shifted - ROUND;
    let r = (x - k * LN2_HIGH) - k * LN2_LOW;
    let r2 = r * r;
    let r4 = r2 * r2;
    let low = (1.0 + r) + r2 * (0.5 + r * (1.0 / 6.0));
    let mid = (1.0 / 24.0 + r * (1.0 / 120.0)) + r2 * (1.0 / 720.0 + r * (1.0 / 5040.0));
    let high = (1.0 / 40_320.0 + r * (1.0 / 362_880.0))
        + r2 * (1.0 / 3_628_800.0 + r * (1.0 / 39_916_800.0));
    let power = f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
    let value = (low + r4 * (mid + r4 * high)) * power;
    if x < -300.0 {
        0.0
    } else {
        value
    }
}

/// `exp(x)` for `x <= 0` in single precision; 0 below -18.
#[inline(always)]
pub fn exp_negative_single(x: f32) -> f32 {
    const ROUND: f32 = 12_582_912.0;
    let shifted = x * std::f32::consts::LOG2_E + ROUND;
    let r = x - (shifted - ROUND) * std::f32::consts::LN_2;
    let r2 = r * r;
    let high = (1.0 / 24.0 + r * (1.0 / 120.0)) + r2 * (1.0 / 720.0);
    let series = (1.0 + r) + r2 * ((0.5 + r * (1.0 / 6.0)) + r2 * high);
    let value = series * f32::from_bits(shifted.to_bits().wrapping_add(127) << 23);
    if x < -18.0 {
        0.0
    } else {
        value
    }
}

/// `ln(1 + x)` for `x` in [0, 1], by the series of `2 atanh(x / (2 + x))`.
#[inline(always)]
pub fn ln_1p_unit(x: f64) -> f64 {
    let s = x / (2.0 + x);
    let s2 = s * s;
    let s4 = s2 * s2;
    let (mut even, mut odd) = (0.0, 0.0);
    for k in [25.0, 21.0, 17.0, 13.0, 9.0, 5.0, 1.0] {
        even = even * s4 + 1.0 / k;
        odd = odd * s4 + 1.0 / (k + 2.0);
    }
    2.0 * s * (even + s2 * odd)
}

/// `ln(x)` for a positive `x` that is not subnormal, to 14 decimals.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    // The exponent's bits, put at the low end of 2^52, add themselves to it.
    const SHIFT: f64 = 4_503_599_627_370_496.0;
    let exponent = f64::from_bits(x.to_bits() >> 52 | SHIFT.to_bits()) - (SHIFT + 1023.0);
    let fraction = f64::from_bits(x.to_bits() << 12 >> 12 | 1f64.to_bits()) - 1.0;
    exponent * std::f64::consts::LN_2 + ln_1p_unit(fraction)
}

/// `asinh(x)` to 14 decimals. It keeps a NaN.
#[inline(always)]
pub fn asinh(x: f64) -> f64 {
    let root = if x.abs() < 1e150 { (1.0 + x * x).sqrt() } else { x.abs() };
    if x.is_nan() {
        x
    } else {
        ln(x.abs() + root).copysign(x)
    }
}

/// The sum of `term(a[i], b[i])`.
#[inline(always)]
pub fn sum_by<T: NdFloat>(a: &[T], b: &[T], term: impl Fn(T, T) -> T) -> T {
    const LANES: usize = 16;
    let (a, b) = (a.chunks_exact(LANES), b[..a.len()].chunks_exact(LANES));
    let mut total = T::zero();
    for (&u, &v) in a.remainder().iter().zip(b.remainder()) {
        total += term(u, v);
    }
    let mut lanes = [T::zero(); LANES];
    for (u, v) in a.zip(b) {
        for k in 0..LANES {
            lanes[k] += term(u[k], v[k]);
        }
    }
    // Hiding the lanes from the optimiser keeps the loop above at full vector width.
    let lanes = std::hint::black_box(lanes);
    let mut quarter = [T::zero(); 4];
    for k in 0..4 {
        quarter[k] = (lanes[k] + lanes[k + 4]) + (lanes[k + 8] + lanes[k + 12]);
    }
    total + ((quarter[0] + quarter[2]) + (quarter[1] + quarter[3]))
}

#[inline(always)]
pub fn dot<T: NdFloat>(a: &[T], b: &[T]) -> T {
    sum_by(a, b, |u, v| u * v)
}

#[inline(always)]
pub fn sum<T: NdFloat>(a: &[T]) -> T {
    sum_by(a, a, |u, _| u)
}

#[inline(always)]
pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// `target += factor * source`.
#[inline(always)]
pub fn add_scaled<T: NdFloat>(target: &mut [T], factor: T, source: &[T]) {
    for (t, &s) in target.iter_mut().zip(source) {
        *t += factor * s;
    }
}

/// `target += a * b`, cell by cell. It goes a vector at a time even where the slices are short.
#[inline(always)]
pub fn add_products(target: &mut [f32], a: &[f32], b: &[f32]) {
    let whole = target.len() / 8 * 8;
    for first in (0..whole).step_by(8) {
        let (target, a, b) = (&mut target[first..][..8], &a[first..][..8], &b[first..][..8]);
        let mut sums = [0.0; 8];
        for k in 0..8 {
            sums[k] = target[k] + a[k] * b[k];
        }
        target.copy_from_slice(&sums);
    }
    for k in whole..target.len() {
        target[k] += a[k] * b[k];
    }
}

/// Adds to `target` the tops of some `columns` of a `height`, each times its factor. Taking four at a
/// time spares most of the passes over it.
#[inline(always)]
pub fn add_columns(target: &mut [f32], factors: &[f32], columns: &[f32], height: usize) {
    let (rows, fours) = (target.len(), factors.chunks_exact(4));
    let column = |k: usize| &columns[k * height..][..rows];
    for (first, by) in (0..).step_by(4).zip(fours.clone()) {
        let (a, b, c, d) = (column(first), column(first + 1), column(first + 2), column(first + 3));
        for ((((out, a), b), c), d) in target.iter_mut().zip(a).zip(b).zip(c).zip(d) {
            *out += (by[0] * a + by[1] * b) + (by[2] * c + by[3] * d);
        }
    }
    let first = 4 * fours.len();
    if let &[u, v, w] = fours.remainder() {
        let (a, b, c) = (column(first), column(first + 1), column(first + 2));
        for (((out, a), b), c) in target.iter_mut().zip(a).zip(b).zip(c) {
            *out = *out + u * a + v * b + w * c;
        }
    } else {
        for (k, &factor) in (first..).zip(fours.remainder()) {
            add_scaled(target, factor, column(k));
        }
    }
}

/// Numbers in rising order. Sorting their bits is twice as quick as comparing them.
pub fn sorted(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    // Flipping a negative number's other bits orders it as an integer, and undoes itself.
    let flip = |bits: i64| bits ^ ((bits >> 63) & i64::MAX);
    let mut keys: Vec<i64> = values.into_iter().map(|value| flip(value.to_bits() as i64)).collect();
    keys.sort_unstable();
    keys.into_iter().map(|key| f64::from_bits(flip(key) as u64)).collect()
}

/// The largest of some non-negative numbers, or 0 if there are none.
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, f64::max)
}

/// The log of the sum of the numbers with these `logs`.
pub fn log_sum(logs: &[f64]) -> f64 {
    let top = logs.iter().copied().fold(f64::MIN, f64::max);
    top + logs.iter().map(|log| (log - top).exp()).sum::<f64>().ln()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn elementary_functions_match_the_standard_library() {
        for i in 0..3000 {
            let x = -0.0997 * f64::from(i);
            assert!((exp_negative(x) / x.exp() - 1.0).abs() < 2e-14, "{x}");
            let single = (x / 17.0) as f32;
            assert!((exp_negative_single(single) / single.exp() - 1.0).abs() < 3e-6);
            let u = f64::from(i + 1) / 3000.0;
            assert!((ln_1p_unit(u) / u.ln_1p() - 1.0).abs() < 1e-14, "{u}");
        }
        for x in (-3000..3000).map(|i| 1.25f64.powi(i)) {
            assert!((ln(x) - x.ln()).abs() < 1e-14 * x.ln().abs().max(1.0), "{x}");
            assert!((asinh(-x) + x.asinh()).abs() < 1e-14 * x.asinh().max(1.0), "{x}");
        }
        assert!(asinh(f64::NAN).is_nan() && asinh(0.0) == 0.0);
        assert_eq!(exp_negative(f64::NEG_INFINITY), 0.0);
        assert_eq!(exp_negative(-1e30), 0.0);
    }

    #[test]
    fn sorting_orders_both_signs() {
        assert_eq!(sorted([2.5, -1.0, 0.0, -7.0, 1e-300]), [-7.0, -1.0, 0.0, 1e-300, 2.5]);
    }

    #[test]
    fn sums_cover_every_length() {
        for n in 0..70 {
            let a: Vec<f64> = (1..=n).map(f64::from).collect();
            assert_eq!(vectorised!(sum(&a)), f64::from(n * (n + 1) / 2));
            assert_eq!(dot(&a, &a), f64::from(n * (n + 1) * (2 * n + 1) / 6));
        }
    }
}
