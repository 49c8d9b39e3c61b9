//! When a change is stored. `docs/writes.md` says the same for users.

use std::time::Duration;

/// `fastroles.write_mode`
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum WriteMode {
    /// Only what may be the start of a rebuild waits.
    Auto,
    /// All changes in a hook wait.
    Deferred,
    Immediate,
}

impl WriteMode {
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Deferred => "deferred",
            Self::Immediate => "immediate",
        }
    }

    pub fn parse(text: &str) -> Option<Self> {
        [Self::Auto, Self::Deferred, Self::Immediate].into_iter().find(|mode| text.eq_ignore_ascii_case(mode.name()))
    }
}

/// How far the running code is into the request.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Scope {
    /// To the end of `wp_loaded`, or of `admin_init` where that hook will run.
    StartUp,
    /// A later hook is running.
    Hook,
    Outside,
}

/// What a call does to the role set.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Effect {
    None,
    /// It removes or denies something.
    Withdraws,
    /// It is about something whose removal or denial is waiting, and has yet to be undone.
    FollowsWithdrawal,
    Other,
}

/// Whether a call waits. If not, it is stored before it returns, together with whatever was waiting.
pub fn call_waits(mode: WriteMode, scope: Scope, effect: Effect) -> bool {
    may_wait(mode, scope) && !(mode == WriteMode::Auto && effect == Effect::Other)
}

#[derive(Clone, Copy)]
pub struct Obstacles {
    /// The call comes from a listener of another write.
    pub is_inside_write: bool,
    /// A transaction can end unseen, and a later write would then outlive it.
    pub is_in_transaction: bool,
    /// The change can't be merged, so a later write would undo what others store meanwhile.
    pub would_overwrite: bool,
}

pub fn wait_may_begin(mode: WriteMode, obstacles: Obstacles) -> bool {
    let Obstacles { is_inside_write, is_in_transaction, would_overwrite } = obstacles;
    !(is_inside_write || is_in_transaction || (would_overwrite && mode == WriteMode::Auto))
}

fn may_wait(mode: WriteMode, scope: Scope) -> bool {
    match mode {
        WriteMode::Auto => scope == Scope::StartUp,
        WriteMode::Deferred => scope != Scope::Outside,
        WriteMode::Immediate => false,
    }
}

/// What happens while changes wait. The list is closed: what it misses is a limit of changes that wait.
#[derive(Clone, Copy, Debug)]
pub enum Event {
    /// The option is read or written, or roles are loaded, or changed under other circumstances.
    OptionIsUsed,
    /// Any statement but a plain read of something else, or anything else that is done to the connection.
    DatabaseIsUsed,
    SiteIsSwitched,
    /// The response is sent early, or another program is started or called.
    OthersMayLook,
    RequestEnds,
    /// PHP forbids `ob_start()` inside such a callback, so the write's listeners must not come to run there.
    OutputCallbackMayRun {
        has_listeners: bool,
    },
    HookEnds(Scope),
    /// An unrelated read or a pause. An exception can end a hook unseen, and a command may stay in one for hours.
    TimePasses {
        scope: Scope,
        is_command_line: bool,
        age_afterwards: Duration,
    },
}

/// Far longer than rebuilding a role takes.
const LONGEST_WAIT: Duration = Duration::from_secs(2);

/// Whether the waiting changes are stored before `event`. `fastroles_flush()` stores them too.
pub fn ends_the_wait(mode: WriteMode, event: Event) -> bool {
    match event {
        Event::OptionIsUsed
        | Event::DatabaseIsUsed
        | Event::SiteIsSwitched
        | Event::OthersMayLook
        | Event::RequestEnds => true,
        Event::OutputCallbackMayRun { has_listeners } => has_listeners,
        Event::HookEnds(scope) => !may_wait(mode, scope),
        Event::TimePasses { scope, is_command_line, age_afterwards } => {
            !may_wait(mode, scope) || (is_command_line && age_afterwards >= LONGEST_WAIT)
        }
    }
}

/// `Idle ──change──▶ Waiting ──event──▶ Storing ──▶ Idle`.
pub enum Phase<B> {
    Idle,
    Waiting(B),
    Storing(B),
}

impl<B> Phase<B> {
    #[inline(always)]
    pub fn is_idle(&self) -> bool {
        matches!(self, Self::Idle)
    }

    #[inline(always)]
    pub fn waiting(&self) -> Option<&B> {
        if let Self::Waiting(batch) = self { Some(batch) } else { None }
    }

    pub fn waiting_mut(&mut self) -> Option<&mut B> {
        if let Self::Waiting(batch) = self { Some(batch) } else { None }
    }

    pub fn storing(&mut self) -> Option<&mut B> {
        if let Self::Storing(batch) = self { Some(batch) } else { None }
    }

    /// None if nothing waits.
    pub fn begin_storing(&mut self) -> Option<&mut B> {
        match std::mem::replace(self, Self::Idle) {
            Self::Waiting(batch) => {
                *self = Self::Storing(batch);
                self.storing()
            }
            other => {
                *self = other;
                None
            }
        }
    }
}
