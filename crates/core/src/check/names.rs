//! The names of WordPress's own roles and capabilities. `CheckCoreNamesTest.php` compares them with each release.

/// Names with a space between them.
#[derive(Clone, Copy)]
pub struct Names(&'static str);

impl Names {
    pub fn all(self) -> impl Iterator<Item = &'static str> {
        self.0.split(' ')
    }

    pub fn has(self, name: impl AsRef<[u8]>) -> bool {
        self.all().any(|own| own.as_bytes() == name.as_ref())
    }
}

pub const ROLES: Names = Names("administrator editor author contributor subscriber");

/// Each of these is enough to take a site over, or to shut its owner out.
pub const POWERS: Names = Names(
    "manage_options install_plugins activate_plugins edit_plugins install_themes edit_themes \
     promote_users edit_users create_users delete_users",
);

/// What a new site's administrator has, besides the user levels and `OFTEN_WITHHELD`.
pub const EXPECTED: Names = Names(
    "read manage_options edit_dashboard import export update_core upload_files moderate_comments manage_categories \
     activate_plugins install_plugins update_plugins delete_plugins \
     switch_themes install_themes update_themes delete_themes edit_theme_options \
     list_users create_users edit_users promote_users remove_users delete_users \
     edit_posts edit_others_posts edit_published_posts edit_private_posts publish_posts read_private_posts \
     delete_posts delete_others_posts delete_published_posts delete_private_posts \
     edit_pages edit_others_pages edit_published_pages edit_private_pages publish_pages read_private_pages \
     delete_pages delete_others_pages delete_published_pages delete_private_pages",
);

/// Hardening takes these away, or nothing uses them any more.
pub const OFTEN_WITHHELD: Names =
    Names("edit_files edit_plugins edit_themes unfiltered_html unfiltered_upload manage_links");

pub const OF_FILE_EDITORS: Names = Names("edit_files edit_plugins edit_themes");
pub const OF_FILE_CHANGES: Names = Names(
    "update_plugins delete_plugins install_plugins upload_plugins update_themes delete_themes install_themes \
     upload_themes update_core install_languages update_languages",
);
pub const OF_HTML: Names = Names("unfiltered_html edit_css");
/// On a network WordPress refuses these to all but super admins, as it does the three lists above.
pub const RESERVED: Names = Names(
    "unfiltered_upload edit_user edit_users delete_user delete_users create_users update_php update_https \
     create_app_password list_app_passwords read_app_password edit_app_password delete_app_passwords \
     delete_app_password",
);
/// No role has these.
pub const OF_NETWORKS: Names = Names(
    "create_sites delete_sites manage_network manage_sites manage_network_users manage_network_plugins \
     manage_network_themes manage_network_options upgrade_network",
);

/// Each of these needs the ID of its object.
pub const OF_A_POST: Names = Names(
    "edit_post delete_post read_post edit_page delete_page read_page publish_post \
     edit_post_meta delete_post_meta add_post_meta",
);
pub const OF_A_COMMENT: Names = Names("edit_comment edit_comment_meta delete_comment_meta add_comment_meta");
pub const OF_A_TERM: Names = Names("edit_term delete_term assign_term edit_term_meta delete_term_meta add_term_meta");
pub const OF_A_USER: Names = Names("edit_user_meta delete_user_meta add_user_meta");

/// The rest of those that `map_meta_cap()` has a rule for.
const OTHERS_WITH_A_RULE: Names = Names(
    "remove_user promote_user add_users activate_plugins deactivate_plugins activate_plugin deactivate_plugin \
     resume_plugin resume_theme manage_links customize delete_site setup_network edit_block_binding \
     manage_post_tags edit_categories edit_post_tags delete_categories delete_post_tags assign_categories \
     assign_post_tags export_others_personal_data erase_others_personal_data manage_privacy_options",
);

/// Core grants or refuses these without a role.
pub const OF_NO_ROLE: Names = Names("exist do_not_allow resume_plugins resume_themes view_site_health_checks");

/// `map_meta_cap()` decides these before it asks whether a post type has taken the name.
pub const WITH_A_RULE: [Names; 10] = [
    OF_FILE_EDITORS,
    OF_FILE_CHANGES,
    OF_HTML,
    RESERVED,
    OF_NETWORKS,
    OF_A_POST,
    OF_A_COMMENT,
    OF_A_TERM,
    OF_A_USER,
    OTHERS_WITH_A_RULE,
];

pub fn has_rule(capability: &[u8]) -> bool {
    WITH_A_RULE.iter().any(|names| names.has(capability))
}
