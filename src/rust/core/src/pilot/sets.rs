//! Credible sets (Wang et al. 2020): similar variables of which at least one matters.

use crate::numeric::matrix::Matrix;

/// The leads of a set correlate at least this much with each other, as in their paper.
pub const PURITY: f64 = 0.5;
/// Shares in this ratio differ only by rounding.
const EQUAL: f64 = 0.999;

pub struct CredibleSet {
    pub variables: Vec<usize>,
    /// The share of the draws that hold at least one of them.
    pub coverage: f64,
}

/// Each family's variables with their shares, the largest first.
pub type Families = [Vec<(usize, f64)>];

/// Disjoint sets that reach `level`, among the families that have no variable which does by itself.
/// `draws` has the families of each draw, and `likeness` the size of their correlations.
///
/// Each set starts from the likeliest variable left, and takes the one that adds most until it is
/// there. It never parts copies that cannot be told apart.
pub fn credible(
    draws: &[Vec<usize>],
    families: &Families,
    likeness: &Matrix,
    level: f64,
) -> Vec<CredibleSet> {
    let mut holding = vec![Vec::new(); families.len()];
    for (d, draw) in draws.iter().enumerate() {
        draw.iter().for_each(|&f| holding[f].push(d));
    }
    let enough = level * draws.len() as f64 - 1e-9;
    let best = |f: usize| holding[f].len() as f64 * families[f][0].1;
    let mut free: Vec<usize> = (0..families.len()).filter(|&f| best(f) < enough).collect();
    free.sort_by(|&a, &b| best(b).total_cmp(&best(a)));
    let mut sets = Vec::new();
    for first in free.clone() {
        if !free.contains(&first) {
            continue;
        }
        // Per draw, the chance that the set misses it; per family, its variables taken and share left.
        let (mut missed, mut covered) = (vec![1.0; draws.len()], 0.0);
        let (mut taken, mut left) = (vec![0; families.len()], vec![1f64; families.len()]);
        let (mut open, mut next) = (free.clone(), Some(first));
        while let Some(f) = next {
            let share = families[f][taken[f]].1;
            let equal =
                families[f][taken[f]..].iter().take_while(|member| member.1 >= EQUAL * share);
            let (count, share) =
                equal.fold((0, 0.0), |(n, total), member| (n + 1, total + member.1));
            let part = (share / left[f]).min(1.0);
            for &d in &holding[f] {
                covered += part * missed[d];
                missed[d] *= 1.0 - part;
            }
            (taken[f], left[f]) = (taken[f] + count, (left[f] - share).max(1e-300));
            open.retain(|&other| {
                taken[other] < families[other].len() && likeness[[other, f]] >= PURITY
            });
            let gain = |&f: &usize| {
                let part = (families[f][taken[f]].1 / left[f]).min(1.0);
                (part * holding[f].iter().map(|&d| missed[d]).sum::<f64>(), f)
            };
            let best = open.iter().map(gain).max_by(|a, b| a.0.total_cmp(&b.0));
            next = best.filter(|&(gain, _)| gain > 0.0 && covered < enough).map(|(_, f)| f);
        }
        if covered >= enough && covered > 0.0 {
            free.retain(|&f| taken[f] == 0);
            let members = families.iter().zip(taken).flat_map(|(family, count)| &family[..count]);
            let variables = members.map(|&(v, _)| v).collect();
            sets.push(CredibleSet { variables, coverage: covered / draws.len() as f64 });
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
        let alone: Vec<_> = (0..5).map(|v| vec![(v, 1.0)]).collect();
        let sets = credible(&draws, &alone, &likeness, 0.9);
        assert_eq!(sets.len(), 1);
        assert_eq!((sets[0].variables.as_slice(), sets[0].coverage), (&[1, 2][..], 1.0));
    }

    #[test]
    fn a_family_gives_its_largest_shares_and_keeps_equal_ones_together() {
        let family = [vec![(7, 0.85), (3, 0.06), (4, 0.06), (9, 0.03)]];
        let sets = credible(&vec![vec![0]; 10], &family, &from_fn(1, 1, |_, _| 1.0), 0.9);
        assert_eq!(sets[0].variables, [7, 3, 4]);
        assert!((sets[0].coverage - 0.97).abs() < 1e-12);
    }
}
