// Hardware for ros2_control: a MuJoCo model that moves on by the time between two reads.
// As on a real arm, its brakes are on until the first torque comes.
#include <mujoco/mujoco.h>

#include <algorithm>
#include <cmath>
#include <hardware_interface/system_interface.hpp>
#include <limits>
#include <memory>
#include <pluginlib/class_list_macros.hpp>
#include <random>
#include <string>

using hardware_interface::CallbackReturn;
using hardware_interface::return_type;

class MujocoArm : public hardware_interface::SystemInterface {
 public:
  CallbackReturn on_configure(const rclcpp_lifecycle::State& /*previous*/) override {
    model_.reset(mj_loadModel(info_.hardware_parameters.at("model").c_str(), nullptr));
    if (!model_) {
      return CallbackReturn::ERROR;
    }
    data_.reset(mj_makeData(model_.get()));
    position_noise_ = std::stod(info_.hardware_parameters.at("position_noise"));
    velocity_noise_ = std::stod(info_.hardware_parameters.at("velocity_noise"));
    for (const auto& joint : info_.joints) {
      data_->qpos[index(joint.name)] = std::stod(joint.parameters.at("start"));
      set_command(joint.name + "/effort", std::numeric_limits<double>::quiet_NaN());
    }
    return CallbackReturn::SUCCESS;
  }

  return_type read(const rclcpp::Time& time, const rclcpp::Duration& /*period*/) override {
    const double elapsed = time.seconds() - read_at_;
    read_at_ = time.seconds();
    if (released_ && elapsed > 0) {
      const int steps = static_cast<int>(std::ceil(elapsed / kLongestStep));
      model_->opt.timestep = elapsed / steps;
      for (int step = 0; step < steps; ++step) {
        mj_step(model_.get(), data_.get());
      }
    }
    for (const auto& joint : info_.joints) {
      const int at = index(joint.name);
      set_state(joint.name + "/position", data_->qpos[at] + position_noise_ * noise_(chance_));
      set_state(joint.name + "/velocity", data_->qvel[at] + velocity_noise_ * noise_(chance_));
    }
    return return_type::OK;
  }

  return_type write(const rclcpp::Time& /*time*/, const rclcpp::Duration& /*period*/) override {
    for (const auto& joint : info_.joints) {
      if (const double torque = get_command(joint.name + "/effort"); std::isfinite(torque)) {
        data_->qfrc_applied[index(joint.name)] = torque;
        released_ = true;
      }
    }
    return return_type::OK;
  }

 private:
  static constexpr double kLongestStep = 5.001e-4;

  [[nodiscard]] int index(const std::string& joint) const {
    return mj_name2id(model_.get(), mjOBJ_JOINT, joint.c_str());
  }

  std::unique_ptr<mjModel, decltype(&mj_deleteModel)> model_{nullptr, mj_deleteModel};
  std::unique_ptr<mjData, decltype(&mj_deleteData)> data_{nullptr, mj_deleteData};
  std::mt19937 chance_;
  std::uniform_real_distribution<double> noise_{-1.0, 1.0};
  double position_noise_ = 0;
  double velocity_noise_ = 0;
  double read_at_ = 0;
  bool released_ = false;
};

PLUGINLIB_EXPORT_CLASS(MujocoArm, hardware_interface::SystemInterface)
