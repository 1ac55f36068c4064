<?xml version="1.0"?>
<ruleset name="Flower-CDN">
  <!-- This one runs php -l. -->
  <rule ref="Generic.PHP.Syntax"/>
  <rule ref="PSR12">
    <!-- A plugin's file declares its functions, and hooks them. -->
    <exclude name="PSR1.Files.SideEffects"/>
    <!-- A text for translators must be one literal. -->
    <exclude name="Generic.Files.LineLength"/>
  </rule>
  <rule ref="Generic.CodeAnalysis.EmptyStatement"/>
  <rule ref="Generic.CodeAnalysis.UnusedFunctionParameter"/>
  <rule ref="Generic.PHP.DeprecatedFunctions"/>
  <rule ref="Generic.PHP.NoSilencedErrors"/>
  <rule ref="Squiz.PHP.Eval"/>
  <rule ref="Squiz.PHP.NonExecutableCode"/>
</ruleset>
