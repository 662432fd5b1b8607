//! Centres and scales runs of several columns side by side, because memory serves four almost as fast as one.

use wide::f64x4;

/// Successive rows of a column of numbers, and their place in a block of Z.
pub(super) struct Run<'a> {
    pub(super) values: &'a [f64],
    pub(super) centre: f64,
    pub(super) factor: f64,
    pub(super) column: &'a mut [f64],
}

/// The runs have one length.
pub(super) fn write_runs(runs: &mut [Run]) {
    let (fours, rest) = runs.as_chunks_mut::<4>();
    fours.iter_mut().for_each(write_together);
    rest.as_chunks_mut::<1>().0.iter_mut().for_each(write_together);
}

#[inline(never)]
fn write_together<const RUNS: usize>(runs: &mut [Run; RUNS]) {
    let turns = runs[0].values.len() / 8;
    let mut parts = runs.each_mut().map(|run| {
        let (values, column) =
            (&run.values.as_chunks::<8>().0[..turns], &mut run.column.as_chunks_mut::<8>().0[..turns]);
        (values, column, f64x4::splat(run.centre), f64x4::splat(run.factor))
    });
    for turn in 0..turns {
        for (values, column, centre, factor) in &mut parts {
            let halves: [f64x4; 2] = bytemuck::cast(values[turn]);
            column[turn] = bytemuck::cast([(halves[0] - *centre) * *factor, (halves[1] - *centre) * *factor]);
        }
    }
    for Run { values, centre, factor, column } in runs {
        column.iter_mut().zip(*values).skip(8 * turns).for_each(|(cell, value)| *cell = (value - *centre) * *factor);
    }
}
