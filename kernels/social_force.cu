// The social force model; gpusim/models/social_force.py has the same functions and the equations.
#include "hash.cuh"
#include "random.cuh"

#define ROOM_TO_OVERTAKE 0.4f  // m between body and wall
#define LEAST_DRIVE 0.005f      // share of the drive that is left in the densest crowd

struct SocialForce {
    const float* strength;  // these four have a value per role
    const float* decay;
    const float* soft_strength;
    const float* soft_decay;
    float relaxation_time, drive_speed, reference_mass, speed_cap, range;
    float rear_weight, top_exponent, stiffness, friction;
    float full_repulsion_speed, fading_density, jam_density, wall_crowding, wall_range;
    float time_gap, lane_width, creep, sidestep, overtaking, spreading;
    float step_time, view_cosine;
    float pull, pull_share, noise, jitter;
    int noise_steps, per_unit_mass, inertia, soft, elliptical, swerves;
};

// Minus the gradient of V0 exp(-b / sigma), b being the ellipse's semi-minor axis; `strength` is V0 / sigma.
DEVICE Vectors elliptical_force(const SocialForce& model, const Neighbour& other, float vx, float vy,
                                Vectors heading, floats strength, floats inverse_decay) {
    const float sx = vx * model.step_time, sy = vy * model.step_time;
    const Vectors ahead = {other.away.x * other.distance - sx, other.away.y * other.distance - sy};
    const floats ahead_distance = root(at_least(dot(ahead, ahead), 1e-8f));
    const floats sum = other.distance + ahead_distance;
    const floats b = 0.5f * root(at_least(sum * sum - (sx * sx + sy * sy), 1e-2f));
    const floats size = strength * exponential(-b * inverse_decay) * sum / (4.0f * b);
    const Vectors force = {size * (other.away.x + ahead.x / ahead_distance),
                           size * (other.away.y + ahead.y / ahead_distance)};
    const mask in_view = -dot(heading, force) >= model.view_cosine * root(dot(force, force));
    const floats weight = other.seen ? (in_view ? all_lanes(1.0f) : all_lanes(model.rear_weight)) : 0.0f;
    return {weight * force.x, weight * force.y};
}

// This thread's people, and what they have felt of their neighbours so far.
struct Feeling {
    Vectors heading, v;
    floats radius, inverse_speed;
    floats overtaking;  // the model's, where walls leave room for it
    floats facing;  // how much more than the mean strength comes from straight ahead
    // Each sum is taken in slot order, however the neighbours are split up.
    Vectors social, soft, contact, drag;
    floats pressed, braking, swerve, gap, company;
};

DEVICE floats overlap_with(const People& people, floats radius, const Neighbour& other) {
    return radius + people.radius[other.slot] - other.distance;
}

template <bool ALIKE_ALL_ROUND>
APART void circular_force(const People& people, const SocialForce& model, Feeling& me, Vectors& total,
                          const Neighbour* others, int count, floats level, floats inverse_decay) {
    Vectors sum = total;
    floats braking = me.braking;
    for (const Neighbour* other = others; other < others + count; ++other) {
        const floats exponent = at_most(overlap_with(people, me.radius, *other) * inverse_decay, model.top_exponent);
        const floats near = other->seen ? exponential(exponent) : 0.0f, behind = dot(other->away, me.heading);
        const floats size = near * (ALIKE_ALL_ROUND ? level : level - me.facing * behind);
        sum = {sum.x + size * other->away.x, sum.y + size * other->away.y};
        if (!ALIKE_ALL_ROUND) braking += near * behind * behind;
    }
    total = sum;
    me.braking = braking;
}

APART void contact(const People& people, Feeling& me, const Neighbour* others, int count) {
    for (const Neighbour* other = others; other < others + count; ++other) {
        const floats depth = other->seen ? at_least(overlap_with(people, me.radius, *other), 0.0f) : 0.0f;
        if (!any_below(all_lanes(0.0f), depth)) continue;
        const Vectors n = other->away, squeeze = {depth * n.x, depth * n.y};
        const floats sliding = (people.vy[other->slot] - me.v.y) * n.x - (people.vx[other->slot] - me.v.x) * n.y;
        me.contact = {me.contact.x + squeeze.x, me.contact.y + squeeze.y};
        me.drag = {me.drag.x - sliding * squeeze.y, me.drag.y + sliding * squeeze.x};
        me.pressed += depth;
    }
}

DEVICE Vectors heading_of(const People& people, const Neighbour& other) {
    return {all_lanes(people.heading_x[other.slot]), all_lanes(people.heading_y[other.slot])};
}

