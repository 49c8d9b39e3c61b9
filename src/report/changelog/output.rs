//! Where the lines go: PHP's log, and the host's syslog socket.

use super::{lasting, state};
use crate::cache::board;
use crate::engine::{constant, is_command_line, log_even_to_stderr, name, server_variable};
use crate::settings;
use crate::wordpress::identity::installation;
use fastroles_core::records::change::{Context, LONGEST_NAME, LONGEST_PATH, Line, Record, Request};
use fastroles_core::records::text::{bounded, to_json};
use std::io;
use std::os::unix::net::UnixDatagram;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

/// The facility `authpriv` with the severity `notice`.
const PRIORITY: u8 = 10 * 8 + 5;
/// For a whole request. A socket may queue as few as ten datagrams, so even a healthy one needs moments to catch up.
const PATIENCE: Duration = Duration::from_millis(20);

#[derive(Clone)]
pub struct Client {
    ip: Option<Vec<u8>>,
    url: Option<Vec<u8>>,
}

impl Client {
    pub fn now() -> Self {
        Self { ip: server_variable(c"REMOTE_ADDR"), url: url() }
    }
}

pub fn write(records: &[Record]) {
    let (request, syslog) = (&describe_request(), settings::syslog());
    for json in records.iter().filter_map(|record| to_json(&Line { record, request }).ok()) {
        if syslog.as_ref().is_some_and(|path| send(path, &json).is_err()) {
            state().lost_records.set(state().lost_records.get() + 1);
            board::get().inspect(|board| _ = board.lost_records.fetch_add(1, Relaxed));
        }
        if lasting().uses_error_log.get() {
            log_even_to_stderr(&json);
        }
    }
}

fn send(path: &str, json: &str) -> io::Result<()> {
    let message = format!("<{PRIORITY}>fastroles[{}]: {json}", std::process::id());
    let socket = UnixDatagram::unbound()?;
    socket.set_nonblocking(true)?;
    loop {
        match socket.send_to(message.as_bytes(), path) {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock && state().waited.get() < PATIENCE => {
                let start = Instant::now();
                std::thread::sleep(Duration::from_micros(100));
                state().waited.set(state().waited.get() + start.elapsed());
            }
            result => return result.map(drop),
        }
    }
}

fn describe_request() -> Request {
    let context = match constant(name!("DOING_CRON")) {
        Some(flag) if flag.is_truthy() => Context::Cron,
        _ if is_command_line() => Context::Cli,
        _ => Context::Web,
    };
    let Client { ip, url } = state().client.get().unwrap_or_else(Client::now);
    Request {
        installation: installation::id(),
        path: installation::path(LONGEST_PATH),
        context,
        ip: ip.map(|ip| bounded(&ip, LONGEST_NAME)),
        url: url.map(|url| bounded(&url, LONGEST_PATH)),
    }
}

/// Without the query, which may hold a password or a key.
fn url() -> Option<Vec<u8>> {
    let target = server_variable(c"REQUEST_URI")?;
    let path = target.split(|byte| *byte == b'?').next()?;
    let host = server_variable(c"HTTP_HOST").filter(|_| path.starts_with(b"/"));
    let Some(host) = host else { return Some(path.to_vec()) };
    let is_secure =
        server_variable(c"HTTPS").is_some_and(|flag| !flag.is_empty() && !flag.eq_ignore_ascii_case(b"off"));
    let scheme: &[u8] = if is_secure { b"https://" } else { b"http://" };
    Some([scheme, &host, path].concat())
}
