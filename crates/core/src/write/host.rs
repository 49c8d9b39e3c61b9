//! What a write needs of WordPress, and the values that pass between them.

use super::when::WriteMode;
use super::{CallerId, State, Subject};
use crate::sql::conditional::{Expected, Sent};
use std::time::Duration;

/// Bytes that are cheap to clone. A role set may have megabytes.
pub trait Text: Clone {
    fn new(bytes: &[u8]) -> Self;
    fn bytes(&self) -> &[u8];
    fn is_same(&self, other: &Self) -> bool;
}

/// A decoded role set.
pub trait Roles<T>: Clone {
    /// Whether both are one array in memory.
    fn is_same(&self, other: &Self) -> bool;
    /// Whether both say the same of `subject`, whatever the order of capabilities.
    fn agrees_on(&self, subject: Subject<T>, other: &Self) -> bool;
}

/// One site's roles option.
pub trait RolesOption: Clone + PartialEq + std::fmt::Display {
    /// How often this request has written an option of this name through the options API.
    fn times_written(&self) -> i64;
}

/// A role set, fixed as it was at one moment.
#[derive(Clone)]
pub struct Snapshot<H: Host> {
    /// The content. It is kept as bytes, because PHP has ways to change an array that someone else holds.
    pub text: H::Text,
    /// The array that the text was made from, if it is safe to keep. If a later role set is this very array, it has
    /// the same content, and comparing two addresses costs nothing.
    pub witness: Option<H::Roles>,
}

impl<H: Host> Snapshot<H> {
    #[inline(always)]
    pub fn is_witnessed_by(&self, roles: &H::Roles) -> bool {
        self.witness.as_ref().is_some_and(|witness| witness.is_same(roles))
    }
}

/// The stored set that this request started from. Its changes are the differences from this. It has nothing that a
/// filter added, and nothing that other requests stored later.
#[derive(Clone)]
pub struct Base<H: Host> {
    pub text: H::Text,
    /// The request found no roles, so its own set may be only a part of what the row holds.
    pub is_partial: bool,
}

/// Whose roles are to be stored, and where.
#[derive(Clone)]
pub struct Change<H: Host> {
    /// The id of the `WP_Roles`.
    pub owner: u32,
    pub option: H::Option,
    pub autoload: bool,
    /// It is known that stock would have sent a statement for this call.
    pub is_write_on_stock: bool,
    pub caller: CallerId,
}

/// What became of a statement that writes the row.
pub enum Outcome {
    Matched,
    Missed,
    /// No row was changed, and the database layer doesn't tell whether one matched.
    Unchanged,
    Refused(String),
}

pub enum Read<T> {
    Found(T),
    NoRow,
    Failed,
    /// The server may have rolled a transaction back, with this error.
    Aborted(String),
}

/// Any method that returns a `Result` may run a plugin's code, which may change roles or throw.
pub trait Host: Clone {
    type Text: Text;
    type Roles: Roles<Self::Text>;
    type Option: RolesOption;
    /// The site, the database and the listeners at the time of a change.
    type Circumstances: Clone;
    /// An exception is under way.
    type Thrown;

    fn look<R>(&self, look: impl FnOnce(&State<Self>) -> R) -> R;
    fn note<R>(&self, change: impl FnOnce(&mut State<Self>) -> R) -> R;
    /// Runs `cleanup` even if `outcome` is an exception.
    fn finally<T>(&self, outcome: Result<Self, T>, cleanup: impl FnOnce() -> Result<Self, ()>) -> Result<Self, T>;
    /// A number for the running fiber.
    fn fiber(&self) -> usize;
    fn log(&self, text: &str);

    /// None unless `roles` hold only arrays and scalars.
    fn snapshot(&self, roles: &Self::Roles) -> Result<Self, Option<Snapshot<Self>>>;
    fn roles_of(&self, snapshot: &Snapshot<Self>) -> Result<Self, Option<Self::Roles>>;
    /// The role set in a row, without its padding. None if it doesn't decode.
    fn content(&self, row: &Self::Text) -> Result<Self, Option<Self::Text>>;

    // While changes wait.

    fn write_mode(&self) -> WriteMode;
    /// None if a change can't be stored later as stock would store it now.
    fn circumstances(&self, change: &Change<Self>) -> Result<Self, Option<Self::Circumstances>>;
    fn still_hold(&self, circumstances: &Self::Circumstances) -> bool;
    fn within<T>(&self, circumstances: &Self::Circumstances, work: impl FnOnce() -> Result<Self, T>)
    -> Result<Self, T>;
    /// Whether the last statement found its connection gone. `$wpdb` doesn't always connect again by itself.
    fn failed_for_lost_connection(&self, circumstances: &Self::Circumstances) -> Result<Self, bool>;
    /// From now on, the host reports each [`Event`](super::when::Event).
    fn start_watching(&self, option: &Self::Option) -> Result<Self, ()>;
    /// Stops that, and then runs `store` so that nothing can suspend it.
    fn stop_watching<T>(&self, option: &Self::Option, store: impl FnOnce() -> Result<Self, T>) -> Result<Self, T>;
    /// Whether the exception under way stands for the memory limit. The end of the request then tries again.
    fn is_out_of_resources(&self) -> bool;
    /// Discards what `work` prints.
    fn silently(&self, work: impl FnOnce() -> Result<Self, ()>) -> Result<Self, ()>;

    // One write.

    /// While `work` runs, `update_option()` calls back to [`attempt`](super::attempt).
    fn during_write<T>(&self, option: &Self::Option, work: impl FnOnce() -> Result<Self, T>) -> Result<Self, T>;
    fn after_last_write(&self) -> Result<Self, ()>;
    /// True if it stored the roles.
    fn update_option(&self, change: &Change<Self>, roles: &Self::Roles) -> Result<Self, bool>;
    /// Why the last statement, a conditional one, changed no row.
    fn last_outcome(&self) -> Result<Self, Outcome>;
    fn last_error(&self) -> Option<String>;
    fn after_storing(&self, option: &Self::Option) -> Result<Self, ()>;

    // When the row is not as expected.

    /// For a row that is about to be overwritten and can't be merged into. It may still be mendable.
    fn keep_if_damaged(&self, option: &Self::Option, row: &Self::Text) -> Result<Self, ()>;
    fn read_row(&self, option: &Self::Option) -> Result<Self, Read<Self::Text>>;
    /// Writes `value` if the row is as `expected`. With no value it only finds out whether it is.
    fn write_row(
        &self,
        option: &Self::Option,
        expected: Expected<&Self::Text>,
        value: Option<&Self::Text>,
        sent: Option<&Sent>,
    ) -> Result<Self, Outcome>;
    /// Does what `update_option()` does after its statement: fills the cache, and fires the actions.
    fn announce(&self, option: &Self::Option, old: Option<&Self::Text>, new: &Self::Text) -> Result<Self, ()>;
    /// Fills the cache with a row that another request wrote.
    fn adopt(&self, option: &Self::Option, row: &Self::Text) -> Result<Self, ()>;
    fn time_for_retries(&self) -> Duration;
    fn pause(&self, length: Duration);
}

pub type Result<H, T> = std::result::Result<T, <H as Host>::Thrown>;
