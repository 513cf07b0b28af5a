// The social force model; gpusim/models/social_force.py has the same functions and the equations.
#include "../stepping/neighbours.cuh"

struct SocialForce {
    const float* strength;  // these four have a value per role
    const float* decay;
    const float* soft_strength;
    const float* soft_decay;
    float relaxation_time, drive_speed, reference_mass, speed_cap, range;
    float rear_weight, top_exponent, stiffness, friction;
    float full_repulsion_speed, fading_density, jam_density, wall_crowding, wall_range;
    float shuffling_speed, standstill_density, other_streams;
    float time_gap, lane_width, creep, sidestep, passing_behind, overtaking, spreading, skirting;
    float stair_gap, stair_sway, crowding_up, crowding_down;
    float step_time, view_cosine;
    float pull, pull_share, noise, jitter;
    int noise_steps, per_unit_mass, inertia, soft, elliptical, looks_ahead;
};

// This thread's people, as far as the sums over their neighbours need them.
struct Walkers {
    Vectors heading, velocity;
    ints stream;
    floats radius, inverse_speed;
    floats overtaking;    // the model's, where walls leave room for it
    floats spreading;     // the model's, and its skirting as far as one walks and has room
    floats lane_width;    // the model's, and more on a flight
    floats front_weight;  // how much more than the mean strength comes from straight ahead
};

// Each is taken in slot order, however the neighbours are split up.
struct NeighbourSums {
    Vectors social, soft;  // the two exponential forces
    Vectors contact;       // overlap along the normal, m
    Vectors drag;          // overlap times sliding velocity, m²/s
    floats overlap;        // m
    floats braking;        // the part of the social force against the heading, over front_weight
    floats swerve;         // m/s² to the right
    floats gap;            // m to the person ahead
    floats company;        // neighbours, each weighted by how far within the range it is
    floats strangers;      // the part of them that belongs to other streams
    floats current;        // the rest's speeds along our heading, with the same weights
};

DEVICE floats by_role(const float* values, ints role) {
    return role == 0 ? all_lanes(values[0]) : role == 1 ? all_lanes(values[1]) : all_lanes(values[2]);
}

DEVICE floats overlap_with(const People& people, floats radius, const Neighbour& other) {
    return radius + their(people.radius, other) - other.distance;
}

DEVICE Vectors heading_of(const People& people, const Neighbour& other) {
    return {their(people.heading_x, other), their(people.heading_y, other)};
}

// Metres by which the neighbour is to the left of our line.
DEVICE floats to_left_of(Vectors heading, const Neighbour& other) {
    return other.distance * (other.away.x * heading.y - other.away.y * heading.x);
}

// Minus the gradient of V0 exp(-b / sigma), b being the ellipse's semi-minor axis; `strength` is V0 / sigma.
DEVICE Vectors elliptical_force(const SocialForce& model, const Neighbour& other, floats vx, floats vy,
                                Vectors heading, floats strength, floats inverse_decay) {
    const floats sx = vx * model.step_time, sy = vy * model.step_time;
    const Vectors ahead = {other.away.x * other.distance - sx, other.away.y * other.distance - sy};
    const floats ahead_distance = root(at_least(dot(ahead, ahead), 1e-8f));
    const floats sum = other.distance + ahead_distance;
    const floats b = 0.5f * root(at_least(sum * sum - (sx * sx + sy * sy), LEAST_ELLIPSE));
    const floats size = strength * exponential(-b * inverse_decay) * sum / (4.0f * b);
    const Vectors force = {size * (other.away.x + ahead.x / ahead_distance),
                           size * (other.away.y + ahead.y / ahead_distance)};
    const mask in_view = -dot(heading, force) >= model.view_cosine * root(dot(force, force));
    const floats weight = other.seen ? (in_view ? all_lanes(1.0f) : all_lanes(model.rear_weight)) : 0.0f;
    return {weight * force.x, weight * force.y};
}

