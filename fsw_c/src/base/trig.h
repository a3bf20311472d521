/* The core's own trigonometry. A C library's differs in the last bit from one processor to the
 * next; these use only + - * / and sqrt, which do not. */
#ifndef FSW_TRIG_H
#define FSW_TRIG_H

#define FSW_PI 3.14159265358979323846
#define FSW_RAD_PER_DEG (FSW_PI / 180.0)

typedef struct {
    double sin, cos;
} fsw_sincos;

/* Within 3e-16 for angles up to 1e6 rad. A larger or non-finite angle is taken as zero. */
fsw_sincos fsw_sin_cos(double angle_rad);

/* The angle of the finite point (x, y) in [-pi, pi], within 1e-15; 0 at the origin. */
double fsw_atan2(double y, double x);

#endif
