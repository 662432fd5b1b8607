//! The residual sum of squares of a regression as its rows come in one by one, by Givens rotations.
//!
//! The rotations depend on the terms alone. They are kept, so each further response costs a few products per cell.

use super::least_squares::{ALIASING_TOLERANCE, scale_of};

pub struct GrowingFit {
    terms: usize,
    /// A cosine and a sine for each row and term.
    rotations: Vec<(f64, f64)>,
}

fn rotate((cosine, sine): (f64, f64), kept: &mut f64, incoming: &mut f64) {
    (*kept, *incoming) = (cosine * *kept + sine * *incoming, cosine * *incoming - sine * *kept);
}

impl GrowingFit {
    /// `rows` are positions in the columns, in the order in which they come in. A term is left out for as long as the
    /// earlier ones explain it.
    pub fn new(columns: &[Vec<f64>], rows: impl Iterator<Item = usize>) -> Self {
        let (terms, scales): (usize, Vec<f64>) = (columns.len(), columns.iter().map(|it| scale_of(it)).collect());
        let (mut triangle, mut squares) = (vec![vec![0.0; terms]; terms], vec![0.0; terms]);
        let mut rotations = Vec::with_capacity(terms * rows.size_hint().0);
        for row in rows {
            let mut incoming: Vec<f64> =
                columns.iter().zip(&scales).map(|(column, scale)| column[row] / scale).collect();
            squares.iter_mut().zip(&incoming).for_each(|(sum, value)| *sum += value * value);
            for (term, kept) in triangle.iter_mut().enumerate() {
                let length = libm::hypot(kept[term], incoming[term]);
                let is_aliased = kept[term] == 0.0 && length <= ALIASING_TOLERANCE * f64::sqrt(squares[term]);
                let rotation = if is_aliased { (1.0, 0.0) } else { (kept[term] / length, incoming[term] / length) };
                kept.iter_mut().zip(&mut incoming).skip(term).for_each(|(kept, value)| rotate(rotation, kept, value));
                rotations.push(rotation);
            }
        }
        Self { terms, rotations }
    }

    /// The sum of squares of the first 0, 1, 2, … rows. The response comes in the order of the rows.
    pub fn sums_of_squares(&self, response: impl Iterator<Item = f64>) -> Vec<f64> {
        let (mut kept, mut total) = (vec![0.0; self.terms], 0.0);
        let add = |(rotations, mut value): (&[(f64, f64)], f64)| {
            rotations.iter().zip(&mut kept).for_each(|(&rotation, kept)| rotate(rotation, kept, &mut value));
            total += value * value;
            total
        };
        [0.0].into_iter().chain(self.rotations.chunks(self.terms.max(1)).zip(response).map(add)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::least_squares::Qr;
    use crate::numerics::random::Stream;

    #[test]
    fn every_run_of_rows_agrees_with_its_own_fit_though_terms_are_aliased_in_it() {
        let mut stream = Stream::new(5, 0);
        let mut noise = || (0..40).map(|_| stream.normal()).collect::<Vec<f64>>();
        let (driver, response) = (noise(), noise());
        let step = (0..40).map(|row| if row < 15 { 0.3 } else { 0.0 }).collect();
        let twin = (0..40).map(|row| if row < 25 { 0.7 * driver[row] + 0.1 } else { 1.0 }).collect();
        let columns = [vec![1.0; 40], step, driver, twin, (0..40).map(|row| 2000.0 + f64::from(row)).collect()];

        let sums = GrowingFit::new(&columns, 0..40).sums_of_squares(response.iter().copied());
        for rows in 1..=40 {
            let alone = Qr::new(columns.iter().map(|column| column[..rows].to_vec())).fit(&response[..rows]);
            assert!((sums[rows] - alone.sse).abs() < 1e-9, "{rows} rows");
        }
    }
}
