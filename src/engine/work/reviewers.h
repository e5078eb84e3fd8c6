/* Handing out work that awaits review, and what its reviewer may do with the claim. */
#pragma once

#include "engine/core/reviews.h"

/* The task that `claim_review` would give the caller by these arguments, or NULL. */
Task *next_to_review(Op *op, const Map *args);

/* Whether all that is open awaits a review that only a person can give, or that `args` leave out with `except`. */
bool only_reviews_for_others_remain(Op *op, const Map *args);

/* Whether agents may no longer review it. */
bool task_is_for_a_person(Op *op, const Task *task);

/* The review that a heartbeat, a pause or a release is about; NULL if that is about work. */
Review *reported_review(Op *op);

/*
 * The review under which `judge` gives a verdict on the task; NULL for a person's verdict. Whoever has once claimed a
 * review of a task is an agent there, so this fails unless the claim still holds.
 */
Review *judging_review(Op *op, Task *task, const char *judge);

/* The task's record, with its `review`. */
Map *reviewed_task_record(Op *op, const Review *review);
