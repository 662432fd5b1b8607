//! What passes between a job and its method.
//!
//! A method that uses several workers is an `async fn`, but there is no runtime: its job polls it by hand. While it
//! waits, each poll carries out one order from the job. So every worker runs the method up to the same point and then
//! serves whatever it is given, with the method's own closure and the data that this borrows.

use plumbline_schema::chart::Chart;

pub(super) enum Order {
    /// Run this chunk and leave its result in the mailbox.
    Chunk(u32),
    /// Chart the estimate so far from the first chunks' results, and leave it in the mailbox.
    Interim(Vec<Vec<u8>>),
    /// Go on with these results, one for each chunk in order.
    Resume(Vec<Vec<u8>>),
    /// Run every chunk on this computer's threads and go on. The callback hears of each chunk done.
    #[cfg(not(target_arch = "wasm32"))]
    AllHere(Box<dyn Fn() + Sync>),
    /// Answer this question for the rows that are here, and leave that in the mailbox.
    Answer(Vec<u8>),
    /// Go on with these answers for all rows.
    TakeAnswers(Vec<f64>),
    /// Go on with the whole of the shared columns.
    TakeColumns(Vec<Vec<f64>>),
}

/// What a method is waiting for.
#[derive(Debug, Default, PartialEq)]
pub enum Need {
    /// The results of this many chunks.
    Chunks(u32),
    /// Every share's answer to this question.
    Answers(Vec<u8>),
    #[default]
    AllRows,
}

#[derive(Default)]
pub(super) struct Mailbox {
    pub(super) order: Option<Order>,
    pub(super) need: Need,
    pub(super) chunk_result: Option<Vec<u8>>,
    pub(super) interim: Option<Chart>,
    pub(super) answer: Option<Vec<f64>>,
}
