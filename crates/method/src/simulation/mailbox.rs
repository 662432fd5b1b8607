//! What passes between a job and its method.
//!
//! A method that uses several workers is an `async fn`, but there is no runtime: its job polls it by hand. While it
//! waits, each poll carries out one order from the job. So every worker runs the method up to the same point and then
//! serves whatever it is given, with the method's own closure and the data that this borrows.

use plumbline_schema::chart::Chart;

pub enum Order {
    /// Run this chunk and leave its result in the mailbox.
    Chunk(u32),
    /// Chart the estimate so far from the first chunks' results, and leave it in the mailbox.
    Interim(Vec<Vec<u8>>),
    /// Go on with these results, one for each chunk in order.
    Resume(Vec<Vec<u8>>),
    /// Run every chunk on this computer's threads and go on. The callback hears of each chunk done.
    #[cfg(not(target_arch = "wasm32"))]
    AllHere(Box<dyn Fn() + Sync>),
}

#[derive(Default)]
pub struct Mailbox {
    pub order: Option<Order>,
    /// How many chunks the method is waiting for.
    pub chunks: u32,
    pub chunk_result: Option<Vec<u8>>,
    pub interim: Option<Chart>,
}
