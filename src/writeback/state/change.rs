//! A role change, with the circumstances in which stock would have stored it.

use super::listeners::Listeners;
use super::option::RolesOption;
use super::tally::CallerId;
use crate::engine::{Object, Place, Result, Value, call, finally, global, name};
use crate::wordpress::{site, wpdb};

pub fn is_installing() -> Result<bool> {
    Ok(call(name!("wp_installing"), &[])?.is_truthy())
}

#[derive(Clone)]
pub struct Change {
    /// The id of the `WP_Roles`.
    pub owner: u32,
    pub option: RolesOption,
    pub autoload: bool,
    pub caller: CallerId,
    pub listeners: Listeners,
    site: site::Position,
    wpdb: Value,
    is_installing: bool,
    /// Held also so that PHP doesn't destroy it before a write at the very end of the request.
    object_cache: Value,
    /// The site that the cache is on, as core's cache and most drop-ins keep it.
    cache_prefix: Option<Value>,
}

impl Change {
    /// None for a key or a `$wpdb` so unusual that the change is better left to stock.
    pub fn new(owner: &Object, key: &Value, autoload: bool, caller: CallerId) -> Result<Option<Self>> {
        let key = key.as_str().filter(|key| key.is_truthy() && key.bytes().iter().all(u8::is_ascii_graphic));
        let (is_installing, object_cache) = (is_installing()?, global(name!("wp_object_cache")));
        Ok(key.zip(wpdb::options_table()).map(|(key, table)| Self {
            owner: owner.id(),
            option: RolesOption::new(key, &table),
            autoload,
            caller,
            listeners: Listeners::of(key),
            site: site::Position::now(),
            wpdb: global(name!("wpdb")),
            is_installing,
            cache_prefix: object_cache.as_object().and_then(|cache| cache.declared(name!("blog_prefix"))),
            object_cache,
        }))
    }

    /// Whether a further change, made now, would be stored under the same circumstances.
    pub fn is_continued_by(&self, owner: &Object, key: &Value) -> bool {
        self.owner == owner.id()
            && global(name!("wpdb")).is_same(&self.wpdb)
            && wpdb::options_table().is_some_and(|table| self.option.is(key, &table))
            && self.listeners.are_current()
    }

    /// Runs `work` with the database, the site and the listeners of the time of the change.
    pub fn in_its_circumstances<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let (database, current) = (Place::global(name!("wpdb")), global(name!("wpdb")));
        database.assign(&[], &self.wpdb)?;
        let work = || self.listeners.listening(|| self.with_its_cache(|| wpdb::keeping_results(work)));
        let outcome = self.on_its_site(|| self.with_its_table(|| self.with_its_cache_prefix(work)));
        finally(outcome, || database.assign(&[], &current))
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
        let Some(current) = wpdb::options_table().filter(|_| !self.has_its_table()) else { return work() };
        self.wpdb.set_property(name!("options"), &self.option.table)?;
        finally(work(), || self.wpdb.set_property(name!("options"), &current))
    }

    fn has_its_table(&self) -> bool {
        wpdb::options_table().is_some_and(|table| table.is_same(&self.option.table))
    }
}
