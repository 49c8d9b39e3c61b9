//! What `map_meta_cap()` requires to edit, delete or read an ordinary post.
//!
//! Each step gives None as soon as anything is unusual, and core's function then does the whole job.
//! So no step may change anything: the filters that core would have fired are counted only at the end.

use super::plain_option::PlainOption;
use super::post::Post;
use super::state;
use crate::engine::{Array, Class, Result, Str, Value, global, name};
use crate::wordpress::api::hooks;
use crate::wordpress::identity::known_code::{self, GET_POST_STATUS, GET_POST_STATUS_OBJECT};

#[derive(Clone, Copy, PartialEq)]
pub enum Action {
    Edit,
    Delete,
    Read,
}

impl Action {
    #[inline]
    pub fn of(cap: &Str) -> Option<Self> {
        match cap.bytes() {
            b"edit_post" | b"edit_page" => Some(Self::Edit),
            b"delete_post" | b"delete_page" => Some(Self::Delete),
            b"read_post" | b"read_page" => Some(Self::Read),
            _ => None,
        }
    }

    /// The options that name the pages with rules of their own, in the order that core reads them.
    fn special_pages(self) -> &'static [PlainOption] {
        static OPTIONS: [PlainOption; 3] =
            [PlainOption::POSTS_PAGE, PlainOption::FRONT_PAGE, PlainOption::PRIVACY_PAGE];
        match self {
            Self::Delete => &OPTIONS,
            Self::Edit => &OPTIONS[2..],
            Self::Read => &[],
        }
    }
}

/// The capabilities required, before the `map_meta_cap` filter.
pub fn map(action: Action, user_id: i64, post: &Value) -> Result<Option<Array>> {
    let options = action.special_pages();
    if !known_code::FOR_POSTS.are_known() || !options.iter().all(PlainOption::is_unfiltered) {
        return Ok(None);
    }
    let Some(post) = Post::find(post)? else { return Ok(None) };
    let Some(required) = required(action, user_id, &post) else { return Ok(None) };
    for option in options {
        if option.number()?.is_none_or(|page_id| page_id == post.id) {
            return Ok(None);
        }
    }

    options.iter().try_for_each(PlainOption::count_filters)?;
    if action == Action::Read {
        hooks::count_unheard(name!("get_post_status"))?;
    }
    state().posts.update(|count| count + 1);
    Ok(Some(required))
}

fn required(action: Action, user_id: i64, post: &Post) -> Option<Array> {
    let names = capability_names(&post.kind)?;
    let cap = |name: &Str| names.plain_property(name);
    let is_own = post.author != 0 && post.author == user_id;
    let [own, others, published, private] = match action {
        Action::Read => return Some(Array::list([cap(needed_to_read(post, is_own)?)?])),
        Action::Edit => [
            name!("edit_posts"),
            name!("edit_others_posts"),
            name!("edit_published_posts"),
            name!("edit_private_posts"),
        ],
        Action::Delete => [
            name!("delete_posts"),
            name!("delete_others_posts"),
            name!("delete_published_posts"),
            name!("delete_private_posts"),
        ],
    };
    Some(match (is_own, post.status.bytes()) {
        (true, b"publish" | b"future") => Array::list([cap(published)?]),
        // The status that it had before decides, and that is in the post's meta.
        (true, b"trash") => return None,
        (true, _) => Array::list([cap(own)?]),
        (false, b"publish" | b"future") => Array::list([cap(others)?, cap(published)?]),
        (false, b"private") => Array::list([cap(others)?, cap(private)?]),
        (false, _) => Array::list([cap(others)?]),
    })
}

/// The `cap` object of a post type that asks core to map its capabilities. A revision follows its parent.
fn capability_names(kind: &Str) -> Option<Value> {
    let registered = global(name!("wp_post_types")).as_array()?.get(kind)?;
    let class = Class::find(name!("wp_post_type"));
    let registered = registered.as_object().filter(|it| Some(it.class()) == class && !kind.is_text("revision"))?;
    registered.declared(name!("map_meta_cap"))?.is_truthy().then(|| registered.declared(name!("cap")))?
}

/// None for an attachment, which may have its parent's status, and for someone else's draft.
fn needed_to_read(post: &Post, is_own: bool) -> Option<&'static Str> {
    let has_own_status = !post.kind.is_text("attachment")
        && GET_POST_STATUS.is_known()
        && GET_POST_STATUS_OBJECT.is_known()
        && hooks::are_unheard([name!("get_post_status")]);
    let status = global(name!("wp_post_statuses")).as_array().filter(|_| has_own_status)?.get(&post.status)?;
    if status.plain_property(name!("public"))?.is_truthy() || is_own {
        Some(name!("read"))
    } else {
        status.plain_property(name!("private"))?.is_truthy().then_some(name!("read_private_posts"))
    }
}
