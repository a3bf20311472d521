/* What the Earth and the Moon hide: the Sun's disc, and things behind them. */
#include "stages.h"

#define PI 3.14159265358979323846
enum { STRIPS = 128 };

/* A body against the Sun, whose disc is the unit circle. */
typedef struct {
    double distance, radius;
} circle;

/* The part of the unit circle that it covers. */
static double covered(circle c) {
    const double d = c.distance, r = c.radius;
    if (d <= fabs(r - 1.0)) {
        return fmin(r * r, 1.0);
    }
    const double x = ((d - r) * (d + r) + 1.0) / (2.0 * d); /* of the common chord */
    const double half_chord = sqrt(fmax(1.0 - x * x, 0.0));
    return (atan2(half_chord, x) + r * r * atan2(half_chord, d - x) - d * half_chord) / PI;
}

/* The part that both cover, summed over strips. The first lies along X, and the second at an
 * angle whose cosine is given. */
static double covered_twice(circle a, circle b, double cosine) {
    const double b_x = b.distance * cosine, b_y = b.distance * sqrt(1.0 - cosine * cosine);
    const double bottom = fmax(fmax(-1.0, -a.radius), b_y - b.radius);
    const double width = (fmin(fmin(1.0, a.radius), b_y + b.radius) - bottom) / STRIPS;
    double length = 0.0;
    for (int i = 0; i < STRIPS && width > 0.0; i++) {
        const double y = bottom + (i + 0.5) * width, sun = sqrt(1.0 - y * y);
        const double in_a = sqrt(a.radius * a.radius - y * y);
        const double in_b = sqrt(b.radius * b.radius - (y - b_y) * (y - b_y));
        const double left = fmax(fmax(-sun, a.distance - in_a), b_x - in_b);
        length += fmax(fmin(fmin(sun, a.distance + in_a), b_x + in_b) - left, 0.0);
    }
    return length * width / PI;
}

/* Of the angle between two bodies, round the Sun. */
static double cosine_round_sun(const plant_node *node, double part, int first, int second) {
    const plant_vec sun = blend(node[0].sun, node[1].sun, part);
    const plant_vec u =
        cross(sun, blend(node[0].discs[first].offset_m, node[1].discs[first].offset_m, part));
    const plant_vec v =
        cross(sun, blend(node[0].discs[second].offset_m, node[1].discs[second].offset_m, part));
    const double sizes = sqrt(dot(u, u) * dot(v, v));
    return sizes > 0.0 ? clamp(dot(u, v) / sizes, -1.0, 1.0) : 1.0;
}

double plant_sunlight(const plant_node *node, double part) {
    circle seen[PLANT_BODIES];
    int which[PLANT_BODIES], count = 0;
    for (int body = 0; body < PLANT_BODIES; body++) {
        const plant_disc *const now = &node[0].discs[body], *const next = &node[1].discs[body];
        const double gap = now->gap + part * (next->gap - now->gap);
        if (gap <= -1.0) {
            return 0.0;
        }
        if (gap < 1.0) {
            const double size = now->size + part * (next->size - now->size);
            which[count] = body;
            seen[count++] = (circle){fmax(gap + size, 0.0), size};
        }
    }
    if (count == 0) {
        return 1.0;
    }
    double light = 1.0;
    for (int i = 0; i < count; i++) {
        light -= covered(seen[i]);
        for (int j = 0; j < i; j++) {
            const double cosine = cosine_round_sun(node, part, which[j], which[i]);
            light += covered_twice(seen[j], seen[i], cosine);
        }
    }
    return clamp(light, 0.0, 1.0);
}

bool plant_hides(const plant *p, const plant_view *view, int body, plant_vec direction,
                 double distance_m) {
    const plant_vec offset_m = plant_offset_m(view, body);
    const double radius_m = p->model.body_radius_m[body];
    const double limb_m = sqrt(fmax(dot(offset_m, offset_m) - radius_m * radius_m, 0.0));
    return limb_m < distance_m && dot(direction, offset_m) > limb_m;
}
