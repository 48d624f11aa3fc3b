<?xml version="1.0"?>
<!--
  An inverted pendulum with a counterweight: 2 kg, with its centre of mass 1 cm above the hinge.
  Its inertia about the hinge is 1 kg m^2, as the pendulum model assumes, so gravity is
  2 kg * 0.01 m * 9.8 m/s^2 = 0.196 and damping is 0.1. It is slow enough for the bridge's delay.
  At the angle 0 it balances exactly, so it stays there until the first torque.
-->
<robot name="pendulum">
  <material name="grey"><color rgba="0.15 0.15 0.15 1"/></material>
  <material name="blue"><color rgba="0.1 0.4 0.8 1"/></material>

  <link name="world"/>

  <joint name="mount" type="fixed">
    <parent link="world"/>
    <child link="post"/>
  </joint>

  <link name="post">
    <inertial>
      <origin xyz="0.15 0 0.5"/>
      <mass value="10"/>
      <inertia ixx="0.84" iyy="0.84" izz="0.01" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0.15 0 0.52"/>
      <geometry><box size="0.08 0.08 1.04"/></geometry>
      <material name="grey"/>
    </visual>
  </link>

  <!-- Every limit is wider than the filter's, so that Gazebo does not do the filter's work. -->
  <joint name="hinge" type="revolute">
    <parent link="post"/>
    <child link="arm"/>
    <origin xyz="0 0 1"/>
    <axis xyz="1 0 0"/>
    <limit lower="-2.5" upper="2.5" effort="50" velocity="50"/>
    <dynamics damping="0.1" friction="0"/>
  </joint>

  <link name="arm">
    <inertial>
      <origin xyz="0 0 0.01"/>
      <mass value="2"/>
      <inertia ixx="0.9998" iyy="0.9998" izz="0.002" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.01"/>
      <geometry><cylinder radius="0.03" length="1.4"/></geometry>
      <material name="blue"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.71"/>
      <geometry><sphere radius="0.1"/></geometry>
      <material name="blue"/>
    </visual>
    <visual>
      <origin xyz="0 0 -0.69"/>
      <geometry><sphere radius="0.1"/></geometry>
      <material name="grey"/>
    </visual>
  </link>
</robot>
