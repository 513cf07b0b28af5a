// The social force model; gpusim/models/social_force.py has the same functions and the equations.
#include "hash.cuh"
#include "random.cuh"

struct SocialForce {
    const float* strength;  // these four have a value per role
    const float* decay;
    const float* soft_strength;
    const float* soft_decay;
    float relaxation_time, drive_speed, reference_mass, speed_cap, range;
    float rear_weight, top_exponent, stiffness, friction;
    float time_gap, lane_width, creep, sidestep, overtaking, spreading;
    float step_time, view_cosine;
    float pull, pull_share, noise, jitter;
    int noise_steps, per_unit_mass, inertia, soft, elliptical, looks_ahead;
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

// The gap to a neighbour who walks ahead in our lane. Of two who converge, only one follows.
DEVICE floats headway(const SocialForce& model, const Neighbour& other, Vectors heading, Vectors theirs,
                      floats overlap) {
    const floats ahead = -dot(other.away, heading);
    const floats aside = other.distance * (other.away.x * heading.y - other.away.y * heading.x);
    const floats width = model.lane_width * (other.distance + overlap);
    const mask follows = other.seen & (ahead > 0.0f) & (aside * aside < width * width) &
                         (dot(heading, theirs) > 0.0f) & (ahead > dot(other.away, theirs));
    return follows ? -overlap : NEVER;
}

// How hard to step to the right (negative: left) of somebody ahead who comes the other way or is
// slower. `lag` is the share of our free speed by which that one falls short along our heading.
DEVICE floats sidestep(const SocialForce& model, const Neighbour& other, Vectors heading, Vectors theirs,
                       floats lag) {
    const floats opposed = at_least(-dot(heading, theirs), 0.0f), ahead = at_least(-dot(other.away, heading), 0.0f);
    const floats to_left = other.distance * (other.away.x * heading.y - other.away.y * heading.x);
    const floats side = clamp(5.0f * to_left + 0.5f * opposed, -1.0f, 1.0f);  // head-on, keep right
    const floats in_the_way = at_least(1.0f - 5.0f * to_left * to_left, 0.0f);
    const floats urge = model.sidestep * opposed + model.overtaking * clamp(lag, 0.0f, 1.0f) * in_the_way;
    return other.seen ? (urge * ahead * ahead + model.spreading) * side * (1.0f - other.distance * (1.0f / model.range)) : 0.0f;
}

KERNEL accelerate(const People people, const Hash hash, const Walls walls, const SocialForce model, int step) {
    int first;
    const mask active = on_foot(people, first);
    if (!any_lane(active)) return;
    const floats zero = all_lanes(0.0f), radius = load(people.radius + first);
    const Vectors heading = {load(people.heading_x + first), load(people.heading_y + first)};
    const Vectors v = {load(people.vx + first), load(people.vy + first)};
    const ints role = load(people.role + first);
    const floats strength = gather(model.strength, role), inverse_decay = 1.0f / gather(model.decay, role);
    const floats soft_strength = gather(model.soft_strength, role);
    const floats inverse_soft_decay = 1.0f / gather(model.soft_decay, role);
    const floats facing = 0.5f * (1.0f - model.rear_weight) * strength, level = strength - facing;
    const floats inverse_speed = 1.0f / at_least(load(people.speed + first), 0.01f);

    Vectors social = {zero, zero}, contact = {zero, zero}, drag = {zero, zero};
    floats pressed = zero, swerve = zero, braking = zero, gap = all_lanes(NEVER);
    for_each_neighbour(people, hash, walls, first, active, model.range, [&](const Neighbour& other) INLINED {
        const Vectors n = other.away;
        const floats overlap = radius + people.radius[other.slot] - other.distance;
        if (model.elliptical) {
            const Vectors force = elliptical_force(model, other, people.vx[other.slot], people.vy[other.slot],
                                                   heading, strength, inverse_decay);
            social = {social.x + force.x, social.y + force.y};
        } else {
            const floats near = exponential(at_most(overlap * inverse_decay, model.top_exponent));
            const floats behind = dot(n, heading);
            floats size = near * (level - facing * behind);
            if (model.looks_ahead) braking += other.seen ? near * behind * behind : 0.0f;
            if (model.soft)
                size += soft_strength * exponential(at_most(overlap * inverse_soft_decay, model.top_exponent));
            size = other.seen ? size : 0.0f;
            social = {social.x + size * n.x, social.y + size * n.y};
        }
        const floats depth = other.seen ? at_least(overlap, 0.0f) : 0.0f;
        const floats sliding = (people.vy[other.slot] - v.y) * n.x - (people.vx[other.slot] - v.x) * n.y;
        const Vectors squeeze = {depth * n.x, depth * n.y};
        contact = {contact.x + squeeze.x, contact.y + squeeze.y};
        drag = {drag.x - sliding * squeeze.y, drag.y + sliding * squeeze.x};
        pressed += depth;
        if (model.looks_ahead) {
            const Vectors theirs = {all_lanes(people.heading_x[other.slot]), all_lanes(people.heading_y[other.slot])};
            gap = at_most(gap, headway(model, other, heading, theirs, overlap));
            const floats along = people.vx[other.slot] * heading.x + people.vy[other.slot] * heading.y;
            swerve += sidestep(model, other, heading, theirs, 1.0f - along * inverse_speed);
        }
    });

    const floats mass = load(people.mass + first), scale = model.per_unit_mass ? all_lanes(1.0f) : 1.0f / mass;
    Vectors a = {(social.x + model.stiffness * contact.x) * scale + load(people.push_x + first),
                 (social.y + model.stiffness * contact.y) * scale + load(people.push_y + first)};
    const floats repelled = root(dot(social, social)) * scale, pull = model.pull * scale + model.pull_share * repelled;
    a = {a.x + swerve * heading.y + pull * heading.x, a.y - swerve * heading.x + pull * heading.y};
    if (model.noise > 0.0f || model.jitter > 0.0f) {
        const Draw<uints> random = draw(people.keys + 2 * (first / people.stride), NOISE,
                                        (uints)load(people.id + first), step / model.noise_steps);
        const floats size = model.noise * repelled + model.jitter;
        a = {a.x + size * centred(random.first), a.y + size * centred(random.second)};
    }

    floats pace = load(people.pace + first);
    if (model.reference_mass > 0.0f) pace = pace * model.reference_mass / mass;
    const floats free_speed = load(people.speed + first) * pace;
    floats wanted = model.drive_speed > 0.0f ? model.drive_speed * pace : free_speed;
    const float dt = people.dt, time = step * dt, tau = model.relaxation_time;
    if (model.time_gap > 0.0f) {
        wanted = at_most(wanted, at_least(gap / model.time_gap, model.creep));
        wanted = at_least(wanted, tau * facing * braking * scale + 0.25f * at_most(wanted, model.creep));
    }
    Vectors next = {wanted * heading.x + tau * a.x, wanted * heading.y + tau * a.y};
    if (model.inertia) next = {v.x + (next.x - v.x) * (dt / tau), v.y + (next.y - v.y) * (dt / tau)};
    // Friction is implicit: exact for one pair, and it never reverses their sliding.
    const floats rate = model.friction * scale;
    const floats damped = dt / (1.0f + dt * (2.0f * rate * pressed + load(people.grip + first)));
    next = {next.x + damped * (rate * drag.x + load(people.drag_x + first)),
            next.y + damped * (rate * drag.y + load(people.drag_y + first))};

    // Those who wait stand their ground until somebody touches them.
    const mask moving = (load(people.start + first) <= time) | (pressed > 0.0f);
    const floats cap = moving ? model.speed_cap * free_speed * ease(people, first, time + dt) : 0.0f;
    const floats share = at_most(cap * inverse_root(at_least(dot(next, next), 1e-20f)), 1.0f);
    store(people.next_vx + first, next.x * share);
    store(people.next_vy + first, next.y * share);
}
