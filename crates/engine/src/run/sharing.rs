//! Lets several workers fit one model, each holding a share of its rows.
//!
//! The rows are cut into strips by their number alone, and a share is some whole strips. A fit adds up the strips'
//! answers in order, so the number of workers cannot change a digit.

use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::ops::Range;
use std::rc::Rc;
use std::task::Poll;

use plumbline_schema::message::Share;
use plumbline_stats::regression::strip::{Question, Strip};
use plumbline_stats::regression::strips::{Answers, Holders};

use super::mailbox::{Mailbox, Need, Order};

/// Two, three or four workers get equally many.
const STRIPS: usize = 24;
/// Every pass costs messages, which a short one would not repay.
pub(crate) const LEAST_SHARED_ROWS: usize = 100_000;

/// Where a share's strips begin, and where its last one ends.
fn borders(rows: usize, share: Share) -> impl Iterator<Item = usize> {
    let strips = if rows < LEAST_SHARED_ROWS { 1 } else { STRIPS };
    let [first, last] = [share.index, share.index + 1].map(|index| strips * index / share.count.max(1));
    (first..=last).map(move |strip| rows.min(strip * rows.div_ceil(strips)))
}

pub(crate) fn rows_of(rows: usize, share: Share) -> Range<usize> {
    borders(rows, share).next().unwrap_or(0)..borders(rows, share).last().unwrap_or(0)
}

pub(crate) struct Sharing {
    share: Cell<Share>,
    mailbox: Rc<RefCell<Mailbox>>,
}

impl Sharing {
    pub(super) fn new(share: Share, mailbox: Rc<RefCell<Mailbox>>) -> Self {
        Self { share: Cell::new(share), mailbox }
    }

    /// The holders of all the rows. `strip` gets some rows that are here, and their places in the shared columns.
    pub(crate) fn holders<'a>(
        &'a self,
        rows: usize,
        strip: &dyn Fn(Range<usize>, Range<usize>) -> Strip<'a>,
    ) -> impl Holders + use<'a> {
        let borders: Vec<usize> = borders(rows, self.share.get()).collect();
        let between = |ends: &[usize]| strip(ends[0]..ends[1], ends[0] - borders[0]..ends[1] - borders[0]);
        Workers { sharing: self, here: borders.windows(2).map(between).collect() }
    }

    /// The whole of the shared columns, unless they are here already. This worker goes on alone.
    pub(crate) async fn whole_columns(&self) -> Option<Vec<Vec<f64>>> {
        if self.share.replace(Share::ALL) == Share::ALL {
            return None;
        }
        poll_fn(|_| {
            let mut mailbox = self.mailbox.borrow_mut();
            mailbox.need = Need::AllRows;
            match mailbox.order.take() {
                Some(Order::TakeColumns(columns)) => Poll::Ready(Some(columns)),
                _ => Poll::Pending,
            }
        })
        .await
    }
}

struct Workers<'a> {
    sharing: &'a Sharing,
    here: Vec<Strip<'a>>,
}

impl Workers<'_> {
    /// Reported as one pass over the data.
    #[cfg(target_arch = "wasm32")]
    fn answer_here(&self, question: &Question) -> Vec<f64> {
        let mut answers = Vec::new();
        plumbline_stats::passes::in_parts(self.here.len(), &mut |strip| {
            let answer = self.here[strip].answer(question);
            answers.reserve_exact(if strip == 0 { answer.len() * self.here.len() } else { 0 });
            answers.extend_from_slice(&answer);
        });
        answers
    }

    #[cfg(not(target_arch = "wasm32"))]
    fn answer_here(&self, question: &Question) -> Vec<f64> {
        use rayon::prelude::*;
        self.here.par_iter().map(|strip| strip.answer(question)).collect::<Vec<_>>().concat()
    }
}

impl Holders for Workers<'_> {
    fn ask(&self, question: Question) -> Answers<'_> {
        Box::pin(poll_fn(move |_| {
            if self.sharing.share.get() == Share::ALL {
                return Poll::Ready(self.answer_here(&question));
            }
            let mut mailbox = self.sharing.mailbox.borrow_mut();
            match mailbox.order.take() {
                Some(Order::TakeAnswers(answers)) => return Poll::Ready(answers),
                // A worker that helps stays at its first question, and hears the leader's later ones.
                Some(Order::Answer(asked)) => {
                    mailbox.answer = postcard::from_bytes(&asked).ok().map(|asked| self.answer_here(&asked));
                }
                _ => mailbox.need = Need::Answers(postcard::to_stdvec(&question).unwrap_or_default()),
            }
            Poll::Pending
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_cover_the_same_strips_however_many_there_are() {
        for (rows, count) in
            [100_000, 100_001, 999_983].into_iter().flat_map(|rows| (1..=7).map(move |count| (rows, count)))
        {
            let mut joined: Vec<usize> = (0..count).flat_map(|index| borders(rows, Share { index, count })).collect();
            joined.dedup();
            assert!(joined.into_iter().eq(borders(rows, Share::ALL)));
            assert_eq!(rows_of(rows, Share::ALL), 0..rows);
        }
    }
}
