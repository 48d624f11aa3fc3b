// The guard controller's logic, with no ROS in it (docs/deploying.md, "The guard").
// Nothing here allocates, locks or throws. Times are in nanoseconds.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>

namespace raceb_ros {

inline constexpr std::size_t kMostJoints = 32;
inline constexpr double kNanosecond = 1e-9;
using Joints = std::array<double, kMostJoints>;
using Time = std::int64_t;

/// Each is the setting of that name in docs/reference.md.
struct Settings {
  std::size_t joints = 0;
  Time cycle = 0;  ///< From one update to the next.
  Time period = 0;
  Time delay = 0;
  Time reference_timeout = 0;
  Time resume_time = 0;
  bool shadow = false;
  Joints effort_min{};
  Joints effort_max{};
  Joints effort_rate{};
  Joints stiffness{};
  Joints damping{};
};

/// Torques from the filter, as they came.
struct Command {
  std::optional<Time> stamp;  ///< Of the state that it answers. The filter's fallback has none.
  std::size_t size = 0;
  Joints torque{};
};

/// Whom the guard obeys, or why it holds the robot.
enum class Mode : std::uint8_t {
  kObeying,
  kShadow,
  kNoReference,
  kStale,
  kLate,
  kMalformed,
  kFallback,
  kWaiting,
};

/// One cycle's outcome.
struct Report {
  Time stamp = 0;
  Joints position{};
  Joints velocity{};
  Joints mean_torque{};  ///< Since the last report that was not lost.
  Joints nominal{};      ///< What to ask of the filter.
  Joints torque{};       ///< What to apply until the next cycle.
  Mode mode = Mode::kNoReference;
  bool overridden = false;  ///< Whether the filter's commands did not act as it supposes.
};

/// A spring and a damper on each joint, which take over the load that it has been bearing.
class Brake {
 public:
  void start(const Joints& torque) { load_ = torque; }

  /// Smooths the applied torque. Accelerations average out, and gravity remains.
  void observe(const Joints& torque, double seconds) {
    const double share = -std::expm1(-seconds / kSmoothing);
    for (std::size_t joint = 0; joint < kMostJoints; ++joint) {
      load_[joint] += share * (torque[joint] - load_[joint]);
    }
  }

  void engage(const Joints& position) {
    anchor_ = position;
    preload_ = load_;
  }

  [[nodiscard]] const Joints& load() const { return load_; }

  /// The part of the torque that remains at rest. A driver may wrap an angle by whole turns.
  double spring(const Settings& settings, std::size_t joint, double position) {
    if (!std::isfinite(anchor_[joint])) {
      anchor_[joint] = position;
    }
    const double stretch = std::remainder(anchor_[joint] - position, 2 * M_PI);
    return preload_[joint] + (std::isfinite(stretch) ? settings.stiffness[joint] * stretch : 0.0);
  }

  /// Behind a slow drive, no more than can be taken back before the joint has stopped.
  static double damper(const Settings& settings, std::size_t joint, double velocity) {
    const double full = settings.damping[joint] * std::abs(velocity);
    if (!std::isfinite(full) || full == 0) {
      return 0.0;
    }
    const double step =
        settings.effort_rate[joint] * static_cast<double>(settings.period) * kNanosecond;
    return -std::copysign(std::min(full, std::sqrt(step * full)), velocity);
  }

 private:
  static constexpr double kSmoothing = 0.25;  // Seconds.

  Joints load_{};
  Joints preload_{};
  Joints anchor_{};
};

/// Applies the filter's commands while they are fresh, and brakes and holds while they are not.
class Guard {
 public:
  /// `torque` is what the drives are applying. Any that is not finite counts as zero.
  Guard(const Settings& settings, const Joints& torque) : settings_(settings) {
    for (std::size_t joint = 0; joint < settings_.joints; ++joint) {
      report_.torque[joint] = std::isfinite(torque[joint]) ? clipped(joint, torque[joint]) : 0.0;
    }
    brake_.start(report_.torque);
  }

  /// The torques that the robot's own controller asks for. Ignored unless all are finite.
  void refer(const Joints& reference, Time now) {
    const auto finite = [](double value) { return std::isfinite(value); };
    if (std::all_of(reference.begin(), reference.begin() + settings_.joints, finite)) {
      reference_ = reference;
      referred_at_ = now;
    }
  }

  /// Give each command in order of arrival, before the update at `now`.
  void receive(const Command& command, Time now) {
    if (!is_well_formed(command, now)) {
      refuse(Mode::kMalformed);
    } else if (!command.stamp) {
      refuse(Mode::kFallback);
    } else if (*command.stamp < now - settings_.delay) {
      refusal_ = Mode::kLate;
      ready_since_.reset();
      overridden_ = true;
    } else if (!command_.stamp || *command.stamp >= *command_.stamp) {
      command_ = command;
      refusal_ = Mode::kStale;
    }
  }

  void set_shadow(bool shadow) { settings_.shadow = shadow; }

  /// One control cycle.
  const Report& update(Time now, const Joints& position, const Joints& velocity) {
    account(now);
    report_.position = position;
    report_.velocity = velocity;
    choose_mode(now);
    for (std::size_t joint = 0; joint < settings_.joints; ++joint) {
      const double wanted = held_since_ ? hold(joint) : pass(joint, now);
      const double reach =
          settings_.effort_rate[joint] * static_cast<double>(settings_.cycle) * kNanosecond;
      double& torque = report_.torque[joint];
      torque = std::clamp(clipped(joint, wanted), torque - reach, torque + reach);
    }
    if (settings_.shadow) {
      report_.nominal = report_.torque;
    }
    report_.overridden = !settings_.shadow && (overridden_ || held_since_);
    overridden_ = held_since_.has_value();  // The next state is the outcome of this torque.
    return report_;
  }

