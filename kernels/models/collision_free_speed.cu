// The model of Tordeux, Chraibi and Seyfried; see gpusim/models/collision_free_speed.py.
#include "../stepping/neighbours.cuh"

struct CollisionFreeSpeed {
    float strength, decay, time_gap, range, jitter;
    int noise_steps;
};

// The route's direction, bent by neighbours, walls and chance.
DEVICE Vectors walking_direction(const People& people, const Hash& hash, const Walls& walls,
                                 const CollisionFreeSpeed& model, const Intent& intent, int first, mask active, int step) {
    const floats radius = load(people.radius + first);
    const Vectors random = noise(people, first, step / model.noise_steps);
    const mask wedged = (intent.retreats | intent.insists) & (load(people.stalled + first) > SHUFFLING_STALL);
    const floats jitter = wedged ? all_lanes(SHUFFLE) : all_lanes(model.jitter);
    Vectors e = {intent.heading.x + load(people.push_x + first) + jitter * random.x,
                 intent.heading.y + load(people.push_y + first) + jitter * random.y};
    for_each_neighbour(people, hash, walls, first, active, model.range, [&](const Neighbour& other) INLINED {
        const floats overlap = radius + their(people.radius, other) - other.distance;
        const floats size = other.seen ? intent.heed * model.strength * exponential(at_most(overlap / model.decay, LARGEST_EXPONENT)) : 0.0f;
        e = {e.x + size * other.away.x, e.y + size * other.away.y};
    });
    return unit(e);
}

// Metres to the nearest body in the way of a walk along e.
DEVICE floats headway(const People& people, const Hash& hash, const Walls& walls, const CollisionFreeSpeed& model,
                      Vectors e, int first, mask active) {
    const floats radius = load(people.radius + first);
    floats gap = all_lanes(NEVER);
    for_each_neighbour(people, hash, walls, first, active, model.range, [&](const Neighbour& other) INLINED {
        const floats width = radius + their(people.radius, other);
        const floats aside = other.distance * (other.away.x * e.y - other.away.y * e.x);
        const mask in_the_way = other.seen & (dot(other.away, e) < 0.0f) & (aside * aside < width * width);
        gap = in_the_way ? at_most(gap, other.distance - width) : gap;
    });
    return gap;
}

KERNEL accelerate(const People people, const Hash hash, const Walls walls, const CollisionFreeSpeed model, Step step) {
    int first;
    const mask active = moving(people, first);
    if (all_rest(people, active, first)) return;
    const Intent intent = intent_of(people, first, step * people.dt);
    const Vectors e = walking_direction(people, hash, walls, model, intent, first, active, step);
    const floats gap = headway(people, hash, walls, model, e, first, active);

    const float time = step * people.dt;
    const floats free_speed = load(people.speed + first) * load(people.pace + first) * ease(people, first, time + people.dt);
    const floats speed = intent.astir ? at_most(at_least(gap / (model.time_gap * load(people.spacing + first)), 0.0f), free_speed) : 0.0f;
    store(people.next_vx + first, speed * e.x);
    store(people.next_vy + first, speed * e.y);
}
