//! The tuned constants of the search.

/// A column's ranks are cut into so many bins, on which it has polynomials up to this degree. More see
/// finer stripes, and cost time in every test.
pub const BINS: usize = 32;
pub const MAX_DEGREE: usize = 8;
/// No polynomial, here or among the pilot's terms, goes beyond this. Higher, a few rows decide a test.
pub const LARGEST_VALUE: f64 = 3.5;
/// A group is tested on at most so many products: a pair to degree 5, a triple to 3 and a quadruple
/// to 2. At 16, mixtures of three interacting columns were found in their place in five runs of five.
pub const MOST_PRODUCTS: usize = 27;
/// A tier runs if it needs at most this many multiplications per cell of the data. `search` multiplies it.
pub const BUDGET_PER_CELL: f64 = 5000.0;
/// Products of two lines are the commonest interaction, and get this many budgets. If that is too
/// few, they are tested among the axes that look best alone. With one budget, all pairs would be searched
/// up to 4,300 columns and not 7,500.
pub const FIRST_TIER_BUDGETS: f64 = 3.0;
/// So are other pairs that a budget does not cover, with this share of it. A ring shows a little in
/// each of its variables. Without it, a ring beside an XOR and a sum was exact in two runs of four, and not four.
pub const PARTIAL_SHARE: f64 = 0.02;
/// A tier is skipped unless there are this many observations for each unit in the log of its number of
/// tests. Lower, a microarray spends its time on pairs that so few rows cannot show: golub took 2.5 times as long.
pub const OBSERVATIONS_NEEDED: f64 = 10.0;
/// At most this many groups are nominated at a time. Their terms are most of a round's cost.
pub const GROUPS: usize = 8;
