<?php

declare(strict_types=1);

// Cuts a profile between two whole requests. See Callgrind::MARK.
sys_getloadavg();
