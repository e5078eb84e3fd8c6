#include "store/sqlite/place.h"

#include "base/platform.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>

static Place *open_places;
static pthread_mutex_t open_places_mutex = PTHREAD_MUTEX_INITIALIZER;

const char *part_suffix(Part part) {
  static const char *const suffixes[] = {"", "-wal", "-shm"};
  return suffixes[part];
}

typedef struct Name {
  int folder;
  char text[PATH_MAX + sizeof "-wal"];
} Name;

/* From the folder's descriptor, which goes where the folder goes. */
static Name name_of(const Place *place, Part part) {
  Name name;
  name.folder = place->folder < 0 ? AT_FDCWD : place->folder;
  stpcpy(stpcpy(name.text, place->folder < 0 ? place->path : strrchr(place->path, '/') + 1), part_suffix(part));
  return name;
}

static int stat_part(const Place *place, Part part, struct stat *status) {
  Name name = name_of(place, part);
  return fstatat(name.folder, name.text, status, 0);
}

static bool is_file(const struct stat *status, FileId id) {
  return status->st_ino == id.inode && status->st_dev == id.device;
}

static void note_looks(Place *place, const struct stat status[PART_COUNT]) {
  place->looks = (Looks){CHANGED_NS(status[MAIN_FILE]), status[MAIN_FILE].st_size};
  place->is_log_empty = status[LOG_FILE].st_size == 0;
  place->is_touched = !place->is_log_empty && CHANGED_NS(status[MAIN_FILE]) > MODIFIED_NS(status[LOG_FILE]);
}

static void enter(Place *place) {
  char folder[PATH_MAX];
  snprintf(folder, sizeof folder, "%.*s/", (int)(strrchr(place->path, '/') - place->path), place->path);
  place->folder = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  pthread_mutex_lock(&open_places_mutex);
  place->next = open_places;
  open_places = place;
  pthread_mutex_unlock(&open_places_mutex);
}

void place_note(Place *place, bool has_log) {
  if (!place->parts[MAIN_FILE].inode)
    enter(place);
  struct stat status[PART_COUNT] = {0};
  for (Part part = 0; part < (has_log ? PART_COUNT : LOG_FILE); part++) {
    bool is_there = stat_part(place, part, &status[part]) == 0;
    if (!place->parts[part].inode) /* one that is gone already gets a number that no file has */
      place->parts[part] = is_there ? (FileId){status[part].st_dev, status[part].st_ino} : (FileId){0, (ino_t)-1};
  }
  note_looks(place, status);
}

/* POSIX has no other way from a descriptor to its path. */
static void follow_folder(Place *place) {
  char folder[PATH_MAX];
  char path[PATH_MAX];
  int here = open(".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (here < 0)
    return;
  bool is_found = fchdir(place->folder) == 0 && getcwd(folder, sizeof folder);
  is_found = fchdir(here) == 0 && is_found;
  close(here);
  if (is_found && snprintf(path, sizeof path, "%s%s", folder, strrchr(place->path, '/')) < (int)sizeof path) {
    memcpy(place->path, path, sizeof path);
    place->is_renamed = true;
  }
}

Loss place_look(Place *place) {
  struct stat status[PART_COUNT] = {0};
  if (!place->parts[MAIN_FILE].inode)
    return (Loss){0};
  /* By its whole path: if another folder has taken this one's place, others find that one's plan. */
  bool is_at_path = stat(place->path, &status[MAIN_FILE]) == 0;
  for (Part part = 0; part < PART_COUNT && place->parts[part].inode; part++) {
    if ((part != MAIN_FILE || !is_at_path) && stat_part(place, part, &status[part]) != 0)
      return (Loss){errno == ENOENT ? "removed" : NULL, part}; /* any other error says nothing of the file */
    if (!is_file(&status[part], place->parts[part]))
      return (Loss){"replaced", part};
  }
  if (!is_at_path)
    follow_folder(place);
  note_looks(place, status);
  return (Loss){0};
}

void place_withdraw_log(const Place *place) {
  struct stat status[PART_COUNT];
  for (Part part = 0; part < PART_COUNT; part++)
    if (stat_part(place, part, &status[part]) != 0 || is_file(&status[part], place->parts[part]) == (part == MAIN_FILE))
      return;
  for (Part part = LOG_FILE; part < PART_COUNT && CHANGED_NS(status[MAIN_FILE]) > MODIFIED_NS(status[LOG_FILE]);
       part++) {
    Name name = name_of(place, part);
    unlinkat(name.folder, name.text, 0);
  }
}

void place_withdraw_main_file(const Place *place) {
  Name file = name_of(place, MAIN_FILE);
  Name log = name_of(place, LOG_FILE);
  char aside[sizeof file.text + sizeof "-outdated"];
  stpcpy(stpcpy(aside, file.text), "-outdated");
  struct stat status;
  int new_log = openat(log.folder, log.text, O_RDONLY | O_CLOEXEC);
  bool is_unused =
      new_log < 0 || (flock(new_log, LOCK_EX | LOCK_NB) == 0 && fstat(new_log, &status) == 0 && !status.st_size);
  if (is_unused && stat_part(place, MAIN_FILE, &status) == 0 && is_file(&status, place->parts[MAIN_FILE]))
    renameat(file.folder, file.text, file.folder, aside);
  if (new_log >= 0)
    close(new_log);
}

static bool is_same(FileId a, FileId b) {
  return a.inode == b.inode && a.device == b.device;
}

bool place_has_stale_twin(const Place *place) {
  bool found = false;
  pthread_mutex_lock(&open_places_mutex);
  for (const Place *other = open_places; other; other = other->next)
    found = found || (is_same(other->parts[MAIN_FILE], place->parts[MAIN_FILE]) && other->parts[INDEX_FILE].inode &&
                      place->parts[INDEX_FILE].inode && !is_same(other->parts[INDEX_FILE], place->parts[INDEX_FILE]));
  pthread_mutex_unlock(&open_places_mutex);
  return found;
}

void place_forget(Place *place) {
  pthread_mutex_lock(&open_places_mutex);
  Place **link = &open_places;
  while (*link && *link != place)
    link = &(*link)->next;
  if (*link)
    *link = place->next;
  pthread_mutex_unlock(&open_places_mutex);
  if (place->folder >= 0)
    close(place->folder);
}

bool place_is_locked(const char *path) {
  struct stat status;
  bool is_locked = false;
  pthread_mutex_lock(&open_places_mutex);
  if (open_places && stat(path, &status) == 0)
    for (const Place *place = open_places; place; place = place->next)
      is_locked = is_locked || is_file(&status, place->parts[MAIN_FILE]) || is_file(&status, place->parts[INDEX_FILE]);
  pthread_mutex_unlock(&open_places_mutex);
  return is_locked;
}
