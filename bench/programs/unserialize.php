<?php

declare(strict_types=1);

// The worst case for the extension's wrapper around unserialize(): many calls, each on a small record.

$record = serialize(['id' => 42, 'name' => 'A cached record', 'tags' => ['one', 'two', 'three'], 'price' => 9.5]);
$sum = 0;
for ($i = 0; $i < 100_000; $i++) {
    $sum += unserialize($record)['id'];
}
echo "sum $sum\n";
