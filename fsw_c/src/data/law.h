/* Which control law steers. The active tables choose it, as the hardware chose them. */
#ifndef FSW_LAW_H
#define FSW_LAW_H

#include "tables.h"

typedef enum {
    FSW_LAW_NONE,
    FSW_LAW_WHEELS,
    FSW_LAW_DEADBAND,
    FSW_LAW_BIAS,
    FSW_LAW_TORQUERS
} fsw_law;

/* The first of those laws, in that order, whose tables are active. */
static inline fsw_law fsw_law_of(const fsw_tables *tables) {
    if (fsw_is_active(tables, FSW_TABLE_CONTROL)) {
        return FSW_LAW_WHEELS;
    }
    if (fsw_is_active(tables, FSW_TABLE_DEADBAND)) {
        return FSW_LAW_DEADBAND;
    }
    if (!fsw_is_active(tables, FSW_TABLE_MAGNETIC)) {
        return FSW_LAW_NONE;
    }
    return fsw_is_active(tables, FSW_TABLE_BIAS) ? FSW_LAW_BIAS : FSW_LAW_TORQUERS;
}

/* Whether the law can follow any reference attitude. */
static inline bool fsw_is_three_axis(const fsw_tables *tables) {
    const fsw_law law = fsw_law_of(tables);
    return law == FSW_LAW_WHEELS || law == FSW_LAW_DEADBAND;
}

/* Whether the law rests on torquers, and so has only the modes of steering/magnetic.h. */
static inline bool fsw_is_magnetic(const fsw_tables *tables) {
    const fsw_law law = fsw_law_of(tables);
    return law == FSW_LAW_BIAS || law == FSW_LAW_TORQUERS;
}

#endif
