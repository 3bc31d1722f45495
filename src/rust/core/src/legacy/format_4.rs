//! Further work on fits saved by 0.4.0.

use crate::refit::Recipe;
use crate::saved::Release;

pub struct Fourth;

impl Release for Fourth {
    fn recipe(&self) -> Recipe<'static> {
        Recipe { states_effects: false, ..Recipe::CURRENT }
    }
}