  /// The last report reached nobody, so the next one must cover its time too.
  void lose_report() {
    lost_ = true;
    overridden_ = report_.overridden;
  }

  /// The torque to leave behind when the guard is switched off.
  [[nodiscard]] const Joints& resting_torque() const { return brake_.load(); }

 private:
  [[nodiscard]] double clipped(std::size_t joint, double torque) const {
    return std::clamp(torque, settings_.effort_min[joint], settings_.effort_max[joint]);
  }

  [[nodiscard]] bool is_well_formed(const Command& command, Time now) const {
    bool good = command.size == settings_.joints && command.stamp.value_or(now) <= now;
    for (std::size_t joint = 0; good && joint < settings_.joints; ++joint) {
      good = clipped(joint, command.torque[joint]) == command.torque[joint];
    }
    return good;
  }

  void refuse(Mode cause) {
    command_.stamp.reset();
    refusal_ = cause;
    ready_since_.reset();
    overridden_ = true;
  }

  /// Book the torque that has acted since the last update.
  void account(Time now) {
    const Time elapsed = started_ ? now - report_.stamp : 0;
    if (elapsed < 0) {  // A simulation was reset, so no earlier time means anything.
      refuse(Mode::kStale);
      referred_at_.reset();
      held_since_.reset();
    }
    const Time step = std::max<Time>(elapsed, 0);
    covered_ = (lost_ ? covered_ : 0) + step;
    const double share =
        covered_ > 0 ? static_cast<double>(step) / static_cast<double>(covered_) : 1.0;
    for (std::size_t joint = 0; joint < settings_.joints; ++joint) {
      double& mean = report_.mean_torque[joint];
      mean = (1 - share) * mean + share * report_.torque[joint];
    }
    brake_.observe(report_.torque, static_cast<double>(step) * kNanosecond);
    report_.stamp = now;
    lost_ = false;
  }

  /// Why the guard must hold at `now`, if it must.
  [[nodiscard]] std::optional<Mode> obstacle(Time now) const {
    // A command is proven safe for period + delay after its state, and this cycle must fit in that.
    const Time oldest = now + settings_.cycle - settings_.period - settings_.delay;
    if (!settings_.shadow && (!command_.stamp || *command_.stamp < oldest)) {
      return refusal_;
    }
    if (!referred_at_ || now - *referred_at_ > settings_.reference_timeout) {
      return Mode::kNoReference;
    }
    return std::nullopt;
  }

  void choose_mode(Time now) {
    const std::optional<Mode> cause = obstacle(now);
    if (!held_since_ && (cause || !started_)) {
      held_since_ = now;
      brake_.engage(report_.position);
    }
    started_ = true;
    if (cause) {
      ready_since_.reset();
    } else if (held_since_) {
      resume_when_due(now, *held_since_);
    }
    const Mode passing = settings_.shadow ? Mode::kShadow : Mode::kObeying;
    report_.mode = cause.value_or(held_since_ ? Mode::kWaiting : passing);
  }

  /// Wait for as long as the trouble lasted, and fade in for as long as the hold did, up to limits.
  void resume_when_due(Time now, Time held_since) {
    const Time ready_since = ready_since_.value_or(now);
    ready_since_ = ready_since;
    if (now - ready_since < std::min(ready_since - held_since, settings_.resume_time / 4)) {
      return;
    }
    for (std::size_t joint = 0; joint < settings_.joints; ++joint) {
      const double spring = brake_.spring(settings_, joint, report_.position[joint]);
      offset_[joint] = clipped(joint, spring) - reference_[joint];
    }
    // A fade that a brief hold has interrupted still needs the time that it had left.
    const Time left = std::min(resumed_at_ + fade_ - held_since, fade_);
    fade_ = std::min(std::max(now - held_since, left), settings_.resume_time);
    resumed_at_ = now;
    held_since_.reset();
  }

  /// The filter is asked for the spring alone, since the damper is too quick for its delay.
  double hold(std::size_t joint) {
    const double spring = brake_.spring(settings_, joint, report_.position[joint]);
    report_.nominal[joint] = clipped(joint, spring);
    return spring + Brake::damper(settings_, joint, report_.velocity[joint]);
  }

  double pass(std::size_t joint, Time now) {
    double nominal = reference_[joint];
    if (now - resumed_at_ < fade_) {
      const double done = static_cast<double>(now - resumed_at_) / static_cast<double>(fade_);
      nominal += offset_[joint] * (1 - done * done * (3 - 2 * done));
    }
    report_.nominal[joint] = nominal;
    return settings_.shadow ? nominal : command_.torque[joint];
  }

  Settings settings_;
  Report report_;
  Brake brake_;
  Command command_;  ///< The newest good one. It has no stamp once it is refused.
  Mode refusal_ = Mode::kStale;
  Joints reference_{};
  Joints offset_{};  ///< The holding torque less the reference, when work resumed.
  std::optional<Time> referred_at_;
  std::optional<Time> held_since_;
  std::optional<Time> ready_since_;
  Time resumed_at_ = 0;
  Time fade_ = 0;
  Time covered_ = 0;  ///< The span of the mean torque.
  bool started_ = false;
  bool lost_ = false;
  bool overridden_ = false;
};

}  // namespace raceb_ros
