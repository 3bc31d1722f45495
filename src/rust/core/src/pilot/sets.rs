//! Credible sets (Wang et al. 2020): similar variables of which at least one matters.

use crate::numeric::matrix::Matrix;

/// The variables of a set correlate at least this much with each other, as in their paper.
pub const PURITY: f64 = 0.5;

pub struct CredibleSet {
    pub variables: Vec<usize>,
    /// The share of the draws that hold at least one of them.
    pub coverage: f64,
}

/// Disjoint sets that reach `level`, among the variables that do not by themselves. `draws` has the
/// variables of each draw, and `likeness` the size of their correlations.
///
/// Each set starts from the likeliest variable left, and takes the one that adds most until it is
/// there.
pub fn credible(draws: &[Vec<usize>], likeness: &Matrix, level: f64) -> Vec<CredibleSet> {
    let mut holding = vec![Vec::new(); likeness.nrows()];
    for (d, draw) in draws.iter().enumerate() {
        draw.iter().for_each(|&v| holding[v].push(d));
    }
    let enough = (level * draws.len() as f64).ceil() as usize;
    let mut free: Vec<usize> = (0..holding.len()).filter(|&v| holding[v].len() < enough).collect();
    free.sort_by_key(|&v| std::cmp::Reverse(holding[v].len()));
    let mut sets = Vec::new();
    for first in free.clone() {
        let (mut variables, mut covered, mut count) = (Vec::new(), vec![false; draws.len()], 0);
        let mut next = free.contains(&first).then_some(first);
        while let Some(v) = next.filter(|_| count < enough) {
            let new = holding[v].iter().filter(|&&d| !std::mem::replace(&mut covered[d], true));
            count += new.count();
            variables.push(v);
            let alike = |&&v: &&usize| variables.iter().all(|&own| likeness[[v, own]] >= PURITY);
            let gain = |&v: &usize| (holding[v].iter().filter(|&&d| !covered[d]).count(), v);
            let best = free.iter().filter(alike).map(gain).max_by_key(|&(gain, _)| gain);
            next = best.filter(|&(gain, _)| gain > 0).map(|(_, v)| v);
        }
        if count >= enough && count > 0 {
            free.retain(|v| !variables.contains(v));
            sets.push(CredibleSet { variables, coverage: count as f64 / draws.len() as f64 });
        }
    }
    sets
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::matrix::from_fn;

    #[test]
    fn only_similar_variables_that_share_the_draws_make_a_set() {
        // 0 is sure; 1 and 2 take turns and are alike; 3 and 4 take turns and are not.
        let draws: Vec<Vec<usize>> = (0..10).map(|d| vec![0, 1 + d / 6, 3 + d % 2]).collect();
        let likeness = from_fn(5, 5, |a, b| f64::from(a == b || a.max(b) < 3));
        let sets = credible(&draws, &likeness, 0.9);
        assert_eq!(sets.len(), 1);
        assert_eq!((sets[0].variables.as_slice(), sets[0].coverage), (&[1, 2][..], 1.0));
    }
}