// Gives whether anybody may touch.
template <bool ALIKE_ALL_ROUND>
VISITOR bool circular_force(const People& people, const SocialForce& model, const Walkers& me, NeighbourSums& sums,
                          Vectors& total, const Neighbour* others, int count, floats mean_strength, floats inverse_decay) {
    Vectors sum = total;
    floats braking = sums.braking, nearest = {};
    EACH_NEIGHBOUR(other, others, count) {
        const floats exponent = at_most(overlap_with(people, me.radius, *other) * inverse_decay, model.top_exponent);
        const floats near = other->seen ? exponential(exponent) : 0.0f, behind = dot(other->away, me.heading);
        const floats size = near * (ALIKE_ALL_ROUND ? mean_strength : mean_strength - me.front_weight * behind);
        sum = {sum.x + size * other->away.x, sum.y + size * other->away.y};
        if (!ALIKE_ALL_ROUND) braking += near * behind * behind;
        nearest = at_least(nearest, near);
    }
    total = sum;
    sums.braking = braking;
    return any_below(all_lanes(0.99f), nearest);
}

VISITOR void contact(const People& people, const Walkers& me, NeighbourSums& sums, const Neighbour* others, int count) {
    EACH_NEIGHBOUR(other, others, count) {
        const floats depth = other->seen ? at_least(overlap_with(people, me.radius, *other), 0.0f) : 0.0f;
        if (!any_below(all_lanes(0.0f), depth)) continue;
        const Vectors n = other->away, squeeze = {depth * n.x, depth * n.y};
        const floats sliding = (their(people.vy, *other) - me.velocity.y) * n.x - (their(people.vx, *other) - me.velocity.x) * n.y;
        sums.contact = {sums.contact.x + squeeze.x, sums.contact.y + squeeze.y};
        sums.drag = {sums.drag.x - sliding * squeeze.y, sums.drag.y + sliding * squeeze.x};
        sums.overlap += depth;
    }
}

// The gap to one who walks ahead in our lane. Of two who converge, only one follows.
DEVICE floats headway(const People& people, const Walkers& me, const Neighbour& other, floats ahead, floats to_left,
                      floats alike) {
    const floats bodies = me.radius + their(people.radius, other), width = me.lane_width * bodies;
    const mask follows = other.seen & (to_left * to_left < width * width) & (alike > 0.0f) &
                         (ahead > at_least(dot(other.away, heading_of(people, other)), 0.0f));
    return follows ? other.distance - bodies : NEVER;
}

// How hard to step to the right (negative: left) of one ahead who is oncoming, slower or crossing.
DEVICE floats sidestep(const SocialForce& model, const Walkers& me, Vectors theirs, floats along, floats ahead,
                       floats to_left, mask other_stream) {
    const floats opposed = at_least(-dot(me.heading, theirs), 0.0f), lag = clamp(1.0f - along * me.inverse_speed, 0.0f, 1.0f);
    const floats in_the_way = at_least(1.0f - IN_THE_WAY_RATE * to_left * to_left, 0.0f);
    const floats urge = model.sidestep * opposed + me.overtaking * lag * in_the_way;
    const floats behind_it = other_stream ? model.passing_behind * (me.heading.x * theirs.y - me.heading.y * theirs.x) : 0.0f;
    return (urge * ahead * ahead + me.spreading) * clamp(SIDE_RATE * to_left + KEEP_RIGHT * opposed, -1.0f, 1.0f) +
           behind_it * ahead * ahead;
}

