<?php

// A typed property shares a reference with a property of a role class. This file has strict types, and core has none.

declare(strict_types=1);

use Fastroles\Support\Differential\Recorder;
use Fastroles\Support\Differential\Scenario;

return Scenario::onSingleSite([
    'a value is converted whoever calls' => function (Recorder $t) {
        $user = new WP_User(2);
        $holder = new class {
            public string $id = '';
        };
        $user->ID = &$holder->id;
        $t->attempt('init', fn () => $user->init(WP_User::get_data_by('id', 3)));
        return $holder->id;
    },
]);
