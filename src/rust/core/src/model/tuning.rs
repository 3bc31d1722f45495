//! The tuned constants of the refit.

// Kernels.

/// A whole set's kernel is rough, as real tables like. A group's is nearly Gaussian, so that it needs
/// no help from its variables' separate effects. At 0.6 too, Table 1's errors rose by 0.001.
pub const WHOLE_SOFTNESS: f64 = 0.6;
pub const GROUP_SOFTNESS: f64 = 2.0;
/// The rate and the softness of the curve that an interval allows for in each number. It is rough: at a
/// softness of 0.5, the intervals of steps covered 0.87 and not 0.91 (seeds from 1001).
pub const BEND_KERNEL: (f64, f64) = (0.3, 0.1);
/// Minus the logarithm of a whole set's kernel at two typical rows. Higher, it is narrower.
pub const WHOLE_REACH: f64 = 0.6;
/// That kernel takes the place of overlapping groups of more variables than this, since it can turn and
/// a group's cannot. With no limit, the loss on the ridges rose from 0.11 to 0.15.
pub const LARGEST_GROUP: usize = 3;
/// A direction is stretched by its eigenvalue to this power. At a half the gradient would be as large
/// in every direction, and one that was missed could hardly return.
pub const STRETCH: f64 = 0.4;

// Centres. Time grows as their square.

/// A kernel starts with this many, and this many more for each variable.
pub const FIRST_CENTRES: (usize, usize) = (12, 2);
/// It is *crowded* once its effective number of parameters is this share of its centres, per output.
/// It is then tried with twice as many ...
pub const CROWDED: f64 = 0.25;
/// ... which must add this much log evidence, as a turn must ...
pub const GROWTH: f64 = 2.0;
/// ... up to so many, or in a fold so many. With 160 for all, Madelon's error rose by 0.02.
pub const MOST_CENTRES: usize = 320;
pub const FOLD_CENTRES: usize = 84;
/// The kernel of every column, which every fold fits too, starts with so many and may grow to so many. Starting with
/// a fold's 84, the average lost about 0.005 of AUC on two classes. Without growth, its loss on airfoil rose by 60%.
pub const BROAD_CENTRES: (usize, usize) = (160, 1280);
/// It is turned only if it has so many columns or fewer, since that takes their cube.
pub const MOST_TURNED: usize = 320;

// Priors.

/// A variance, in units of the dispersion, that hardly restrains a kernel. A whole set's starts there,
/// since its estimate falls quickly, but rises so slowly that it would stop short.
pub const AMPLE: f64 = 100.0;
/// The rate of an exponential prior on a part's standard deviation. It keeps the links modest where the
/// columns are near copies or the rows can be separated. At 0, the loss on meats rose from 0.023 to 0.033.
pub const AMPLITUDE_RATE: f64 = 0.3;
