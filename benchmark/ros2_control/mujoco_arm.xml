<library path="mujoco_arm">
  <class name="raceb_simulated_arm/MujocoArm" type="MujocoArm"
         base_class_type="hardware_interface::SystemInterface">
    <description>An arm that MuJoCo simulates.</description>
  </class>
</library>
