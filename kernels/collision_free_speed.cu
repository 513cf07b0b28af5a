// The model of Tordeux, Chraibi and Seyfried; see gpusim/models/collision_free_speed.py.
#include "hash.cuh"
#include "random.cuh"

struct CollisionFreeSpeed {
    float strength, decay, time_gap, range, jitter;
    int noise_steps;
};

KERNEL accelerate(const People people, const Hash hash, const Walls walls, const CollisionFreeSpeed model, int step) {
    int first;
    const mask active = moving(people, first);
    if (!any_lane(active)) return;
    const floats radius = load(people.radius + first);
    const Draw<uints> random = draw(people.keys + 2 * (first / people.stride), NOISE, (uints)load(people.id + first),
                                    step / model.noise_steps);
    const Intent intent = intent_of(people, first);
    Vectors e = {intent.heading.x + load(people.push_x + first) + model.jitter * centred(random.first),
                 intent.heading.y + load(people.push_y + first) + model.jitter * centred(random.second)};
    for_each_neighbour(people, hash, walls, first, active, model.range, [&](const Neighbour& other) INLINED {
        const floats overlap = radius + people.radius[other.slot] - other.distance;
        const floats size = other.seen ? intent.heed * model.strength * exponential(at_most(overlap / model.decay, 20.0f)) : 0.0f;
        e = {e.x + size * other.away.x, e.y + size * other.away.y};
    });
    e = unit(e);

    floats gap = all_lanes(NEVER);
    for_each_neighbour(people, hash, walls, first, active, model.range, [&](const Neighbour& other) INLINED {
        const floats width = radius + people.radius[other.slot];
        const floats aside = other.distance * (other.away.x * e.y - other.away.y * e.x);
        const mask in_the_way = other.seen & (dot(other.away, e) < 0.0f) & (aside * aside < width * width);
        gap = in_the_way ? at_most(gap, other.distance - width) : gap;
    });

    const float time = step * people.dt;
    const floats free_speed = load(people.speed + first) * load(people.pace + first) * ease(people, first, time + people.dt);
    const floats speed = (load(people.start + first) <= time) | intent.retreats ? at_most(at_least(gap / model.time_gap, 0.0f), free_speed) : 0.0f;
    store(people.next_vx + first, speed * e.x);
    store(people.next_vy + first, speed * e.y);
}
