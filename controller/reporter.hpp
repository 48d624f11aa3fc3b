// Publishes the guard's reports from a thread of its own, so that the control loop never waits.
#pragma once

#include <semaphore.h>

#include <atomic>
#include <chrono>
#include <diagnostic_msgs/msg/diagnostic_array.hpp>
#include <rclcpp/rclcpp.hpp>
#include <rclcpp_lifecycle/lifecycle_node.hpp>
#include <realtime_tools/lock_free_queue.hpp>
#include <sensor_msgs/msg/joint_state.hpp>
#include <std_msgs/msg/float64_multi_array.hpp>
#include <string>
#include <thread>
#include <vector>

#include "guard.hpp"

namespace raceb_ros {

class Reporter {
  using Array = std_msgs::msg::Float64MultiArray;
  using Diagnostics = diagnostic_msgs::msg::DiagnosticArray;
  using State = sensor_msgs::msg::JointState;
  using Status = diagnostic_msgs::msg::DiagnosticStatus;

 public:
  Reporter(rclcpp_lifecycle::LifecycleNode& node, const std::vector<std::string>& joints)
      : logger_(node.get_logger()),
        name_(node.get_node_base_interface()->get_fully_qualified_name()),
        nominals_(rclcpp::create_publisher<Array>(node, "~/nominal_command", kDepth)),
        states_(rclcpp::create_publisher<State>(node, "~/joint_states", kDepth)),
        diagnostics_(rclcpp::create_publisher<Diagnostics>(node, "/diagnostics", kDepth)) {
    state_.name = joints;
    nominal_.layout.dim.resize(1);
    nominal_.layout.dim[0].size = nominal_.layout.dim[0].stride = joints.size();
    sem_init(&waiting_, 0, 0);
    thread_ = std::thread([this] { run(); });
  }

  Reporter(const Reporter&) = delete;
  Reporter& operator=(const Reporter&) = delete;

  ~Reporter() {
    running_ = false;
    sem_post(&waiting_);
    thread_.join();
    sem_destroy(&waiting_);
  }

  /// For the control loop. False if the thread has fallen so far behind that the report is lost.
  bool offer(const Report& report) { return reports_.push(report) && sem_post(&waiting_) == 0; }

 private:
  static constexpr std::size_t kDepth = 64;

  static const char* describe(Mode mode) {
    switch (mode) {
      case Mode::kObeying:
        return "obeying the filter";
      case Mode::kShadow:
        return "shadow mode: the reference is applied unfiltered";
      case Mode::kNoReference:
        return "holding: no controller gives a reference";
      case Mode::kStale:
        return "holding: no fresh command from the filter";
      case Mode::kLate:
        return "holding: commands come later than bounds.delay";
      case Mode::kMalformed:
        return "holding: a command has the wrong length, a torque beyond the limits or not finite, "
               "or a stamp in the future";
      case Mode::kFallback:
        return "holding: a command answers no state, as the filter's fallback does";
      case Mode::kWaiting:
        return "holding: commands are fresh again, and work is about to resume";
    }
    return "";
  }

  void run() {
    Report report;
    while (running_) {
      sem_wait(&waiting_);
      try {
        while (reports_.pop(report)) {
          publish(report);
          diagnose(report);
        }
      } catch (const std::exception& error) {  // As when ROS shuts down under us.
        RCLCPP_DEBUG(logger_, "%s", error.what());
      }
    }
  }

  /// The nominal command goes first, so that the filter has it when the state comes.
  void publish(const Report& report) {
    const auto assign = [this](std::vector<double>& field, const Joints& values) {
      field.assign(values.begin(), values.begin() + state_.name.size());
    };
    nominal_.layout.dim[0].label =
        "stamp=" + std::to_string(report.stamp) + " count=" + std::to_string(++count_);
    assign(nominal_.data, report.nominal);
    nominals_->publish(nominal_);
    state_.header.stamp = rclcpp::Time(report.stamp);
    state_.header.frame_id = report.overridden ? "raceb_overridden" : "";
    assign(state_.position, report.position);
    assign(state_.velocity, report.velocity);
    assign(state_.effort, report.mean_torque);
    states_->publish(state_);
  }

  /// Once a second, and at most ten times a second on a change. A brief hold is never passed over.
  void diagnose(const Report& report) {
    using std::chrono_literals::operator""ms;
    const bool holds = report.mode != Mode::kObeying && report.mode != Mode::kShadow;
    if (holds && !held_) {
      ++holds_;
      unreported_ = unreported_.value_or(report.mode);
    }
    held_ = holds;
    const Mode mode = unreported_.value_or(report.mode);
    const auto now = std::chrono::steady_clock::now();
    if (now - diagnosed_at_ < (mode == diagnosed_ ? 1000ms : 100ms)) {
      return;
    }
    Diagnostics message;
    message.header.stamp = state_.header.stamp;
    Status& status = message.status.emplace_back();
    status.name = name_;
    status.message = describe(mode);
    status.level = mode == Mode::kObeying ? Status::OK : Status::WARN;
    status.values.emplace_back().set__key("holds").set__value(std::to_string(holds_));
    diagnostics_->publish(message);
    if (mode != diagnosed_ && mode == Mode::kObeying) {
      RCLCPP_INFO(logger_, "%s", describe(mode));
    } else if (mode != diagnosed_) {
      RCLCPP_WARN(logger_, "%s", describe(mode));
    }
    diagnosed_ = mode;
    diagnosed_at_ = now;
    unreported_.reset();
  }

  rclcpp::Logger logger_;
  std::string name_;
  rclcpp::Publisher<Array>::SharedPtr nominals_;
  rclcpp::Publisher<State>::SharedPtr states_;
  rclcpp::Publisher<Diagnostics>::SharedPtr diagnostics_;
  Array nominal_;
  State state_;
  std::uint64_t count_ = 0;
  std::uint64_t holds_ = 0;
  bool held_ = false;
  std::optional<Mode> unreported_;
  std::optional<Mode> diagnosed_;
  std::chrono::steady_clock::time_point diagnosed_at_;
  realtime_tools::LockFreeSPSCQueue<Report, kDepth> reports_;
  sem_t waiting_{};
  std::atomic<bool> running_ = true;
  std::thread thread_;
};

}  // namespace raceb_ros