// The terms that go by where a neighbour stands from our line, in one loop.
VISITOR void look_ahead(const People& people, const SocialForce& model, const Walkers& me, NeighbourSums& sums,
                      const Neighbour* others, int count) {
    const float inverse_range = 1.0f / model.range;
    floats gap = sums.gap, swerve = sums.swerve, company = sums.company, strangers = sums.strangers, current = sums.current;
    EACH_NEIGHBOUR(other, others, count) {
        const floats ahead = -dot(other->away, me.heading), to_left = to_left_of(me.heading, *other);
        const Vectors theirs = heading_of(people, *other);
        const floats alike = dot(me.heading, theirs);
        const floats along = their(people.vx, *other) * me.heading.x + their(people.vy, *other) * me.heading.y;
        const mask other_stream = their(people.stream, *other) != me.stream;
        const floats foreign = other_stream ? 0.5f * (dot(theirs, theirs) - alike) : 0.0f;
        const floats near = other->seen ? 1.0f - other->distance * inverse_range : 0.0f;
        gap = at_most(gap, headway(people, me, *other, ahead, to_left, alike));
        swerve += near * sidestep(model, me, theirs, along, at_least(ahead, 0.0f), to_left, other_stream);
        company += near;
        strangers += near * foreign;
        current += near * (1.0f - foreign) * along;
    }
    sums.gap = gap, sums.swerve = swerve, sums.company = company, sums.strangers = strangers, sums.current = current;
}

DEVICE Walkers walkers_of(const People& people, const SocialForce& model, int first, Vectors heading) {
    const floats radius = load(people.radius + first), strength = by_role(model.strength, load(people.role + first));
    const floats room = clamp((load(people.clearance + first) - radius) * (1.0f / ROOM_TO_OVERTAKE), 0.0f, 1.0f);
    const Vectors velocity = {load(people.vx + first), load(people.vy + first)};
    const floats inverse_speed = 1.0f / at_least(load(people.speed + first), 0.01f);  // an empty slot has no speed
    return {heading,
            velocity,
            load(people.stream + first),
            radius,
            inverse_speed,
            model.overtaking * room,
            model.spreading + model.skirting * room * at_least(dot(velocity, heading), 0.0f) * inverse_speed,
            load(people.climb + first) != 0 ? model.lane_width + model.stair_sway * load(people.spacing + first) : all_lanes(model.lane_width),
            model.elliptical ? all_lanes(0.0f) : 0.5f * (1.0f - model.rear_weight) * strength};
}

DEVICE NeighbourSums sum_over_neighbours(const People& people, const Hash& hash, const Walls& walls,
                                         const SocialForce& model, const Walkers& me, int first, mask active) {
    const ints role = load(people.role + first);
    const floats strength = by_role(model.strength, role), inverse_decay = 1.0f / by_role(model.decay, role);
    NeighbourSums sums = {};
    sums.gap = all_lanes(NEVER);
    visit_neighbours(people, hash, walls, first, active, model.range, [&](const Neighbour* others, int count) INLINED {
        bool may_touch = true;
        if (model.elliptical) {
            for (int k = 0; k < count; ++k) {
                const Vectors force = elliptical_force(model, others[k], their(people.vx, others[k]),
                                                       their(people.vy, others[k]), me.heading, strength, inverse_decay);
                sums.social = {sums.social.x + force.x, sums.social.y + force.y};
            }
        } else if (model.rear_weight == 1.0f) {
            may_touch = circular_force<true>(people, model, me, sums, sums.social, others, count, strength, inverse_decay);
        } else {
            may_touch = circular_force<false>(people, model, me, sums, sums.social, others, count, strength - me.front_weight, inverse_decay);
        }
        if (model.soft)
            circular_force<true>(people, model, me, sums, sums.soft, others, count, by_role(model.soft_strength, role),
                                 1.0f / by_role(model.soft_decay, role));
        if (may_touch) contact(people, me, sums, others, count);
        if (model.looks_ahead) look_ahead(people, model, me, sums, others, count);
    });
    return sums;
}

// How each person's mass, ground and right of way scale the model.
struct Scales {
    floats per_mass;    // turns a force into an acceleration
    floats pace;        // on speeds
    floats free_speed;  // m/s
    floats vigour;      // on forces: the slow have little drive, so they are repelled as much less
    floats heed;        // on the repulsion by others
};

