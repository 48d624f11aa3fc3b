<?xml version="1.0"?>
<package format="3">
  <name>raceb_simulated_arm</name>
  <version>0.0.0</version>
  <description>Hardware for the guard's tests, which build it themselves.</description>
  <maintainer email="maintainers@users.noreply.racebros.example">Racebros maintainers</maintainer>
  <license>Apache-2.0</license>
</package>
