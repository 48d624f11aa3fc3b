// The guard's settings, from its node's parameters. A wrong one throws a line that names it.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <rclcpp_lifecycle/lifecycle_node.hpp>
#include <set>
#include <stdexcept>
#include <string>
#include <vector>

#include "guard.hpp"

namespace raceb_ros {

/// Reads numbers as a settings file has them: whole or real, one for all joints or one for each.
class Parameters {
 public:
  explicit Parameters(const rclcpp_lifecycle::LifecycleNode& node) : node_(node) {
    const rclcpp::Parameter names = find("joints");
    if (names.get_type() == rclcpp::PARAMETER_STRING_ARRAY) {
      joints_ = names.as_string_array();
    }
    if (joints_.empty() || joints_.size() > kMostJoints ||
        std::set(joints_.begin(), joints_.end()).size() != joints_.size()) {
      throw std::invalid_argument("joints must list 1 to " + std::to_string(kMostJoints) +
                                  " different names. guard.launch.py gives every parameter.");
    }
  }

  [[nodiscard]] const std::vector<std::string>& joints() const { return joints_; }

  [[nodiscard]] Settings settings(unsigned int update_rate) const {
    Settings found;
    found.joints = joints_.size();
    found.cycle = static_cast<Time>(1 / kNanosecond / std::max(update_rate, 1U));
    found.period = time("bounds.period");
    found.delay = time("bounds.delay");
    if (std::min(found.period, found.delay) < found.cycle) {
      throw std::invalid_argument("bounds.period and bounds.delay must each be at least a cycle, " +
                                  std::to_string(1.0 / update_rate) + " s.");
    }
    found.reference_timeout = time("timeouts.command", 0.5);
    found.resume_time = time("guard.resume_time", 1.0);
    const rclcpp::Parameter shadow = find("filter.shadow");
    found.shadow = shadow.get_type() != rclcpp::PARAMETER_NOT_SET && shadow.as_bool();
    found.effort_max = per_joint("limits.effort", 1);
    Joints mirrored{};
    std::transform(found.effort_max.begin(), found.effort_max.end(), mirrored.begin(),
                   std::negate<>());
    found.effort_min = per_joint("limits.effort_min", -1, mirrored);
    Joints unlimited{};
    unlimited.fill(std::numeric_limits<double>::infinity());
    found.effort_rate = per_joint("limits.effort_rate", 1, unlimited);
    found.stiffness = per_joint("guard.stiffness", 1);
    found.damping = per_joint("guard.damping", 1);
    return found;
  }

 private:
  static constexpr double kLongest = 1e6;  // Seconds, which nanoseconds hold with ease.

  [[nodiscard]] rclcpp::Parameter find(const std::string& name) const {
    return node_.has_parameter(name) ? node_.get_parameter(name) : rclcpp::Parameter(name);
  }

  [[nodiscard]] std::vector<double> numbers(const std::string& name, bool required) const {
    const rclcpp::Parameter value = find(name);
    switch (value.get_type()) {
      case rclcpp::PARAMETER_DOUBLE:
        return {value.as_double()};
      case rclcpp::PARAMETER_INTEGER:
        return {static_cast<double>(value.as_int())};
      case rclcpp::PARAMETER_DOUBLE_ARRAY:
        return value.as_double_array();
      case rclcpp::PARAMETER_INTEGER_ARRAY:
        return {value.as_integer_array().begin(), value.as_integer_array().end()};
      case rclcpp::PARAMETER_NOT_SET:
        if (required) {
          throw std::invalid_argument(name + " is not set. guard.launch.py gives it.");
        }
        return {};
      default:
        throw std::invalid_argument(name + " is not a number.");
    }
  }

  [[nodiscard]] Time time(const std::string& name, std::optional<double> usual = {}) const {
    const std::vector<double> values = numbers(name, !usual);
    const double seconds = values.empty() ? usual.value_or(-1) : values[0];
    if (values.size() > 1 || std::isnan(seconds) || seconds < 0) {
      throw std::invalid_argument(name + " must be one number of seconds, and not negative.");
    }
    return std::llround(std::min(seconds, kLongest) / kNanosecond);
  }

  [[nodiscard]] Joints per_joint(const std::string& name, double sign,
                                 const std::optional<Joints>& usual = {}) const {
    const std::vector<double> values = numbers(name, !usual);
    if (usual && values.empty()) {
      return *usual;
    }
    const auto fits = [&](double value) {
      return sign * value > 0 && (std::isfinite(value) || name == "limits.effort_rate");
    };
    if ((values.size() != 1 && values.size() != joints_.size()) ||
        !std::all_of(values.begin(), values.end(), fits)) {
      throw std::invalid_argument(name + " must be one " + (sign > 0 ? "positive" : "negative") +
                                  " number, or one for each joint.");
    }
    Joints found{};
    for (std::size_t joint = 0; joint < joints_.size(); ++joint) {
      found[joint] = values[joint % values.size()];
    }
    return found;
  }

  const rclcpp_lifecycle::LifecycleNode& node_;
  std::vector<std::string> joints_;
};

}  // namespace raceb_ros
