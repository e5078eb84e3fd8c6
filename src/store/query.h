/* A statement with its parameters. */
#pragma once

#include "base/value.h"

typedef struct Query {
  const char *sql;         /* a string constant, since its address finds the prepared statement */
  const Value *parameters; /* for ?1, ?2, ... or for a plain ? each */
  size_t count;
} Query;

/* SQL("SELECT ... WHERE id = ?1", id) makes a Query of up to 12 parameters, each converted by VALUE. */
#define SQL(...) SQL_PICK(__VA_ARGS__, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0, )(__VA_ARGS__)
#define SQL_PICK(sql, a, b, c, d, e, f, g, h, i, j, k, l, count, ...) SQL_##count
#define SQL_WITH(count, sql, ...) ((Query){sql, (Value[]){SQL_VALUES_##count(__VA_ARGS__)}, count})
/* clang-format off */
#define SQL_0(sql) ((Query){sql, NULL, 0})
#define SQL_1(...) SQL_WITH(1, __VA_ARGS__)
#define SQL_2(...) SQL_WITH(2, __VA_ARGS__)
#define SQL_3(...) SQL_WITH(3, __VA_ARGS__)
#define SQL_4(...) SQL_WITH(4, __VA_ARGS__)
#define SQL_5(...) SQL_WITH(5, __VA_ARGS__)
#define SQL_6(...) SQL_WITH(6, __VA_ARGS__)
#define SQL_7(...) SQL_WITH(7, __VA_ARGS__)
#define SQL_8(...) SQL_WITH(8, __VA_ARGS__)
#define SQL_9(...) SQL_WITH(9, __VA_ARGS__)
#define SQL_10(...) SQL_WITH(10, __VA_ARGS__)
#define SQL_11(...) SQL_WITH(11, __VA_ARGS__)
#define SQL_12(...) SQL_WITH(12, __VA_ARGS__)
#define SQL_VALUES_1(x) VALUE(x)
#define SQL_VALUES_2(x, ...) VALUE(x), SQL_VALUES_1(__VA_ARGS__)
#define SQL_VALUES_3(x, ...) VALUE(x), SQL_VALUES_2(__VA_ARGS__)
#define SQL_VALUES_4(x, ...) VALUE(x), SQL_VALUES_3(__VA_ARGS__)
#define SQL_VALUES_5(x, ...) VALUE(x), SQL_VALUES_4(__VA_ARGS__)
#define SQL_VALUES_6(x, ...) VALUE(x), SQL_VALUES_5(__VA_ARGS__)
#define SQL_VALUES_7(x, ...) VALUE(x), SQL_VALUES_6(__VA_ARGS__)
#define SQL_VALUES_8(x, ...) VALUE(x), SQL_VALUES_7(__VA_ARGS__)
#define SQL_VALUES_9(x, ...) VALUE(x), SQL_VALUES_8(__VA_ARGS__)
#define SQL_VALUES_10(x, ...) VALUE(x), SQL_VALUES_9(__VA_ARGS__)
#define SQL_VALUES_11(x, ...) VALUE(x), SQL_VALUES_10(__VA_ARGS__)
#define SQL_VALUES_12(x, ...) VALUE(x), SQL_VALUES_11(__VA_ARGS__)
/* clang-format on */
