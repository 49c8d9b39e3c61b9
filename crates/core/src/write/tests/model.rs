//! A small model of a site: its role set, its database, and what stock does with them.

use indexmap::IndexMap;
use phpserz::{PhpParser, PhpToken};

/// Each role's capabilities.
#[derive(Clone, PartialEq, Debug, Default)]
pub struct Set(pub IndexMap<String, IndexMap<String, bool>>);

#[derive(Clone, Debug)]
pub enum Edit {
    AddRole(String, Vec<String>),
    RemoveRole(String),
    SetCap(String, String, bool),
    RemoveCap(String, String),
}

impl Set {
    pub fn installed() -> Self {
        let caps = || ["a", "b"].map(|cap| (cap.to_owned(), true)).into();
        Self(["fixed", "x"].map(|role| (role.to_owned(), caps())).into())
    }

    pub fn get(&self, role: &str, cap: &str) -> Option<bool> {
        self.0.get(role)?.get(cap).copied()
    }

    /// False if stock returns from the call before `update_option()`.
    pub fn edit(&mut self, edit: &Edit) -> bool {
        match edit {
            Edit::AddRole(role, _) if self.0.contains_key(role) => false,
            Edit::AddRole(role, caps) => {
                self.0.insert(role.clone(), caps.iter().map(|cap| (cap.clone(), true)).collect());
                true
            }
            Edit::RemoveRole(role) => self.0.shift_remove(role).is_some(),
            Edit::SetCap(role, cap, grant) => {
                self.0.get_mut(role).map(|caps| caps.insert(cap.clone(), *grant)).is_some()
            }
            Edit::RemoveCap(role, cap) => self.0.get_mut(role).map(|caps| caps.shift_remove(cap)).is_some(),
        }
    }

    pub fn role_text(&self, role: &str) -> String {
        let caps = array(self.0[role].iter().map(|(cap, grant)| (cap.as_str(), format!("b:{};", u8::from(*grant)))));
        array([("capabilities", caps)].into_iter())
    }

    pub fn text(&self) -> Vec<u8> {
        array(self.0.keys().map(|role| (role.as_str(), self.role_text(role)))).into_bytes()
    }

    pub fn parse(text: &[u8]) -> Self {
        let (mut set, mut parser, mut depth, mut cap) = (Self::default(), PhpParser::new(text), 0, String::new());
        while let Ok(token) = parser.read_token() {
            let name = |name: &[u8]| String::from_utf8(name.to_vec()).unwrap();
            match token {
                PhpToken::Array { .. } => depth += 1,
                PhpToken::End => depth -= 1,
                PhpToken::String(role) if depth == 1 => drop(set.0.insert(name(role.as_bytes()), IndexMap::new())),
                PhpToken::String(key) => cap = name(key.as_bytes()),
                PhpToken::Boolean(grant) => drop(set.0.last_mut().unwrap().1.insert(cap.clone(), grant)),
                other => panic!("{other:?}"),
            }
        }
        set
    }
}

fn array<'a>(entries: impl ExactSizeIterator<Item = (&'a str, String)>) -> String {
    let count = entries.len();
    format!(
        "a:{count}:{{{}}}",
        entries.map(|(key, value)| format!("s:{}:\"{key}\";{value}", key.len())).collect::<String>()
    )
}

#[derive(Default)]
pub struct Database {
    pub row: Vec<u8>,
    /// What a rollback returns the row to, while a transaction is open.
    before_transaction: Option<Vec<u8>>,
    pub statements: usize,
    /// For each coming statement, whether an outsider gets in just before it and grants a capability.
    pub intrusions: Vec<bool>,
    pub outsiders_grants: Vec<String>,
}

impl Database {
    pub fn installed() -> Self {
        Self { row: Set::installed().text(), ..Self::default() }
    }

    pub fn roles(&self) -> Set {
        Set::parse(&self.row)
    }

    pub fn receive_statement(&mut self) {
        self.statements += 1;
        if self.intrusions.pop() == Some(true) {
            let (mut roles, cap) = (self.roles(), format!("outsider{}", self.outsiders_grants.len()));
            roles.edit(&Edit::SetCap("fixed".to_owned(), cap.clone(), true));
            self.row = roles.text();
            self.outsiders_grants.push(cap);
        }
    }

    /// This commits a transaction that is open.
    pub fn begin(&mut self) {
        self.before_transaction = Some(self.row.clone());
    }

    pub fn commit(&mut self) {
        self.before_transaction = None;
    }

    pub fn roll_back(&mut self) {
        if let Some(row) = self.before_transaction.take() {
            self.row = row;
        }
    }
}

/// What a plugin does on the hooks of a write.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Plugin {
    None,
    /// Its filter hands back the old value if the set [`is_forbidden`].
    Vetoes,
    Throws,
    /// After each write, it grants a capability of its own.
    Reenters,
}

pub fn is_forbidden(roles: &Set) -> bool {
    roles.get("fixed", "forbidden").is_some()
}

/// One thing that a request does.
#[derive(Clone, Debug)]
pub enum Action {
    Call(Edit),
    EndHook,
    ReadOption,
    Begin,
    Commit,
    Rollback,
    KillConnection,
}

pub struct Thrown;

/// The row after one request on stock, which writes its whole set at each call that changed it.
pub fn on_stock(actions: &[Action], plugin: Plugin) -> Set {
    let (mut database, mut roles, mut cached) = (Database::installed(), Set::installed(), Set::installed().text());
    for action in actions {
        match action {
            Action::Call(edit) if roles.edit(edit) => match plugin {
                Plugin::Throws if is_forbidden(&roles) => break,
                Plugin::Vetoes if is_forbidden(&roles) => {}
                _ if roles.text() == cached => {}
                _ => (database.row, cached) = (roles.text(), roles.text()),
            },
            Action::Call(_) | Action::EndHook | Action::ReadOption => {}
            Action::Begin => database.begin(),
            Action::Commit => database.commit(),
            Action::Rollback | Action::KillConnection => database.roll_back(),
        }
    }
    database.roll_back();
    database.roles()
}
