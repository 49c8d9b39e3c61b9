//! The circumstances in which stock would have stored a change, kept for a write that comes later.

use super::host::WordPress;
use super::listeners::Listeners;
use super::values::RolesOption;
use super::{core, scope};
use crate::engine::{
    Place, Result, Str, Value, call, finally, global, is_in_fiber, may_unserialize_to, name, outside_fibers,
};
use crate::wordpress::api::{option_cache, site, wpdb};
use fastroles_core::roleset::DEEPEST_NESTING;
use fastroles_core::write::Change;

pub fn is_installing() -> Result<bool> {
    Ok(call(name!("wp_installing"), &[])?.is_truthy())
}

#[derive(Clone)]
pub struct Circumstances {
    pub listeners: Listeners,
    site: site::Position,
    wpdb: Value,
    /// Its connection, for changes that wait.
    link: Option<Value>,
    table: Str,
    is_installing: bool,
    /// Holding the object also keeps PHP from destroying it before a write at the very end of the request.
    object_cache: Value,
    /// The site that the cache is on, as core's cache and most drop-ins keep it.
    cache_prefix: Option<Value>,
}

impl Circumstances {
    pub fn now(option: &RolesOption) -> Result<Self> {
        let (is_installing, object_cache) = (is_installing()?, global(name!("wp_object_cache")));
        Ok(Self {
            listeners: Listeners::of(&option.key),
            site: site::Position::now(),
            wpdb: global(name!("wpdb")),
            link: None,
            table: option.table.clone(),
            is_installing,
            cache_prefix: object_cache.as_object().and_then(|cache| cache.declared(name!("blog_prefix"))),
            object_cache,
        })
    }

    /// None if the change can't be stored later as stock would store it now.
    pub fn if_keepable(change: &Change<WordPress>) -> Result<Option<Self>> {
        let link = wpdb::field(name!("dbh")).filter(|link| link.as_object().is_some());
        let now = Self { link, ..Self::now(&change.option)? };
        let has_row = core().read(|core| core.known.base_of(change, None)).is_some_and(|base| !base.is_partial);
        // In a fiber the write's listeners may suspend, which they can't while we keep up other circumstances.
        let is_keepable = !is_in_fiber()
            && site::Position::can_be_taken_up()
            && may_unserialize_to(DEEPEST_NESTING)
            && now.listeners.are_safe_to_keep()
            // The listeners must not come to run inside an output callback, where ob_start() is fatal.
            && !(now.listeners.are_any() && scope::has_chunked_callback()?)
            // add_option() doesn't read an option that is known to be missing, so it would overtake the change.
            && (has_row || !option_cache::is_missing(&change.option.key)?);
        Ok(is_keepable.then_some(now))
    }

    pub fn link(&self) -> Option<&Value> {
        self.link.as_ref()
    }

    pub fn still_hold(&self) -> bool {
        !is_in_fiber() && self.have_the_same_row() && self.listeners.are_current()
    }

    /// Whether a write would reach the same database and table now.
    pub fn have_the_same_row(&self) -> bool {
        global(name!("wpdb")).is_same(&self.wpdb)
            && (self.link().is_none_or(wpdb::is_its_connection) || wpdb::has_own_query_method())
            && self.has_its_table()
    }

    /// Runs `work` with the database, the site and the listeners of the time of the change. It can't be suspended,
    /// so no other fiber meets them.
    pub fn around<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        outside_fibers(|| self.with_its_database(work))
    }

    fn with_its_database<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let (database, current) = (Place::global(name!("wpdb")), global(name!("wpdb")));
        database.assign(&[], &self.wpdb)?;
        let work = || self.listeners.listening(|| self.with_its_cache(work));
        let work = || self.with_its_table(|| self.with_its_cache_prefix(work));
        let outcome = self.with_its_connection(|| self.on_its_site(work));
        finally(outcome, || database.assign(&[], &current))
    }

    /// A plugin may have pointed `$wpdb` to another database. If this connection is dead, `$wpdb` makes a new one.
    fn with_its_connection<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let (Some(database), Some(own)) = (self.wpdb.as_object(), self.link()) else { return work() };
        if wpdb::is_its_connection(own) {
            return work();
        }
        let current = wpdb::field(name!("dbh")).unwrap_or_default();
        database.set_declared(name!("dbh"), own.clone());
        let outcome = work();
        database.set_declared(name!("dbh"), current);
        outcome
    }

    fn on_its_site<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let current = site::Position::now();
        if self.has_its_table() || current.is_on_site_of(&self.site) || !site::is_multisite()? {
            return work();
        }
        finally(self.site.take_up().and_then(|()| work()), || current.take_up())
    }

    /// While WordPress is installing, `update_option()` leaves the object cache stale.
    fn with_its_cache<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        if self.is_installing || !is_installing()? {
            return work();
        }
        let before = call(name!("wp_installing"), &[&Value::FALSE])?;
        finally(work(), || call(name!("wp_installing"), &[&before]).map(drop))
    }

    /// A plugin may have pointed the object cache to another site, without `switch_to_blog()`.
    fn with_its_cache_prefix<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let Some((cache, own)) = self.object_cache.as_object().zip(self.cache_prefix.clone()) else { return work() };
        let current = cache.declared(name!("blog_prefix")).unwrap_or_default();
        cache.set_declared(name!("blog_prefix"), own);
        let outcome = work();
        cache.set_declared(name!("blog_prefix"), current);
        outcome
    }

    /// A plugin may have given `$wpdb` another prefix.
    fn with_its_table<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let Some(current) = wpdb::options_table().filter(|table| !table.is_same(&self.table)) else { return work() };
        self.wpdb.set_property(name!("options"), &self.table)?;
        finally(work(), || self.wpdb.set_property(name!("options"), &current))
    }

    fn has_its_table(&self) -> bool {
        wpdb::options_table().is_some_and(|table| table.is_same(&self.table))
    }
}
