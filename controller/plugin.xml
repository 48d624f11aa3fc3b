<library path="raceb_guard_controller">
  <class name="raceb_ros/GuardController" type="raceb_ros::GuardController"
         base_class_type="controller_interface::ChainableControllerInterface">
    <description>
      Sends torque references through the safety filter, and holds the robot if no answer is fresh.
    </description>
  </class>
</library>
