//! What the unit tests share.

/// A seeded source of vectors of a given length, with values between about -1 and 1.
pub fn draws() -> impl FnMut(usize) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(1);
    move |count| (0..count).map(|_| f64::from(random.i16(..)) / 3e4).collect()
}
