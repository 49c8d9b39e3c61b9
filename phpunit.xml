<?xml version="1.0"?>
<phpunit bootstrap="php-tests/bootstrap.php" cacheResult="false" colors="true" failOnRisky="true"
         failOnWarning="true" failOnEmptyTestSuite="true" convertDeprecationsToExceptions="true">
    <testsuites>
        <testsuite name="fastroles">
            <directory>php-tests</directory>
        </testsuite>
    </testsuites>
</phpunit>
