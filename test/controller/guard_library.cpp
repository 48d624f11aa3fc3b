// controller/guard.hpp behind plain functions, for ctypes. It also counts the guard's allocations.
#include <cstdlib>
#include <new>

#include "../../controller/guard.hpp"

namespace {
std::size_t allocations = 0;
}  // namespace

// The library is linked with -Bsymbolic, so only its own code gets these.
void* operator new(std::size_t size) {
  ++allocations;
  return std::malloc(size);
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }

using raceb_ros::Guard;
using raceb_ros::Joints;
using raceb_ros::Time;

extern "C" {

Guard* create(const raceb_ros::Settings* settings, const Joints* torque) {
  return new Guard(*settings, *torque);
}

void destroy(Guard* guard) { delete guard; }

void refer(Guard* guard, const Joints* reference, Time now) { guard->refer(*reference, now); }

void receive(Guard* guard, const Time* stamp, std::size_t size, const Joints* torque, Time now) {
  guard->receive({stamp == nullptr ? std::nullopt : std::optional(*stamp), size, *torque}, now);
}

void update(Guard* guard, Time now, const Joints* position, const Joints* velocity,
            raceb_ros::Report* report) {
  *report = guard->update(now, *position, *velocity);
}

void lose_report(Guard* guard) { guard->lose_report(); }

std::size_t allocated() { return allocations; }
}
