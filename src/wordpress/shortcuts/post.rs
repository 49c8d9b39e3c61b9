//! The fields of a post that decide who may edit it, read without building a `WP_Post`.

use super::object_cache;
use crate::engine::{Class, Result, Str, Value, name};

pub struct Post {
    pub id: i64,
    pub author: i64,
    pub kind: Str,
    pub status: Str,
}

impl Post {
    /// What `get_post( $given )` would hold. None unless that is a `WP_Post`, or the id of a cached post.
    pub fn find(given: &Value) -> Result<Option<Self>> {
        Ok(match given.as_whole_number() {
            Some(id @ 1..) => Self::read(&object_cache::get(&id.into(), name!("posts"), &[])?),
            _ if is_wp_post(given) => Self::read(given),
            _ => None,
        })
    }

    /// The cache holds a `WP_Post` or a plain row. Core reloads or sanitizes one that isn't marked "raw".
    fn read(post: &Value) -> Option<Self> {
        match post.as_object().filter(|_| is_wp_post(post)) {
            Some(post) => Self::of_fields(|name| post.declared(name)),
            None => Self::of_fields(|name| post.plain_property(name)),
        }
    }

    #[inline(always)]
    fn of_fields(field: impl Fn(&Str) -> Option<Value>) -> Option<Self> {
        field(name!("filter"))?.is_text("raw").then_some(())?;
        Some(Self {
            id: field(name!("ID"))?.as_int()?,
            author: field(name!("post_author"))?.as_whole_number()?,
            kind: field(name!("post_type"))?.into_str()?,
            status: field(name!("post_status"))?.into_str()?,
        })
    }
}

fn is_wp_post(value: &Value) -> bool {
    value.as_object().is_some_and(|object| Some(object.class()) == Class::find(name!("wp_post")))
}