DEVICE Scales scales_of(const People& people, const SocialForce& model, const Intent& intent, int first) {
    const floats mass = load(people.mass + first), one = all_lanes(1.0f);
    floats pace = load(people.pace + first);
    if (model.reference_mass > 0.0f) pace = pace * model.reference_mass / mass;
    const floats free_speed = load(people.speed + first) * pace;
    const floats vigour = model.full_repulsion_speed > 0.0f ? at_most(free_speed / model.full_repulsion_speed, 1.0f) : one;
    return {model.per_unit_mass ? one : 1.0f / mass, pace, free_speed, vigour, vigour * intent.heed};
}

// The acceleration by neighbours, walls and chance, in m/s².
DEVICE Vectors repulsion(const People& people, const SocialForce& model, const Intent& intent, const Scales& scale,
                         const NeighbourSums& sums, int first, int step) {
    const Vectors heading = intent.heading;
    const Vectors social = {scale.heed * (sums.social.x + sums.soft.x), scale.heed * (sums.social.y + sums.soft.y)};
    const floats swerve = intent.retreats ? all_lanes(0.0f) : scale.heed * sums.swerve;
    Vectors a = {(social.x + model.stiffness * sums.contact.x) * scale.per_mass + load(people.push_x + first),
                 (social.y + model.stiffness * sums.contact.y) * scale.per_mass + load(people.push_y + first)};
    const floats repelled = root(dot(social, social)) * scale.per_mass;
    const floats pull = model.pull * scale.per_mass + model.pull_share * repelled;
    a = {a.x + swerve * heading.y + pull * heading.x, a.y - swerve * heading.x + pull * heading.y};
    if (model.noise > 0.0f || model.jitter > 0.0f) {
        const Vectors random = noise(people, first, step / model.noise_steps);
        const floats size = model.noise * repelled + model.jitter * scale.vigour;
        a = {a.x + size * random.x, a.y + size * random.y};
    }
    return a;
}

// People/m² that so much company makes, one's own body aside.
DEVICE floats felt_density(const SocialForce& model, floats company, floats clearance) {
    const float cone_volume = 3.14159265f * model.range * model.range;  // times 3
    const floats hemmed_in = 1.0f + model.wall_crowding * at_least(1.0f - clearance / model.wall_range, 0.0f);
    return hemmed_in * company * (3.0f / cone_volume);
}

// The share of their drive that people keep in a crowd: a queue waits, and does not push.
DEVICE floats drive_share(const SocialForce& model, floats density) {
    return clamp((model.jam_density - density) / (model.jam_density - model.fading_density), LEAST_DRIVE, 1.0f);
}

// However dense it is, people move up with their stream, but hardly faster than it goes.
DEVICE floats shuffle(const SocialForce& model, const NeighbourSums& sums, floats density) {
    const floats current = sums.current / at_least(sums.company - sums.strangers, 1e-6f);
    const floats room = at_least(1.0f - density / model.standstill_density, 0.0f);
    return at_most(model.shuffling_speed * room, current + MOVING_UP);
}

