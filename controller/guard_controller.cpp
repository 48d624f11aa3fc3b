// raceb_ros/GuardController: guard.hpp as a chainable ros2_control controller.
#include <atomic>
#include <charconv>
#include <controller_interface/chainable_controller_interface.hpp>
#include <limits>
#include <memory>
#include <optional>
#include <pluginlib/class_list_macros.hpp>
#include <realtime_tools/lock_free_queue.hpp>
#include <std_msgs/msg/float64_multi_array.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "guard.hpp"
#include "parameters.hpp"
#include "reporter.hpp"

namespace raceb_ros {
namespace {

using controller_interface::CallbackReturn;
using controller_interface::InterfaceConfiguration;
using controller_interface::return_type;
using rclcpp_lifecycle::State;
using Array = std_msgs::msg::Float64MultiArray;
using Inbox = realtime_tools::LockFreeSPSCQueue<Command, 64>;

constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

/// The filter labels a command "stamp=<nanoseconds> count=<n>".
Command read(const Array& message) {
  constexpr std::string_view kStart = "stamp=";
  Command command;
  command.size = message.data.size();
  std::copy_n(message.data.begin(), std::min(command.size, kMostJoints), command.torque.begin());
  if (!message.layout.dim.empty() && message.layout.dim[0].label.rfind(kStart, 0) == 0) {
    const std::string& label = message.layout.dim[0].label;
    Time stamp = 0;
    const auto found = std::from_chars(&label[kStart.size()], &label[label.size()], stamp);
    if (found.ec == std::errc() && *found.ptr == ' ') {
      command.stamp = stamp;
    }
  }
  return command;
}

}  // namespace

class GuardController : public controller_interface::ChainableControllerInterface {
 public:
  CallbackReturn on_init() override { return CallbackReturn::SUCCESS; }

  /// The parameters take their types from the file, where one may be a number or a list.
  [[nodiscard]] rclcpp::NodeOptions define_custom_node_options() const override {
    return ChainableControllerInterface::define_custom_node_options()
        .automatically_declare_parameters_from_overrides(true);
  }

  CallbackReturn on_configure(const State& /*previous*/) override {
    try {
      const Parameters parameters(*get_node());
      settings_ = parameters.settings(get_update_rate());
      joints_ = parameters.joints();
    } catch (const std::exception& error) {
      RCLCPP_ERROR(get_node()->get_logger(), "%s", error.what());
      return CallbackReturn::FAILURE;
    }
    reporter_ = std::make_unique<Reporter>(*get_node(), joints_);
    subscriptions_ = {subscribe("~/command", commands_), subscribe("~/reference", references_)};
    shadow_ = settings_.shadow;
    on_parameters_ = get_node()->add_on_set_parameters_callback(
        [this](const std::vector<rclcpp::Parameter>& changed) { return change(changed); });
    return CallbackReturn::SUCCESS;
  }

  CallbackReturn on_cleanup(const State& /*previous*/) override {
    on_parameters_.reset();
    subscriptions_.clear();
    reporter_.reset();
    return CallbackReturn::SUCCESS;
  }

  CallbackReturn on_activate(const State& /*previous*/) override {
    Joints torque{};
    for (std::size_t joint = 0; joint < settings_.joints; ++joint) {
      torque[joint] = command_interfaces_[joint].get_optional().value_or(kUnknown);
    }
    guard_.emplace(settings_, torque);
    for (Command old; commands_.pop(old) || references_.pop(old);) {
    }
    erase_reference();
    return CallbackReturn::SUCCESS;
  }

  CallbackReturn on_deactivate(const State& /*previous*/) override {
    if (guard_) {
      apply(guard_->resting_torque());
    }
    return CallbackReturn::SUCCESS;
  }

  [[nodiscard]] InterfaceConfiguration command_interface_configuration() const override {
    return interfaces({"effort"});
  }

  [[nodiscard]] InterfaceConfiguration state_interface_configuration() const override {
    return interfaces({"position", "velocity"});
  }

 protected:
  // Its successor is missing from the earlier releases of Jazzy.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
  std::vector<hardware_interface::CommandInterface> on_export_reference_interfaces() override {
    reference_interfaces_.assign(joints_.size(), kUnknown);
    std::vector<hardware_interface::CommandInterface> exported;
    for (std::size_t joint = 0; joint < joints_.size(); ++joint) {
      const std::string prefix = std::string(get_node()->get_name()) + "/" + joints_[joint];
      exported.push_back(
          hardware_interface::CommandInterface(prefix, "effort", &reference_interfaces_[joint]));
    }
    return exported;
  }
#pragma GCC diagnostic pop

