//! Keeping entries in place while a request may point into them.
//!
//! A pin is a bit that says "I am using this entry", and a seat is where one worker keeps its pins. A reader pins
//! an entry and then checks that it is ready. The writer marks it as doomed and then looks for pins. Both use
//! sequentially consistent operations, so at least one of them sees the other.

use super::control::{Control, MOST_ENTRIES, PinWords, Seat};
use super::mutex::HeldList;
use crate::engine::is_php_thread;
use crate::state::worker;
use once_cell::sync::Lazy;
use std::cell::Cell;
use std::sync::atomic::Ordering::SeqCst;

/// How long a forked process may take to run its first instructions.
const RESERVATION_SECONDS: u64 = 60;

#[derive(Default)]
pub struct OwnSeat {
    seat: Cell<Option<&'static Seat>>,
    has_pins: Cell<bool>,
    /// These two are set for the length of a fork.
    for_child: Cell<Option<&'static Seat>>,
    held_by_parent: Cell<Option<HeldList>>,
}

// SAFETY: it points only to the shared segment and to the C library's memory, and stays with its worker.
unsafe impl Send for OwnSeat {}

impl Drop for OwnSeat {
    /// On another thread than the seat's this does nothing, and need not: the kernel has freed a dead thread's seat.
    fn drop(&mut self) {
        if let Some(seat) = self.seat.take().filter(|_| super::control().is_some()) {
            seat.taken.unlock();
        }
    }
}

fn own() -> &'static OwnSeat {
    &worker().seat
}

pub enum Pin {
    New,
    AlreadyHeld,
}

/// None if all seats are taken.
#[inline]
pub fn own_seat(control: &'static Control) -> Option<&'static Seat> {
    own().seat.get().or_else(|| take_own_seat(control))
}

pub fn pin(control: &'static Control, entry: usize) -> Option<Pin> {
    let seat = own_seat(control)?;
    own().has_pins.set(true);
    let bit = 1 << (entry % 64);
    Some(if seat.pins[entry / 64].fetch_or(bit, SeqCst) & bit == 0 { Pin::New } else { Pin::AlreadyHeld })
}

/// Takes back a pin that turned out not to be needed.
pub fn undo(pin: Pin, entry: usize) {
    if let (Pin::New, Some(seat)) = (pin, own().seat.get()) {
        seat.pins[entry / 64].fetch_and(!(1 << (entry % 64)), SeqCst);
    }
}

pub fn release_all() {
    if let Some(seat) = own().seat.get().filter(|_| own().has_pins.replace(false)) {
        clear(&seat.pins);
    }
}

/// The C library keeps a list through held mutexes, so ours must be let go before it is unmapped.
pub fn give_up_seat() {
    release_all();
    if let Some(seat) = own().seat.replace(None) {
        seat.taken.unlock();
    }
}

/// The entries that some live worker has pinned.
pub struct Pinned([u64; MOST_ENTRIES / 64]);

impl Pinned {
    /// Returns None if a process forked during the scan, since its pins may have been missed.
    pub fn collect(control: &Control) -> Option<Self> {
        let handovers = control.handovers.load(SeqCst);
        let words = control.used_entries().len().div_ceil(64);
        let mut all = control.lasting_pins.each_ref().map(|word| word.load(SeqCst));
        for seat in control.usable_seats() {
            let pins = &seat.pins[..words];
            if pins.iter().all(|word| word.load(SeqCst) == 0) {
                continue;
            }
            if take_if_vacant(seat) {
                seat.taken.unlock();
            }
            all.iter_mut().zip(pins).for_each(|(all, word)| *all |= word.load(SeqCst));
        }
        (control.handovers.load(SeqCst) == handovers).then_some(Self(all))
    }

    pub fn has(&self, entry: usize) -> bool {
        self.0[entry / 64] >> (entry % 64) & 1 != 0
    }
}

fn clear(pins: &PinWords) {
    pins.iter().filter(|word| word.load(SeqCst) != 0).for_each(|word| word.store(0, SeqCst));
}

fn add(pins: &PinWords, to: &PinWords) {
    for (word, target) in pins.iter().zip(to) {
        target.fetch_or(word.load(SeqCst), SeqCst);
    }
}

/// Takes a seat whose worker is gone, and clears the pins that it left.
fn take_if_vacant(seat: &Seat) -> bool {
    if !seat.taken.try_lock() {
        return false;
    }
    if seat.reserved_until.load(SeqCst) > now() {
        seat.taken.unlock();
        return false;
    }
    clear(&seat.pins);
    true
}

fn take_any_seat(control: &Control) -> Option<&Seat> {
    control.usable_seats().find(|seat| take_if_vacant(seat)).or_else(|| {
        let seat = control.seats.get(control.seats_used.fetch_add(1, SeqCst))?;
        seat.taken.initialise().ok()?;
        seat.taken.try_lock().then(|| seat.is_initialised.store(true, SeqCst))?;
        Some(seat)
    })
}

// SAFETY: the handlers don't unwind, and the C library drops them if the module is unloaded.
static WATCHES_FORKS: Lazy<bool> =
    Lazy::new(|| unsafe { libc::pthread_atfork(Some(before_fork), None, Some(in_child)) } == 0);

pub fn watch_forks() {
    Lazy::force(&WATCHES_FORKS);
}

/// The web server forks too: on threads of its own, and after PHP has stopped.
fn is_worker() -> bool {
    super::control().is_some() && is_php_thread()
}

#[cold]
fn take_own_seat(control: &'static Control) -> Option<&'static Seat> {
    own().seat.set(WATCHES_FORKS.then(|| take_any_seat(control))?);
    own().seat.get()
}

/// The child will point where its parent does, and may outlive it, so its pins are set beforehand.
extern "C" fn before_fork() {
    if !is_worker() {
        return;
    }
    own().for_child.set(None);
    own().held_by_parent.set(HeldList::before_fork());
    let Some((parent, control)) = own().seat.get().filter(|_| own().has_pins.get()).zip(super::control()) else {
        return;
    };
    match take_any_seat(control) {
        Some(seat) => {
            seat.reserved_until.store(now() + RESERVATION_SECONDS, SeqCst);
            add(&parent.pins, &seat.pins);
            seat.taken.unlock();
            own().for_child.set(Some(seat));
        }
        None => add(&parent.pins, &control.lasting_pins),
    }
    control.handovers.fetch_add(1, SeqCst);
}

extern "C" fn in_child() {
    if !is_worker() {
        return;
    }
    if let Some(list) = own().held_by_parent.replace(None) {
        // SAFETY: the C library calls this right after the fork, on the thread that ran `before_fork()`.
        unsafe { list.empty_in_child() };
    }
    own().seat.set(None);
    let Some((seat, control)) = own().for_child.replace(None).zip(super::control()) else { return };
    // Others hold a reserved seat only for the moment it takes to see that it is reserved.
    for _ in 0..1000 {
        if seat.taken.try_lock() {
            seat.reserved_until.store(0, SeqCst);
            return own().seat.set(Some(seat));
        }
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    add(&seat.pins, &control.lasting_pins);
    control.handovers.fetch_add(1, SeqCst);
}

fn now() -> u64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call only fills the struct.
    unsafe { libc::clock_gettime(libc::CLOCK_MONOTONIC, &mut time) };
    time.tv_sec.unsigned_abs()
}
