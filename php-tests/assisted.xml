<?xml version="1.0"?>
<!-- The tests that also run with TEST_MODE=assisted. A filter may choose none of them. -->
<phpunit bootstrap="bootstrap.php" cacheResult="false" failOnRisky="true" failOnWarning="true"
         convertDeprecationsToExceptions="true">
    <testsuites>
        <testsuite name="assisted">
            <file>DifferentialTest.php</file>
            <directory>Writes</directory>
        </testsuite>
    </testsuites>
</phpunit>