DEVICE floats to_left_of(Vectors heading, const Neighbour& other) {
    return other.distance * (other.away.x * heading.y - other.away.y * heading.x);
}

// The gap to the nearest who walks ahead in our lane. Of two who converge, only one follows.
APART void headway(const People& people, const SocialForce& model, Feeling& me, const Neighbour* others, int count) {
    floats gap = me.gap;
    for (const Neighbour* other = others; other < others + count; ++other) {
        const Vectors theirs = heading_of(people, *other);
        const floats ahead = -dot(other->away, me.heading), aside = to_left_of(me.heading, *other);
        const floats bodies = me.radius + people.radius[other->slot], width = model.lane_width * bodies;
        const mask follows = other->seen & (aside * aside < width * width) & (dot(me.heading, theirs) > 0.0f) &
                             (ahead > at_least(dot(other->away, theirs), 0.0f));
        gap = at_most(gap, follows ? other->distance - bodies : NEVER);
    }
    me.gap = gap;
}

// How hard to step to the right (negative: left) of those ahead who are oncoming or slower.
APART void sidestep(const People& people, const SocialForce& model, Feeling& me, const Neighbour* others, int count) {
    const float inverse_range = 1.0f / model.range;
    floats swerve = me.swerve;
    for (const Neighbour* other = others; other < others + count; ++other) {
        const floats opposed = at_least(-dot(me.heading, heading_of(people, *other)), 0.0f);
        const floats ahead = at_least(-dot(other->away, me.heading), 0.0f), to_left = to_left_of(me.heading, *other);
        const floats along = people.vx[other->slot] * me.heading.x + people.vy[other->slot] * me.heading.y;
        const floats lag = clamp(1.0f - along * me.inverse_speed, 0.0f, 1.0f);
        const floats in_the_way = at_least(1.0f - 5.0f * to_left * to_left, 0.0f);
        const floats urge = model.sidestep * opposed + me.overtaking * lag * in_the_way;
        const floats side = clamp(5.0f * to_left + 0.5f * opposed, -1.0f, 1.0f);  // head-on, keep right
        const floats near = other->seen ? 1.0f - other->distance * inverse_range : 0.0f;
        swerve += (urge * ahead * ahead + model.spreading) * side * near;
    }
    me.swerve = swerve;
}

// Neighbours, each weighted by how far within the range it is.
APART void count_company(const SocialForce& model, Feeling& me, const Neighbour* others, int count) {
    const float inverse_range = 1.0f / model.range;
    floats company = me.company;
    for (const Neighbour* other = others; other < others + count; ++other)
        company += other->seen ? 1.0f - other->distance * inverse_range : 0.0f;
    me.company = company;
}

// The share of their drive that people keep in a crowd: a queue waits, and does not push.
DEVICE floats drive_share(const SocialForce& model, floats company, floats clearance) {
    const floats hemmed_in = 1.0f + model.wall_crowding * at_least(1.0f - clearance / model.wall_range, 0.0f);
    const floats density = hemmed_in * company * (3.0f / (3.14159265f * model.range * model.range));
    return clamp((model.jam_density - density) / (model.jam_density - model.fading_density), LEAST_DRIVE, 1.0f);
}

DEVICE floats by_role(const float* values, ints role) {
    return role == 0 ? all_lanes(values[0]) : role == 1 ? all_lanes(values[1]) : all_lanes(values[2]);
}

DEVICE Feeling feel_neighbours(const People& people, const Hash& hash, const Walls& walls, const SocialForce& model,
                               int first, mask active, Vectors heading) {
    const ints role = load(people.role + first);
    const floats strength = by_role(model.strength, role), facing = 0.5f * (1.0f - model.rear_weight) * strength;
    const floats zero = all_lanes(0.0f), radius = load(people.radius + first);
    const floats room = clamp((load(people.clearance + first) - radius) * (1.0f / ROOM_TO_OVERTAKE), 0.0f, 1.0f);
    Feeling me = {heading,
                  {load(people.vx + first), load(people.vy + first)},
                  radius, 1.0f / at_least(load(people.speed + first), 0.01f), model.overtaking * room,
                  model.elliptical ? zero : facing,
                  {zero, zero}, {zero, zero}, {zero, zero}, {zero, zero}, zero, zero, zero, all_lanes(NEVER), zero};
    const floats inverse_decay = 1.0f / by_role(model.decay, role);
    visit_neighbours(people, hash, walls, first, active, model.range, [&](const Neighbour* others, int count) INLINED {
        if (model.elliptical) {
            for (int k = 0; k < count; ++k) {
                const Vectors force = elliptical_force(model, others[k], people.vx[others[k].slot],
                                                       people.vy[others[k].slot], me.heading, strength, inverse_decay);
                me.social = {me.social.x + force.x, me.social.y + force.y};
            }
        } else if (model.rear_weight == 1.0f) {
            circular_force<true>(people, model, me, me.social, others, count, strength, inverse_decay);
        } else {
            circular_force<false>(people, model, me, me.social, others, count, strength - facing, inverse_decay);
        }
        if (model.soft)
            circular_force<true>(people, model, me, me.soft, others, count, by_role(model.soft_strength, role),
                                 1.0f / by_role(model.soft_decay, role));
        contact(people, me, others, count);
        if (model.time_gap > 0.0f) headway(people, model, me, others, count);
        if (model.jam_density > 0.0f) count_company(model, me, others, count);
        if (model.swerves) sidestep(people, model, me, others, count);
    });
    return me;
}

