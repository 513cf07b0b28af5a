// Drowns those who are not on foot, twice a second. ground.cuh sees to the others at each step.
#include "../ground.cuh"
#include "../refuges.cuh"

KERNEL drown(const People people, const Ground ground, const Refuges refuges, Step step) {
    const int slot = thread_index();
    const float time = step * people.dt;
    if (step % people.look_every || slot >= people.slots) return;
    if (people.presence[slot] == ON_FOOT || !is_exposed(people, refuges, slot, time)) return;
    float x, y;
    exposed_at(people, refuges, slot, x, y);
    if (depth_over(ground, underfoot(ground, x, y).height, time) > ground.lethal_depth) fall(people, slot, DROWNED, time);
}
