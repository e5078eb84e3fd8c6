/* Turning rows into what callers see. The file holds times and JSON as plain integers and text. */
#pragma once

#include "base/value.h"

/* Gives each value the type that its column's name implies. Works in place, and accepts NULL. */
Map *as_record(Map *row);
List *as_records(List *rows);

/* {key: value} */
Map *record_of(const char *key, Value value);
