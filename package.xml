<?xml version="1.0" encoding="UTF-8"?>
<!--
For pecl, which install-php-extensions runs. The format is 1.0 on purpose: pecl then builds in this folder.
With 2.0 it builds in a copy of the listed files, so every source file would have to be listed.
-->
<package version="1.0">
  <name>fastroles</name>
  <summary>Native WordPress role classes</summary>
  <description>Native WordPress role classes, with role sets in shared memory and merged writes.</description>
  <maintainers>
    <maintainer>
      <user>fastroles</user>
      <name>The fastroles contributors</name>
      <email>none</email>
      <role>lead</role>
    </maintainer>
  </maintainers>
  <release>
    <version>0.1.0</version>
    <date>2026-12-24</date>
    <license>MIT</license>
    <state>beta</state>
    <notes>Building it takes cargo and libclang. See docs/install.md.</notes>
    <provides type="extension" name="fastroles"/>
    <filelist>
      <file role="src" name="config.m4"/>
    </filelist>
  </release>
</package>
