//! Grows this worker's memory ahead of a large job.

const MOST_BYTES: f64 = 1e9;

/// The allocator asks the browser for 64 KB at a time, and thousands of such requests take longer than reading a file.
/// One large block, freed at once, serves all that follows. Its pages take no room until they are written.
pub fn make_room(bytes: f64) {
    let mut room = Vec::<u8>::new();
    // If it is refused, the job may still fit.
    drop(room.try_reserve_exact(bytes.min(MOST_BYTES) as usize));
    std::hint::black_box(room);
}
