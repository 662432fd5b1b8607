//! Lends a fixed number of things, strictly first come, first served.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use futures::channel::oneshot;

struct Shelf<T: Default> {
    free: Vec<T>,
    queue: VecDeque<oneshot::Sender<Loan<T>>>,
}

pub(super) struct Lender<T: Default>(Rc<RefCell<Shelf<T>>>);

/// Dropping it hands the item to whoever has waited longest.
pub(super) struct Loan<T: Default> {
    pub(super) item: T,
    shelf: Rc<RefCell<Shelf<T>>>,
}

impl<T: Default> Lender<T> {
    pub(super) fn new(count: usize) -> Self {
        Self(Rc::new(RefCell::new(Shelf { free: (0..count).map(|_| T::default()).collect(), queue: VecDeque::new() })))
    }

    pub(super) fn lend_if_free(&self) -> Option<Loan<T>> {
        let item = self.0.borrow_mut().free.pop()?;
        Some(Loan { item, shelf: Rc::clone(&self.0) })
    }

    pub(super) async fn lend(&self) -> Loan<T> {
        loop {
            if let Some(loan) = self.lend_if_free() {
                return loan;
            }
            let (sender, turn) = oneshot::channel();
            self.0.borrow_mut().queue.push_back(sender);
            if let Ok(loan) = turn.await {
                return loan;
            }
        }
    }
}

impl<T: Default> Drop for Loan<T> {
    fn drop(&mut self) {
        let item = std::mem::take(&mut self.item);
        let next =
            std::iter::from_fn(|| self.shelf.borrow_mut().queue.pop_front()).find(|sender| !sender.is_canceled());
        match next {
            Some(sender) => drop(sender.send(Self { item, shelf: Rc::clone(&self.shelf) })),
            None => self.shelf.borrow_mut().free.push(item),
        }
    }
}