  bool on_set_chained_mode(bool /*chained*/) override { return true; }

  return_type update_reference_from_subscribers(const rclcpp::Time& /*time*/,
                                                const rclcpp::Duration& /*period*/) override {
    if (Command newest; references_.get_latest(newest) && newest.size == settings_.joints) {
      std::copy_n(newest.torque.begin(), newest.size, reference_interfaces_.begin());
    }
    return return_type::OK;
  }

  return_type update_and_write_commands(const rclcpp::Time& time,
                                        const rclcpp::Duration& /*period*/) override {
    if (!guard_) {
      return return_type::ERROR;
    }
    const Time now = time.nanoseconds();
    guard_->set_shadow(shadow_);
    guard_->refer(take_reference(), now);
    for (Command command; commands_.pop(command);) {
      guard_->receive(command, now);
    }
    const Report& report = guard_->update(now, states(0), states(settings_.joints));
    apply(report.torque);
    if (!reporter_->offer(report)) {
      guard_->lose_report();
    }
    return return_type::OK;
  }

 private:
  /// Every joint's interface of the first kind, and then of the next.
  [[nodiscard]] InterfaceConfiguration interfaces(const std::vector<std::string>& kinds) const {
    InterfaceConfiguration found{controller_interface::interface_configuration_type::INDIVIDUAL,
                                 {}};
    for (const std::string& kind : kinds) {
      for (const std::string& joint : joints_) {
        found.names.emplace_back(joint).append("/").append(kind);
      }
    }
    return found;
  }

  /// Only the mode can change under a configured guard. Any other change would go unheeded.
  rcl_interfaces::msg::SetParametersResult change(const std::vector<rclcpp::Parameter>& changed) {
    rcl_interfaces::msg::SetParametersResult result;
    for (const rclcpp::Parameter& each : changed) {
      if (each.get_name() == "filter.shadow" && each.get_type() == rclcpp::PARAMETER_BOOL) {
        shadow_ = each.as_bool();
      } else if (each.get_name() == "joints" || each.get_name().find('.') != std::string::npos) {
        return result.set__reason(each.get_name() + " cannot change while the guard is loaded");
      }
    }
    return result.set__successful(true);
  }

  /// A full inbox drops the message, and the guard then finds its last command stale.
  rclcpp::Subscription<Array>::SharedPtr subscribe(const std::string& topic, Inbox& inbox) {
    return get_node()->create_subscription<Array>(
        topic, rclcpp::SensorDataQoS(),
        [&inbox](const Array& message) { static_cast<void>(inbox.push(read(message))); });
  }

  /// A topic's reference is erased, so that its silence is noticed. A chained controller's stays,
  /// as on hardware: joint_trajectory_controller reads it back when a trajectory begins.
  Joints take_reference() {
    Joints reference{};
    std::copy(reference_interfaces_.begin(), reference_interfaces_.end(), reference.begin());
    if (!is_in_chained_mode()) {
      erase_reference();
    }
    return reference;
  }

  void erase_reference() {
    std::fill(reference_interfaces_.begin(), reference_interfaces_.end(), kUnknown);
  }

  [[nodiscard]] Joints states(std::size_t first) const {
    Joints values{};
    for (std::size_t joint = 0; joint < settings_.joints; ++joint) {
      values[joint] = state_interfaces_[first + joint].get_optional().value_or(kUnknown);
    }
    return values;
  }

  void apply(const Joints& torque) {
    for (std::size_t joint = 0; joint < command_interfaces_.size(); ++joint) {
      static_cast<void>(command_interfaces_[joint].set_value(torque[joint]));
    }
  }

  std::vector<std::string> joints_;
  Settings settings_;
  std::optional<Guard> guard_;
  std::atomic<bool> shadow_ = false;
  rclcpp::node_interfaces::OnSetParametersCallbackHandle::SharedPtr on_parameters_;
  Inbox commands_;
  Inbox references_;
  std::unique_ptr<Reporter> reporter_;
  std::vector<rclcpp::Subscription<Array>::SharedPtr> subscriptions_;
};

}  // namespace raceb_ros

PLUGINLIB_EXPORT_CLASS(raceb_ros::GuardController,
                       controller_interface::ChainableControllerInterface)
