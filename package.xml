<?xml version="1.0" encoding="UTF-8"?>
<!-- For pecl and install-php-extensions. scripts/package-xml keeps the version and the list of files up to date. -->
<package version="2.0" xmlns="http://pear.php.net/dtd/package-2.0">
  <name>fastroles</name>
  <channel>pecl.php.net</channel>
  <summary>Native WordPress role classes</summary>
  <description>Native WordPress role classes, with role sets in shared memory and merged writes.</description>
  <lead>
    <name>The fastroles contributors</name>
    <user/>
    <email/>
    <active>yes</active>
  </lead>
  <date>2026-12-23</date>
  <version>
    <release>0.1.0</release>
    <api>0.1.0</api>
  </version>
  <stability>
    <release>beta</release>
    <api>beta</api>
  </stability>
  <license filesource="LICENSE">MIT</license>
  <notes>Building it takes cargo and libclang. See docs/install.md.</notes>
  <contents>
    <dir name="/">
      <file name=".cargo/config.toml" role="src"/>
      <file name="Cargo.lock" role="src"/>
      <file name="Cargo.toml" role="src"/>
      <file name="GNUmakefile" role="src"/>
      <file name="LICENSE" role="src"/>
      <file name="build.rs" role="src"/>
      <file name="config.m4" role="src"/>
      <file name="make/install.mk" role="src"/>
      <file name="scripts/cargo" role="src"/>
      <file name="scripts/install" role="src"/>
      <file name="src/assisted/loads.rs" role="src"/>
      <file name="src/assisted/mod.rs" role="src"/>
      <file name="src/assisted/users.rs" role="src"/>
      <file name="src/assisted/writes.rs" role="src"/>
      <file name="src/cache/board.rs" role="src"/>
      <file name="src/cache/control.rs" role="src"/>
      <file name="src/cache/freeze.rs" role="src"/>
      <file name="src/cache/mapping.rs" role="src"/>
      <file name="src/cache/mod.rs" role="src"/>
      <file name="src/cache/mutex.rs" role="src"/>
      <file name="src/cache/pins.rs" role="src"/>
      <file name="src/cache/placement.rs" role="src"/>
      <file name="src/cache/role_sets.rs" role="src"/>
      <file name="src/cache/store.rs" role="src"/>
      <file name="src/changelog/authors.rs" role="src"/>
      <file name="src/changelog/line.rs" role="src"/>
      <file name="src/changelog/mod.rs" role="src"/>
      <file name="src/changelog/roles.rs" role="src"/>
      <file name="src/changelog/users.rs" role="src"/>
      <file name="src/classes/mod.rs" role="src"/>
      <file name="src/classes/role.rs" role="src"/>
      <file name="src/classes/roles/changes.rs" role="src"/>
      <file name="src/classes/roles/loading.rs" role="src"/>
      <file name="src/classes/roles/mod.rs" role="src"/>
      <file name="src/classes/takeover.rs" role="src"/>
      <file name="src/classes/user/changes.rs" role="src"/>
      <file name="src/classes/user/check.rs" role="src"/>
      <file name="src/classes/user/fields.rs" role="src"/>
      <file name="src/classes/user/loading.rs" role="src"/>
      <file name="src/classes/user/lookup.rs" role="src"/>
      <file name="src/classes/user/mod.rs" role="src"/>
      <file name="src/classes/user/role_caps.rs" role="src"/>
      <file name="src/diagnostics/callers.rs" role="src"/>
      <file name="src/diagnostics/check/faults/access.rs" role="src"/>
      <file name="src/diagnostics/check/faults/definitions.rs" role="src"/>
      <file name="src/diagnostics/check/faults/mod.rs" role="src"/>
      <file name="src/diagnostics/check/faults/option.rs" role="src"/>
      <file name="src/diagnostics/check/faults/privileges.rs" role="src"/>
      <file name="src/diagnostics/check/faults/size.rs" role="src"/>
      <file name="src/diagnostics/check/faults/user_prefix.rs" role="src"/>
      <file name="src/diagnostics/check/faults/users.rs" role="src"/>
      <file name="src/diagnostics/check/members.rs" role="src"/>
      <file name="src/diagnostics/check/mod.rs" role="src"/>
      <file name="src/diagnostics/check/repairs.rs" role="src"/>
      <file name="src/diagnostics/check/report.rs" role="src"/>
      <file name="src/diagnostics/check/roles.rs" role="src"/>
      <file name="src/diagnostics/check/site.rs" role="src"/>
      <file name="src/diagnostics/check/stored.rs" role="src"/>
      <file name="src/diagnostics/explain/callback.rs" role="src"/>
      <file name="src/diagnostics/explain/mod.rs" role="src"/>
      <file name="src/diagnostics/explain/trace.rs" role="src"/>
      <file name="src/diagnostics/mod.rs" role="src"/>
      <file name="src/diagnostics/status.rs" role="src"/>
      <file name="src/engine/alias.rs" role="src"/>
      <file name="src/engine/array.rs" role="src"/>
      <file name="src/engine/assign.rs" role="src"/>
      <file name="src/engine/assign_odd.rs" role="src"/>
      <file name="src/engine/call.rs" role="src"/>
      <file name="src/engine/class.rs" role="src"/>
      <file name="src/engine/entry.rs" role="src"/>
      <file name="src/engine/errors.rs" role="src"/>
      <file name="src/engine/first_to_end.rs" role="src"/>
      <file name="src/engine/frame.rs" role="src"/>
      <file name="src/engine/include.rs" role="src"/>
      <file name="src/engine/intercept.rs" role="src"/>
      <file name="src/engine/key.rs" role="src"/>
      <file name="src/engine/mod.rs" role="src"/>
      <file name="src/engine/module.rs" role="src"/>
      <file name="src/engine/object.rs" role="src"/>
      <file name="src/engine/offset.rs" role="src"/>
      <file name="src/engine/request.rs" role="src"/>
      <file name="src/engine/serialized.rs" role="src"/>
      <file name="src/engine/signature.rs" role="src"/>
      <file name="src/engine/stack.rs" role="src"/>
      <file name="src/engine/state.rs" role="src"/>
      <file name="src/engine/string.rs" role="src"/>
      <file name="src/engine/table.rs" role="src"/>
      <file name="src/engine/value.rs" role="src"/>
      <file name="src/lib.rs" role="src"/>
      <file name="src/rescue/command.rs" role="src"/>
      <file name="src/rescue/mod.rs" role="src"/>
      <file name="src/roleset/compare.rs" role="src"/>
      <file name="src/roleset/edit.rs" role="src"/>
      <file name="src/roleset/merge.rs" role="src"/>
      <file name="src/roleset/mod.rs" role="src"/>
      <file name="src/roleset/salvage.rs" role="src"/>
      <file name="src/roleset/tests.rs" role="src"/>
      <file name="src/roleset/text.rs" role="src"/>
      <file name="src/settings.rs" role="src"/>
      <file name="src/wordpress/core_calls.rs" role="src"/>
      <file name="src/wordpress/dispatch.rs" role="src"/>
      <file name="src/wordpress/files.rs" role="src"/>
      <file name="src/wordpress/fingerprint.rs" role="src"/>
      <file name="src/wordpress/grants.rs" role="src"/>
      <file name="src/wordpress/hooks.rs" role="src"/>
      <file name="src/wordpress/known_code.rs" role="src"/>
      <file name="src/wordpress/known_code.txt" role="src"/>
      <file name="src/wordpress/meta_cap.rs" role="src"/>
      <file name="src/wordpress/mod.rs" role="src"/>
      <file name="src/wordpress/mode.rs" role="src"/>
      <file name="src/wordpress/option_cache.rs" role="src"/>
      <file name="src/wordpress/origin.rs" role="src"/>
      <file name="src/wordpress/release.rs" role="src"/>
      <file name="src/wordpress/releases.txt" role="src"/>
      <file name="src/wordpress/role_arrays.rs" role="src"/>
      <file name="src/wordpress/site.rs" role="src"/>
      <file name="src/wordpress/sql.rs" role="src"/>
      <file name="src/wordpress/sql_tokens.rs" role="src"/>
      <file name="src/wordpress/tokens.rs" role="src"/>
      <file name="src/wordpress/user_meta.rs" role="src"/>
      <file name="src/wordpress/wpdb.rs" role="src"/>
      <file name="src/writeback/how/cache.rs" role="src"/>
      <file name="src/writeback/how/conflict.rs" role="src"/>
      <file name="src/writeback/how/mod.rs" role="src"/>
      <file name="src/writeback/how/plan.rs" role="src"/>
      <file name="src/writeback/how/row.rs" role="src"/>
      <file name="src/writeback/how/write.rs" role="src"/>
      <file name="src/writeback/mod.rs" role="src"/>
      <file name="src/writeback/state/attempt.rs" role="src"/>
      <file name="src/writeback/state/batch.rs" role="src"/>
      <file name="src/writeback/state/change.rs" role="src"/>
      <file name="src/writeback/state/circumstances.rs" role="src"/>
      <file name="src/writeback/state/knowledge.rs" role="src"/>
      <file name="src/writeback/state/listeners.rs" role="src"/>
      <file name="src/writeback/state/mod.rs" role="src"/>
      <file name="src/writeback/state/option.rs" role="src"/>
      <file name="src/writeback/state/own_sql.rs" role="src"/>
      <file name="src/writeback/state/plan.rs" role="src"/>
      <file name="src/writeback/state/snapshot.rs" role="src"/>
      <file name="src/writeback/state/tally.rs" role="src"/>
      <file name="src/writeback/when/batching.rs" role="src"/>
      <file name="src/writeback/when/events.rs" role="src"/>
      <file name="src/writeback/when/mod.rs" role="src"/>
      <file name="src/writeback/when/reads.rs" role="src"/>
      <file name="src/writeback/when/scope.rs" role="src"/>
      <file name="src/writeback/when/settling.rs" role="src"/>
      <file name="src/writeback/when/watchers.rs" role="src"/>
    </dir>
  </contents>
  <dependencies>
    <required>
      <php>
        <min>8.2.0</min>
        <max>8.6.99</max>
      </php>
      <pearinstaller>
        <min>1.10.0</min>
      </pearinstaller>
      <os>
        <name>linux</name>
      </os>
    </required>
  </dependencies>
  <providesextension>fastroles</providesextension>
  <extsrcrelease/>
</package>
