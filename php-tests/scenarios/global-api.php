<?php

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;
use Fastroles\Support\Site;
use Fastroles\Tests\Fixtures\Access;
use Fastroles\Tests\Fixtures\Rows;

return [
    'each user against each capability that core names' => function (Recorder $t) {
        $source = file_get_contents(ABSPATH . WPINC . '/capabilities.php');
        preg_match_all("/^\t\t+(?:case )?'([a-z_]+)'[:,]$/m", $source, $matches);
        $names = array_unique([...$matches[1], ...array_keys(get_role('administrator')->capabilities)]);
        foreach ([0, ...Site::USERS] as $id) {
            wp_set_current_user($id);
            $t->see("user $id", implode(' ', array_filter($names, fn ($name) => current_user_can($name, 1, 'key'))));
        }
        return [count($names), did_filter('map_meta_cap'), did_filter('user_has_cap')];
    },

    'posts in each status' => function (Recorder $t) {
        foreach (['publish', 'draft', 'private', 'trash'] as $status) {
            $post = wp_insert_post(['post_title' => 'Title', 'post_status' => $status, 'post_author' => 4]);
            foreach (['read_post', 'edit_post', 'delete_post', 'publish_post'] as $capability) {
                $answers = array_map(fn ($id) => user_can($id, $capability, $post), [0, ...Site::USERS]);
                $t->see("$capability $status", json_encode([$answers, author_can($post, $capability, $post)]));
            }
        }
    },

    'users are made, changed, listed and deleted' => function (Recorder $t) {
        require_once ABSPATH . 'wp-admin/includes/admin.php';
        $t->watch('add_user_role', 'remove_user_role', 'set_user_role');
        add_filter('wp_hash_password_options', fn () => ['cost' => 4]);
        add_role('reviewer', 'Reviewer', ['review' => true, 'level_3' => true]);
        $id = wp_insert_user(['user_login' => 'new', 'user_pass' => 'secret', 'user_email' => 'new@example.org']);
        $t->see('made', get_userdata($id));
        wp_update_user(['ID' => $id, 'role' => 'reviewer', 'first_name' => 'First']);
        $user = get_user_by('email', 'new@example.org');
        $user->display_name = 'From the object';
        wp_update_user($user);
        $t->see('changed', [get_user_by('slug', 'new'), wp_authenticate('new', 'secret')->ID]);
        $t->see('listed', [get_users(['role' => 'reviewer']), get_users(['capability' => 'review', 'fields' => 'ID'])]);
        $t->see('counted', [count_users(), count_users('memory'), wp_get_users_with_no_role()]);
        return [wp_delete_user($id), Rows::user($id)];
    },

    'the current user' => function (Recorder $t) {
        Rows::useRoles();
        $t->see('visitor', [wp_get_current_user(), is_user_logged_in(), current_user_can('exist')]);
        $t->see('by name', [wp_set_current_user(0, 'editor'), $GLOBALS['user_level'], is_super_admin()]);
        wp_get_current_user()->add_cap('review');
        $t->see('changed', [current_user_can('review'), wp_set_current_user(2) === wp_get_current_user()]);
        $GLOBALS['current_user'] = (object) ['ID' => 5];
        return [wp_get_current_user(), user_can(99, 'exist'), user_can(null, 'read')];
    },

    'the REST API' => function (Recorder $t) {
        foreach ([1, 5] as $id) {
            wp_set_current_user($id);
            $request = new WP_REST_Request('PUT', '/wp/v2/users/3');
            $request->set_param('roles', ['contributor', 'subscriber']);
            $response = rest_do_request($request);
            $t->see("as $id", [$response->get_status(), json_encode($response->get_data())]);
        }
    },
] + Scenario::onSingleSite([
    'editable roles' => function (Recorder $t) {
        require_once ABSPATH . 'wp-admin/includes/admin.php';
        Rows::useRoles();
        $t->see('results', [add_role('reviewer', '<Reviewer>'), add_role('', 'Empty'), remove_role('subscriber')]);
        wp_dropdown_roles('reviewer');
        add_filter('editable_roles', fn ($roles) => array_slice($roles, 1));
        return [get_editable_roles(), wp_roles()];
    },

    'the default roles are made from nothing' => function (Recorder $t) {
        require_once ABSPATH . 'wp-admin/includes/schema.php';
        Rows::useRoles(null);
        populate_roles();
        $t->see('made', [wp_roles(), Rows::roles()]);
        populate_roles();
    },
]);
