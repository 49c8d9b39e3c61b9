<?xml version="1.0"?>
<ruleset name="fastroles">
    <!-- This includes the remedies in src/report/remedies. -->
    <file>.</file>
    <exclude-pattern type="relative">^(build|target)/*</exclude-pattern>
    <arg name="extensions" value="php"/>
    <arg value="s"/>

    <rule ref="PSR12">
        <exclude-pattern>/(plugin|stubs)/*</exclude-pattern>
        <!-- A script that starts WordPress defines constants first. -->
        <exclude name="PSR1.Files.SideEffects"/>
    </rule>

    <!-- plugin/ and stubs/ are in WordPress's style: tabs, and braces on the same line. -->
    <rule ref="Generic.WhiteSpace.DisallowSpaceIndent">
        <include-pattern>/(plugin|stubs)/*</include-pattern>
    </rule>
    <rule ref="Generic.Classes.OpeningBraceSameLine">
        <include-pattern>/(plugin|stubs)/*</include-pattern>
    </rule>
    <rule ref="Generic.Functions.OpeningFunctionBraceKernighanRitchie">
        <include-pattern>/(plugin|stubs)/*</include-pattern>
        <exclude name="Generic.Functions.OpeningFunctionBraceKernighanRitchie.ContentAfterBrace"/>
    </rule>

    <!-- For both styles. -->
    <rule ref="Generic.CodeAnalysis.UnconditionalIfStatement"/>
    <rule ref="Generic.PHP.DeprecatedFunctions"/>
    <rule ref="Generic.PHP.Syntax"/>
    <rule ref="Squiz.WhiteSpace.LanguageConstructSpacing"/>
    <rule ref="Squiz.WhiteSpace.SemicolonSpacing"/>
</ruleset>
