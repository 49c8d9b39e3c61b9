//! Every function of PHP's that passes through the extension, when it does, and why.

use crate::assisted;
use crate::classes::takeover::{self, has_revealed_classes};
use crate::engine::Action::{After, Around, Before};
use crate::engine::Patch;
use crate::report::rescue;
use crate::wordpress::identity::mode::is_on;
use crate::writeback::{connection, events, is_pending, is_under_way, quick_answers, statements};

/// Rows of `names, when => action;`
macro_rules! patches {
    ($($($name:literal)|+, $when:expr => $action:expr;)*) => {
        &[$($(Patch { name: $name, when: $when, action: $action },)+)*]
    };
}

pub const PATCHES: &[Patch] = patches! {
    // Loading roles from the shared cache, and telling an operator of roles that don't load.
    "unserialize", is_on => Around(assisted::on_unserialize, rescue::on_unserialized_false);
    "array_keys", is_on => Before(rescue::on_array_keys);
    "class_alias", has_revealed_classes => Before(takeover::on_class_alias);

    // Counting writes, and seeing transactions and what would overtake a waiting change in the database.
    "mysqli_query" | "mysqli::query", is_on => Around(connection::on_query, statements::after_failed_query);
    "mysqli_real_query" | "mysqli::real_query", is_on => Before(connection::on_unbuffered_query);
    "mysqli_execute_query" | "mysqli::execute_query", is_on => Before(connection::on_unbuffered_query);
    "mysqli_prepare" | "mysqli::prepare", is_on => Before(connection::on_unbuffered_query);
    "mysqli_multi_query" | "mysqli::multi_query", is_on => Before(connection::on_multi_query);
    "mysqli_begin_transaction" | "mysqli::begin_transaction", is_on => Before(connection::on_begin);
    "mysqli_commit" | "mysqli::commit", is_on => Before(connection::on_commit);
    "mysqli_rollback" | "mysqli::rollback", is_on => Before(connection::on_rollback);
    "mysqli_autocommit" | "mysqli::autocommit", is_on => Before(connection::on_autocommit);
    "mysqli_set_charset" | "mysqli::set_charset", is_pending => Before(connection::on_boundary);
    "mysqli_savepoint" | "mysqli::savepoint", is_on => Before(connection::on_boundary);
    "mysqli_select_db" | "mysqli::select_db", is_on => Before(connection::on_boundary);
    "mysqli_change_user" | "mysqli::change_user", is_on => Before(connection::on_reset);
    "mysqli_close" | "mysqli::close", is_on => Before(connection::on_reset);
    "mysqli_init", is_on => Before(connection::on_new_connection);
    "md5", is_pending => Before(connection::on_md5);

    // Storing a waiting change before anyone else can miss it.
    "flush" | "fastcgi_finish_request" | "litespeed_finish_request", is_pending => Before(events::on_leaving);
    "frankenphp_finish_request", is_pending => Before(events::on_leaving);
    "mail" | "exec" | "passthru" | "popen" | "proc_open", is_pending => Before(events::on_leaving);
    "shell_exec" | "system" | "pcntl_exec" | "pcntl_fork", is_pending => Before(events::on_leaving);
    "curl_exec" | "curl_multi_exec" | "get_headers", is_pending => Before(events::on_call_out);
    "fsockopen" | "pfsockopen" | "stream_socket_client" | "socket_connect", is_pending => Before(events::on_call_out);
    "fopen" | "file_get_contents" | "file" | "readfile" | "copy", is_pending => Before(events::on_open);
    "sleep" | "time_nanosleep", is_pending => Before(events::on_sleep);
    "usleep", is_pending => Before(events::on_usleep);
    "time_sleep_until" | "stream_select", is_pending => Before(events::on_wait);
    "ob_flush" | "ob_end_flush" | "ob_get_flush", is_pending => Before(events::on_output_callback);
    "ob_clean" | "ob_end_clean" | "ob_get_clean", is_pending => Before(events::on_output_callback);
    "ob_start", is_pending => Before(events::on_ob_start);
    "array_pop", is_pending => After(events::after_array_pop);

    // Winning back the time that the database spends on a write's condition.
    "serialize", is_under_way => Before(quick_answers::on_serialize);
    "mb_check_encoding", is_under_way => Before(quick_answers::on_check_encoding);
    "mysqli_real_escape_string", is_under_way => Before(quick_answers::on_escape);
};
