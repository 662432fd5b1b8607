//! One web worker, which answers requests in the order in which they were made.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::pin::pin;
use std::rc::Rc;

use futures::channel::mpsc::{self, UnboundedSender};
use futures::channel::oneshot;
use futures::{FutureExt, StreamExt};
use plumbline_schema::error::{Error, Result};
use plumbline_schema::message::{self, Reply, Request};
use wasm_bindgen::prelude::*;
use web_sys::{Event, MessageEvent};

use super::code::Module;

pub(super) type Answer = (Reply, Vec<JsValue>);

/// Byte buffers and files that go with a request.
#[derive(Clone, Copy)]
pub(super) enum Attached<'a> {
    Nothing,
    Copies(&'a [JsValue]),
    /// The page gives up the buffers among them, which spares its thread the copying.
    Originals(&'a [JsValue]),
}

/// Those who await an answer, oldest first; nothing once the worker has ended.
type Waiting = Rc<RefCell<Option<VecDeque<oneshot::Sender<Result<Answer>>>>>>;

/// Dropping it ends the worker.
pub(super) struct Worker {
    thread: web_sys::Worker,
    waiting: Waiting,
    /// Takes the worker's reports of progress.
    listener: Rc<RefCell<Option<UnboundedSender<Answer>>>>,
    _on_message: Closure<dyn Fn(MessageEvent)>,
    _on_crash: Closure<dyn Fn(Event)>,
}

fn crashed() -> Error {
    Error::internal(
        "The worker that was doing this stopped, most likely for lack of memory. The study is intact: try again, or with less data.",
    )
}

pub(super) fn unexpected() -> Error {
    Error::internal("A worker gave an answer that does not fit its question. Reload the page.")
}

/// Asks a worker that is started for this alone, so that neither a table nor a simulation waits for it.
pub(super) async fn ask_once(request: &Request, files: &[JsValue]) -> Result<Answer> {
    Worker::start().await?.ask(request, Attached::Copies(files)).await
}

thread_local! {
    static SPARE: Cell<Option<Worker>> = const { Cell::new(None) };
}

/// Starts a worker for the first file while the person is still looking for it.
pub(crate) async fn prepare_for_reading() -> Result<()> {
    SPARE.set(Some(Worker::start().await?));
    Ok(())
}

fn end(thread: &web_sys::Worker, waiting: &Waiting) {
    thread.terminate();
    // Dropping the senders tells each of those who wait.
    drop(waiting.take());
}

impl Worker {
    pub(super) async fn start() -> Result<Self> {
        Self::start_with(Module::Worker).await
    }

    /// The module must speak the language of [`Request`] and [`Reply`].
    pub(super) async fn start_with(module: Module) -> Result<Self> {
        let (thread, catalogue) = futures::try_join!(module.spawn(), super::catalogue())?;
        let waiting: Waiting = Rc::new(RefCell::new(Some(VecDeque::new())));
        let listener = Rc::new(RefCell::new(None::<UnboundedSender<Answer>>));
        let (queue, reports) = (Rc::clone(&waiting), Rc::clone(&listener));
        let on_message = Closure::<dyn Fn(_)>::new(move |event: MessageEvent| {
            let answer = match message::unpack(event.data()) {
                Ok(report @ (Reply::Reading(_) | Reply::Rows { .. } | Reply::Passing(..), _)) => {
                    if let Some(listener) = reports.borrow().as_ref() {
                        drop(listener.unbounded_send(report));
                    }
                    return;
                }
                Ok((Reply::Failed(error), _)) => Err(error),
                answer => answer,
            };
            let oldest = queue.borrow_mut().as_mut().and_then(VecDeque::pop_front);
            if let Some(sender) = oldest {
                drop(sender.send(answer));
            }
        });
        // After a panic or a failed allocation, the worker's memory cannot be trusted.
        let (failing, queue) = (thread.clone(), Rc::clone(&waiting));
        let on_crash = Closure::<dyn Fn(_)>::new(move |event: Event| {
            event.prevent_default();
            end(&failing, &queue);
        });
        thread.set_onmessage(Some(on_message.as_ref().unchecked_ref()));
        thread.set_onerror(Some(on_crash.as_ref().unchecked_ref()));
        thread.set_onmessageerror(Some(on_crash.as_ref().unchecked_ref()));
        let worker = Self { thread, waiting, listener, _on_message: on_message, _on_crash: on_crash };
        if module == Module::Worker {
            worker.tell(&Request::Prepare(catalogue.declarations.clone()), Attached::Nothing)?;
        }
        Ok(worker)
    }

    /// The worker that has been waiting for a file, or a new one.
    pub(super) async fn for_reading() -> Result<Self> {
        match SPARE.take().filter(Self::is_alive) {
            Some(spare) => Ok(spare),
            None => Self::start().await,
        }
    }

    /// Awaits an answer, and hears of the worker's progress meanwhile.
    pub(super) async fn hearing<T>(&self, answer: impl Future<Output = T>, hear: impl Fn(Answer)) -> T {
        let (listener, mut reports) = mpsc::unbounded();
        self.listener.replace(Some(listener));
        let mut answer = pin!(answer.fuse());
        loop {
            futures::select_biased! {
                answer = answer => {
                    std::iter::from_fn(|| reports.next().now_or_never().flatten()).for_each(hear);
                    return answer;
                }
                report = reports.select_next_some() => hear(report),
            }
        }
    }

    pub(super) fn is_alive(&self) -> bool {
        self.waiting.borrow().is_some()
    }

    /// Sends a request that has no reply.
    pub(super) fn tell(&self, request: &Request, attachments: Attached<'_>) -> Result<()> {
        let (sent, given_up): (&[JsValue], &[JsValue]) = match attachments {
            Attached::Nothing => (&[], &[]),
            Attached::Copies(values) => (values, &[]),
            Attached::Originals(buffers) => (buffers, buffers),
        };
        let given_up: js_sys::Array = given_up.iter().filter(|value| value.has_type::<js_sys::ArrayBuffer>()).collect();
        self.thread.post_message_with_transfer(&message::pack(request, sent)?, &given_up).map_err(|_| crashed())
    }

    pub(super) async fn ask(&self, request: &Request, attachments: Attached<'_>) -> Result<Answer> {
        let (sender, answer) = oneshot::channel();
        self.tell(request, attachments)?;
        self.waiting.borrow_mut().as_mut().ok_or_else(crashed)?.push_back(sender);
        answer.await.map_err(|_| crashed())?
    }

    /// As `ask`, but if the caller stops waiting the worker is ended: that is the only way to interrupt it.
    pub(super) async fn ask_or_end(&self, request: &Request, attachments: Attached<'_>) -> Result<Answer> {
        struct EndUnlessAnswered<'a>(Option<&'a Worker>);
        impl Drop for EndUnlessAnswered<'_> {
            fn drop(&mut self) {
                self.0.inspect(|worker| end(&worker.thread, &worker.waiting));
            }
        }

        let mut guard = EndUnlessAnswered(Some(self));
        let answer = self.ask(request, attachments).await;
        guard.0.take();
        answer
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.thread.set_onmessage(None);
        self.thread.set_onerror(None);
        self.thread.set_onmessageerror(None);
        end(&self.thread, &self.waiting);
    }
}
