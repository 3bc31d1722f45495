//! The pilot's passes over the rows. Terms are made a slab at a time, and never kept.

use super::bands::Bands;
use super::stratum::Stratum;
use super::terms::{Candidate, Terms};
use super::working::{Expander, Working};
use crate::dependence::Slab;
use crate::error::Result;
use crate::numeric::linalg::{lower_gram_into, product};
use crate::numeric::matrix::{from_vec, stacked, zeros, Columns, Matrix};
use crate::numeric::moments::centred;
use rayon::prelude::*;

/// The slabs are summed in at most this many shares, which threads take.
const SHARES: usize = 4;

/// What a regression is made from.
pub struct Rows<'a> {
    pub terms: &'a Terms<'a>,
    pub expander: &'a Expander<'a>,
    pub working: &'a Working,
}

impl Rows<'_> {
    /// The raw terms of some candidates at a slab, after the `columns` given.
    fn raw(&self, slab: &Slab, candidates: &[&Candidate], mut columns: Vec<f32>) -> Matrix<f32> {
        candidates
            .iter()
            .for_each(|candidate| self.terms.append(candidate, &slab.rows, &mut columns));
        from_vec(slab.rows.len(), columns.len() / slab.rows.len(), columns)
    }

    /// The lower triangle of the cross-products of the candidates' `count` terms, the response and the
    /// constant, in that order.
    pub fn cross_products(
        &self,
        candidates: &[Candidate],
        count: usize,
        stratum: &Stratum,
    ) -> Result<Matrix> {
        let (Working { response, weights, .. }, slabs) = (self.working, &self.expander.slabs);
        let response = centred(product(response.view(), stratum.rotation.view()), weights);
        let size = count + response.ncols() + 1;
        let of_share = |slabs: &[Slab]| {
            let (mut total, mut gram) = (zeros::<f64>(size, size), zeros(size, size));
            for slab in slabs {
                self.expander.training.monitor.check()?;
                let mut values = Vec::with_capacity(slab.rows.len() * size);
                candidates
                    .iter()
                    .for_each(|candidate| self.terms.append(candidate, &slab.rows, &mut values));
                values.extend(response.pick_rows(&slab.rows).values().iter().map(|&z| z as f32));
                values.resize(slab.rows.len() * size, 1.0);
                let values = from_vec(slab.rows.len(), size, values);
                lower_gram_into(&mut gram, stratum.whitening.apply(slab, weights, values).t());
                total.zip_mut_with(&gram, |total, &entry| *total += f64::from(entry));
            }
            Ok(total)
        };
        let shares = slabs.par_chunks(slabs.len().div_ceil(SHARES)).map(of_share);
        let shares = shares.collect::<Result<Vec<Matrix>>>()?.into_iter();
        let mut total = shares.reduce(|total, share| total + share).expect("a row");
        if let Some(bands) = &self.expander.bands {
            // The residuals sum to 0 among those at risk, so a band's mean response is its mean link.
            let links = response - product(self.working.residuals.view(), stratum.rotation.view());
            total -= &self.between_bands(bands, candidates, &links);
        }
        Ok(total)
    }

    /// The part of those cross-products that lies between the bands.
    fn between_bands(&self, bands: &Bands, candidates: &[Candidate], links: &Matrix) -> Matrix {
        let (slabs, weights) = (&self.expander.slabs, &self.working.weights);
        let means = |slabs: Vec<Matrix<f32>>| bands.weighted_means(weights, &stacked(slabs));
        let of_candidate = |candidate: &Candidate| {
            means(slabs.iter().map(|slab| self.raw(slab, &[candidate], Vec::new())).collect())
        };
        let mut values: Vec<f64> = candidates.par_iter().flat_map_iter(of_candidate).collect();
        values.extend(means(self.in_slabs(links).collect()));
        let band_weights = bands.weights(weights);
        values.extend(band_weights.iter().map(|weight| weight.sqrt()));
        let size = values.len() / band_weights.len();
        let mut gram = zeros(size, size);
        lower_gram_into(&mut gram, from_vec(band_weights.len(), size, values).t());
        gram
    }

    fn in_slabs<'v>(&'v self, values: &'v Matrix) -> impl Iterator<Item = Matrix<f32>> + 'v {
        self.expander.slabs.iter().map(|slab| values.pick_rows(&slab.rows).mapv(|x| x as f32))
    }

    /// Any bands by some columns of `values`: the [`Bands::weighted_means`].
    pub fn band_means(&self, values: &Matrix) -> Matrix<f32> {
        let Some(bands) = &self.expander.bands else { return zeros(0, values.ncols()) };
        let columns = stacked(self.in_slabs(values).collect());
        let means = bands.weighted_means(&self.working.weights, &columns);
        from_vec(means.len() / values.ncols(), values.ncols(), means).mapv(|mean| mean as f32)
    }

    /// The constant and the raw terms of some candidates times their `coefficients`, as a stratum sees
    /// them: its units by the new terms.
    pub fn whitened_terms(
        &self,
        sources: &[&Candidate],
        coefficients: &Matrix<f32>,
        stratum: &Stratum,
    ) -> Result<Matrix<f32>> {
        self.expander.training.monitor.check()?;
        let turned = self.expander.slabs.iter().map(|slab| {
            let raw = self.raw(slab, sources, vec![1.0; slab.rows.len()]);
            product(raw.view(), coefficients.view())
        });
        Ok(self.whitened(turned, stratum))
    }

    /// The same of any columns.
    pub fn compared(&self, values: &Matrix, stratum: &Stratum) -> Matrix<f32> {
        self.whitened(self.in_slabs(values), stratum)
    }

    fn whitened(&self, parts: impl Iterator<Item = Matrix<f32>>, stratum: &Stratum) -> Matrix<f32> {
        let (Expander { slabs, bands, .. }, weights) = (self.expander, &self.working.weights);
        let Some(bands) = bands else {
            let whitened = |(slab, values)| stratum.whitening.apply(slab, weights, values);
            return stacked(slabs.iter().zip(parts).map(whitened).collect());
        };
        let (mut terms, band_weights) = (stacked(parts.collect()), bands.weights(weights));
        let rows = slabs.iter().flat_map(|slab| &slab.rows);
        let roots: Vec<f32> = rows.map(|&i| weights[i].sqrt() as f32).collect();
        for column in terms.values_mut().chunks_exact_mut(roots.len()) {
            bands.centre(weights, &band_weights, column);
            column.iter_mut().zip(&roots).for_each(|(value, root)| *value *= root);
        }
        terms
    }

    /// The sum of some candidates' raw terms times their `coefficients`: rows by outputs.
    pub fn values(&self, candidates: &[(Candidate, Matrix)]) -> Matrix {
        let ((rows, outputs), slabs) = (self.working.response.dim(), &self.expander.slabs);
        let of_slab = |slab: &Slab| {
            let mut total = zeros::<f32>(slab.rows.len(), outputs);
            for (candidate, coefficients) in candidates {
                let values = self.raw(slab, &[candidate], Vec::new());
                total += &product(values.view(), coefficients.mapv(|b| b as f32).view());
            }
            total
        };
        let mut out = zeros(rows, outputs);
        let totals: Vec<Matrix<f32>> = slabs.par_iter().map(of_slab).collect();
        for (slab, total) in slabs.iter().zip(totals) {
            total.indexed_iter().for_each(|((at, k), &f)| out[[slab.rows[at], k]] = f64::from(f));
        }
        out
    }
}