KERNEL accelerate(const People people, const Hash hash, const Walls walls, const SocialForce model, int step) {
    int first;
    const mask active = moving(people, first);
    if (!any_lane(active)) return;
    const Intent intent = intent_of(people, first);
    const Feeling me = feel_neighbours(people, hash, walls, model, first, active, intent.heading);

    const floats mass = load(people.mass + first), scale = model.per_unit_mass ? all_lanes(1.0f) : 1.0f / mass;
    floats pace = load(people.pace + first);
    if (model.reference_mass > 0.0f) pace = pace * model.reference_mass / mass;
    const floats free_speed = load(people.speed + first) * pace;
    // The slow have little drive, so they are repelled as much less.
    const floats vigour = model.full_repulsion_speed > 0.0f ? at_most(free_speed / model.full_repulsion_speed, 1.0f) : all_lanes(1.0f);
    const floats heed = vigour * intent.heed, swerve = intent.retreats ? all_lanes(0.0f) : heed * me.swerve;
    const Vectors heading = me.heading, v = me.v;
    const Vectors social = {heed * (me.social.x + me.soft.x), heed * (me.social.y + me.soft.y)};
    Vectors a = {(social.x + model.stiffness * me.contact.x) * scale + load(people.push_x + first),
                 (social.y + model.stiffness * me.contact.y) * scale + load(people.push_y + first)};
    const floats repelled = root(dot(social, social)) * scale, pull = model.pull * scale + model.pull_share * repelled;
    a = {a.x + swerve * heading.y + pull * heading.x, a.y - swerve * heading.x + pull * heading.y};
    if (model.noise > 0.0f || model.jitter > 0.0f) {
        const Draw<uints> random = draw(people.keys + 2 * (first / people.stride), NOISE,
                                        (uints)load(people.id + first), step / model.noise_steps);
        const floats size = model.noise * repelled + model.jitter * vigour;
        a = {a.x + size * centred(random.first), a.y + size * centred(random.second)};
    }

    floats wanted = model.drive_speed > 0.0f ? model.drive_speed * pace : free_speed;
    const float dt = people.dt, time = step * dt, tau = model.relaxation_time;
    const floats creep = model.creep * vigour;
    if (model.time_gap > 0.0f) wanted = at_most(wanted, at_least(me.gap / model.time_gap, creep));
    if (model.jam_density > 0.0f) wanted = intent.insists ? wanted : wanted * drive_share(model, me.company, load(people.clearance + first));
    if (model.time_gap > 0.0f)
        wanted = at_least(wanted, tau * heed * me.facing * me.braking * scale + 0.25f * at_most(wanted, creep));
    wanted = intent.retreats ? RETREAT_PACE * free_speed : wanted;
    Vectors next = {wanted * heading.x + tau * a.x, wanted * heading.y + tau * a.y};
    if (model.inertia) next = {v.x + (next.x - v.x) * (dt / tau), v.y + (next.y - v.y) * (dt / tau)};
    // Friction is implicit: exact for one pair, and it never reverses their sliding.
    const floats rate = model.friction * scale;
    const floats damped = dt / (1.0f + dt * (2.0f * rate * me.pressed + load(people.grip + first)));
    next = {next.x + damped * (rate * me.drag.x + load(people.drag_x + first)),
            next.y + damped * (rate * me.drag.y + load(people.drag_y + first))};

    // Those who wait stand their ground until they are touched or give way.
    const mask astir = (load(people.start + first) <= time) | (me.pressed > 0.0f) | intent.retreats;
    const floats cap = astir ? model.speed_cap * free_speed * ease(people, first, time + dt) : 0.0f;
    const floats share = at_most(cap * inverse_root(at_least(dot(next, next), 1e-20f)), 1.0f);
    store(people.next_vx + first, next.x * share);
    store(people.next_vy + first, next.y * share);
}
