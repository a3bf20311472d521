/* What each table must satisfy beyond the ranges of its fields, and where it goes. */
#ifndef FSW_TABLE_RULES_H
#define FSW_TABLE_RULES_H

#include "fsw/state.h"
#include "wire.h"

/* Returns whether `image` is a valid image of `table`. With a `computer`, also makes it the active
 * one: pass a computer only with an image already found valid. */
bool fsw_take_table(uint8_t table, fsw_reader image, fsw_computer *computer);

#endif
