#include "trig.h"

#include <math.h>
#include <stdint.h>

/* pi/2 in two parts. The first has 33 bits, so its product with a quadrant number is exact. */
#define HALF_PI_HIGH 1.57079632673412561417
#define HALF_PI_LOW 6.07710050650619224932e-11

fsw_sincos fsw_sin_cos(double angle_rad) {
    const double angle = (angle_rad >= -1e6 && angle_rad <= 1e6) ? angle_rad : 0.0;
    const int32_t quadrant = (int32_t)(angle * (2.0 / FSW_PI) + (angle < 0.0 ? -0.5 : 0.5));
    const double x = (angle - quadrant * HALF_PI_HIGH) - quadrant * HALF_PI_LOW;

    /* Taylor series from the inside out; |x| <= pi/4, so eight terms reach the last bit. */
    double s = 1.0, c = 1.0;
    for (int n = 16; n >= 2; n -= 2) {
        s = 1.0 - s * (x * x / (n * (n + 1)));
        c = 1.0 - c * (x * x / (n * (n - 1)));
    }
    s *= x;

    switch ((uint32_t)quadrant % 4u) {
    case 0:
        return (fsw_sincos){s, c};
    case 1:
        return (fsw_sincos){c, -s};
    case 2:
        return (fsw_sincos){-s, -c};
    default:
        return (fsw_sincos){-c, s};
    }
}

/* For t in [0, 1]. Halving the angle twice leaves t <= 0.2, where twelve terms are enough. */
static double arctangent(double t) {
    t /= 1.0 + sqrt(1.0 + t * t);
    t /= 1.0 + sqrt(1.0 + t * t);
    double sum = 0.0;
    for (int n = 23; n >= 1; n -= 2) {
        sum = 1.0 / n - t * t * sum;
    }
    return 4.0 * t * sum;
}

double fsw_atan2(double y, double x) {
    const double across = y < 0.0 ? -y : y;
    const double along = x < 0.0 ? -x : x;
    double angle = across <= along ? arctangent(along > 0.0 ? across / along : 0.0)
                                   : FSW_PI / 2.0 - arctangent(along / across);
    if (x < 0.0) {
        angle = FSW_PI - angle;
    }
    return y < 0.0 ? -angle : angle;
}