DEVICE floats desired_speed(const People& people, const SocialForce& model, const Intent& intent, const Scales& scale,
                            const Walkers& me, const NeighbourSums& sums, int first) {
    floats speed = model.drive_speed > 0.0f ? model.drive_speed * scale.pace : scale.free_speed;
    const ints climb = load(people.climb + first);
    const floats on_stairs = climb > 0 ? all_lanes(model.crowding_up) : climb < 0 ? all_lanes(model.crowding_down) : all_lanes(1.0f);
    const floats time_gap = climb != 0 ? all_lanes(model.time_gap * model.stair_gap) : all_lanes(model.time_gap);
    const floats creep = model.creep * scale.vigour;
    if (model.time_gap > 0.0f) speed = at_most(speed, at_least(sums.gap / time_gap, creep));
    const floats clearance = load(people.clearance + first), company = sums.company - (1.0f - model.other_streams) * sums.strangers;
    const floats density = felt_density(model, on_stairs * company, clearance), unfaded = speed;
    if (model.jam_density > 0.0f) speed = intent.insists ? speed : speed * drive_share(model, density);
    if (model.time_gap > 0.0f) {
        const floats least = at_least(LEAST_HEADWAY * at_most(speed, creep), at_most(unfaded, scale.vigour * shuffle(model, sums, density)));
        // Heeding those ahead more than those behind slows a stream, but never reverses it.
        speed = at_least(speed, model.relaxation_time * scale.heed * me.front_weight * sums.braking * scale.per_mass + least);
    }
    return intent.retreats ? RETREAT_PACE * scale.free_speed : speed;
}

// One step towards the velocity at which drive and repulsion balance.
DEVICE Vectors relax(const SocialForce& model, const Walkers& me, floats speed, Vectors a, float dt) {
    const float tau = model.relaxation_time;
    const Vectors v = me.velocity, balance = {speed * me.heading.x + tau * a.x, speed * me.heading.y + tau * a.y};
    if (!model.inertia) return balance;
    return {v.x + (balance.x - v.x) * (dt / tau), v.y + (balance.y - v.y) * (dt / tau)};
}

// Implicit: exact for one pair, and it never reverses their sliding.
DEVICE Vectors friction(const People& people, const SocialForce& model, const Scales& scale, const NeighbourSums& sums,
                        Vectors v, int first) {
    const floats rate = model.friction * scale.per_mass;
    const floats damped = people.dt / (1.0f + people.dt * (2.0f * rate * sums.overlap + load(people.grip + first)));
    return {v.x + damped * (rate * sums.drag.x + load(people.drag_x + first)),
            v.y + damped * (rate * sums.drag.y + load(people.drag_y + first))};
}

// Those who wait stand their ground unless they are touched.
DEVICE Vectors limit_speed(const People& people, const SocialForce& model, const Intent& intent, const Scales& scale,
                           const NeighbourSums& sums, Vectors v, int first, float time) {
    const mask astir = intent.astir | (sums.overlap > 0.0f);
    floats spare = all_lanes(model.speed_cap - 1.0f);
    if (model.full_repulsion_speed > 0.0f) {
        const floats fitness = load(people.speed + first) / model.full_repulsion_speed;
        spare = at_most(spare, spare * clamp((fitness - UNHURRIED) / (HURRIED - UNHURRIED), 0.0f, 1.0f));
    }
    const floats cap = astir ? (1.0f + spare) * scale.free_speed * ease(people, first, time + people.dt) : 0.0f;
    const floats share = at_most(cap * inverse_root(at_least(dot(v, v), 1e-20f)), 1.0f);
    return {v.x * share, v.y * share};
}

KERNEL accelerate(const People people, const Hash hash, const Walls walls, const SocialForce model, Step step) {
    int first;
    const mask active = moving(people, first);
    if (all_rest(people, active, first)) return;
    const Intent intent = intent_of(people, first, step * people.dt);
    const Walkers me = walkers_of(people, model, first, intent.heading);
    const NeighbourSums sums = sum_over_neighbours(people, hash, walls, model, me, first, active);
    const Scales scale = scales_of(people, model, intent, first);

    const Vectors pushed = repulsion(people, model, intent, scale, sums, first, step);
    const floats speed = desired_speed(people, model, intent, scale, me, sums, first);
    Vectors velocity = relax(model, me, speed, pushed, people.dt);
    velocity = friction(people, model, scale, sums, velocity, first);
    velocity = limit_speed(people, model, intent, scale, sums, velocity, first, step * people.dt);
    store(people.next_vx + first, velocity.x);
    store(people.next_vy + first, velocity.y);
}
